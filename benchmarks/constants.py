"""Time `rvalue eval` beside rustc on heavy constants: python benchmarks/constants.py [NAME...]

Both are timed as whole processes, in turn, and rvalue's cached results are ignored.
"""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PROGRAMS = Path(__file__).with_suffix("")


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds on the clock, and the peak of memory in MB."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def compare(path: Path, runs: int, folder: str) -> str:
    ours = [sys.executable, "-m", "rvalue", "eval", str(path), "--fresh"]
    theirs = ["rustc", str(path), "--edition=2024", "--crate-type=lib", "--emit=metadata"]
    theirs += ["-Awarnings", "--out-dir", folder]
    measure(ours)  # The library is indexed once, before the clock starts.
    pairs = [(measure(ours), measure(theirs)) for _ in range(runs)]
    own, other = (statistics.median(pair[side][0] for pair in pairs) for side in (0, 1))
    ratio = statistics.median(b[0] / a[0] for a, b in pairs)
    memory = max(a[1] for a, _ in pairs)
    return f"| {path.stem} | {own:.2f} s | {other:.2f} s | {ratio:.1f} | {memory:.0f} MB |"


def main() -> None:
    known = sorted(path.stem for path in PROGRAMS.glob("*.rs"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    parser.add_argument("--runs", type=int, default=3, help="the median of this many is given")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"no program `{min(unknown)}`")
    print("| Program | rvalue | rustc | Times faster | rvalue's memory |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for name in options.names or known:
            print(compare(PROGRAMS / f"{name}.rs", options.runs, folder), flush=True)


if __name__ == "__main__":
    main()
