#!/usr/bin/env bash
# Makes the README's two pictures. The dashboard's needs what screenshot.py names.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo build --release
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
target/release/odrs-tui sweep paper-lasso --seeds 10 --export "$scratch"
cp "$scratch/plot.png" docs/images/paper-lasso.png
python3 scripts/screenshot.py docs/images/dashboard.png -- target/release/odrs-tui
