#!/usr/bin/env bash
# Makes every picture in docs/images from the real program. It needs what screenshot.py names.
set -euo pipefail
cd "$(dirname "$0")/.."
if [ -z "${ODRS_BINARY:-}" ]; then
    cargo build --release
fi
program=${ODRS_BINARY:-target/release/odrs-tui}
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

"$program" sweep paper-lasso --seeds 10 --export "$scratch"
cp "$scratch/plot.png" docs/images/paper-lasso.png

# picture FILE PRESET STEP…
picture() {
    python3 scripts/screenshot.py "docs/images/$1" "${@:3}" -- "$program" "$2"
}
finish=(--keys '>>>>>' --until finished)

picture race.gif first-race --size 96x28 --wait 6 --keys '[[[' --wait 7 --keys 7jj --wait 3 --keys 1 --wait 2
picture race.png first-race --wait 9
picture race-steered.png first-race --wait 7 --keys '[[[' --wait 8
picture race-wide.png first-race --size 160x44 --wait 7 --keys '[[[' --wait 8
picture sparsity.png support --size 100x30 "${finish[@]}" --keys 2j
picture spiral.png spiral --size 100x30 "${finish[@]}" --keys 7
picture step.png spiral --size 100x30 --keys '7 r..........' --until 'taken apart'
picture rate.png first-race "${finish[@]}" --keys 8 --until 'best λ for DRs is' --wait 1
picture denoising.png picture --size 160x40 "${finish[@]}" --keys 3 --wait 1
