"""The tables of docs/performance.md: odrs-tui and its peers on the same data, in one run.

    ODRS_TEST_DATA=… python3 benches/compare.py [SECTION…]

The sections are fit, logistic, path, logistic-path, cv, signals, python, wider, images, online, rivals, text,
scaling and dashboard. The peers are installed from PyPI into target/peers, and adelie, which needs an older NumPy,
into target/adelie. Two come from Debian: r-cran-glmnet, and liblapacke-dev, with which proxTV is built. Linux only,
as it pins itself to one core.
"""

import os
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from harness import ROOT, binary, print_table

PEERS = ["scikit-learn", "skglm", "celer", "vowpalwabbit", "pandas", "pillow", "prox_tv", "TVDCondat2013"]
THREAD_LIMITS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"]
# Where these are set, they keep the BLAS from choosing its own kernel.
KERNEL_OVERRIDES = ["OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"]


def install(name: str, packages: list[str]) -> Path:
    """The interpreter of an environment that has them."""
    python = ROOT / "target" / name / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", python.parent.parent], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *packages], check=True)
    return python


def restart_among_peers() -> None:
    install("adelie", ["adelie"])
    python = install("peers", PEERS)
    if "python" in sys.argv or not sys.argv[1:]:
        subprocess.run([python, "-m", "pip", "install", "--quiet", "--force-reinstall", "--no-deps", ROOT], check=True)
    environment = {name: value for name, value in os.environ.items() if name not in KERNEL_OVERRIDES}
    environment |= dict.fromkeys(THREAD_LIMITS, "1") | {"ODRS_BINARY": str(binary()), "ODRS_AMONG_PEERS": "1"}
    os.execve(python, [str(python), *sys.argv], environment)


def main() -> None:
    if {"-h", "--help"} & set(sys.argv):
        print(__doc__)
        return
    if "ODRS_AMONG_PEERS" not in os.environ:
        restart_among_peers()
    from importlib.metadata import version

    from peers import exact, online, paths, rivals, scaling, signals, wider

    sections = {
        "fit": exact.lasso_fits,
        "logistic": exact.logistic_fits,
        "path": paths.lasso_paths,
        "logistic-path": paths.logistic_paths,
        "cv": paths.on_two_cores,
        "signals": signals.denoising,
        "python": lambda scratch: import_module("peers.estimators").against_namesakes(scratch),
        "wider": wider.fits,
        "images": wider.images,
        "online": online.steps,
        "rivals": rivals.passes,
        "text": online.from_text,
        "scaling": scaling.growth,
        "dashboard": scaling.screen,
    }
    if unknown := set(sys.argv[1:]) - set(sections):
        sys.exit(f"no section {', '.join(unknown)}\n{__doc__}")
    print(", ".join(f"{peer} {version(peer)}" for peer in PEERS), end="\n\n")
    for name in sys.argv[1:] or sections:
        with tempfile.TemporaryDirectory() as scratch:
            print_table([name, "Ours", "Against", "Ratio"], sections[name](Path(scratch)))


if __name__ == "__main__":
    main()
