"""The rounds and bytes of `fit --mpi`, with every rank on this machine. Needs a build with `--features mpi`:

cargo build --release --features mpi && ODRS_BINARY=target/release/odrs-tui python3 benches/cluster.py
"""

import json
import subprocess
import tempfile
from pathlib import Path

from harness import binary, print_table, shared_data

LOCAL = "--allow-run-as-root --oversubscribe --mca btl self,vader --mca pml ob1 --mca oob_tcp_if_include lo"
RANKS = [1, 2, 4, 16]


def traffic(name: str, ratio: float, ranks: int) -> str:
    """With shards whose sizes go as 1, 3, 5, …."""
    lines = (shared_data() / "libsvm" / name).read_text().splitlines(keepends=True)
    bounds = [len(lines) * rank**2 // ranks**2 for rank in range(ranks + 1)]
    with tempfile.TemporaryDirectory() as scratch:
        for rank in range(ranks):
            (Path(scratch) / f"part-{rank}").write_text("".join(lines[bounds[rank] : bounds[rank + 1]]))
        launcher = ["mpirun", *LOCAL.split(), "--mca", "mpi_yield_when_idle", "1", "-n", str(ranks)]
        command = [*launcher, str(binary()), "fit", "--mpi", "part-{rank}", "--mu-ratio", str(ratio), "--json"]
        used = json.loads(subprocess.run(command, cwd=scratch, capture_output=True, check=True).stdout)["mpi"]
    return f"{used['rounds']}, {used['allreduces']}, {used['bytes_per_rank'] / 1000:.0f} kB"


if __name__ == "__main__":
    cases = [(name, ratio) for name in ["housing_scale", "a9a"] for ratio in [0.05, 0.005]]
    rows = ([f"`{name}`", ratio, *(traffic(name, ratio, ranks) for ranks in RANKS)] for name, ratio in cases)
    print_table(["Data", "μ ratio", *(f"{ranks} rank{'s' * (ranks > 1)}" for ranks in RANKS)], rows)
