"""The sections of benches/compare.py."""
