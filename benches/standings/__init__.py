"""Every variant on every kind of data, for docs/ranking.md."""
