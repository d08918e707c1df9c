"""Time `rvalue eval` beside rustc on heavy constants: python benchmarks/constants.py [NAME...]

It gives the CPU time of whole processes, and ignores rvalue's cached results.
"""

from __future__ import annotations

import argparse
import statistics
import tempfile
from pathlib import Path

from timing import RVALUE, measure

PROGRAMS = Path(__file__).with_suffix("")


def compare(path: Path, runs: int, folder: str) -> str:
    ours = [*RVALUE, "eval", str(path), "--fresh"]
    theirs = ["rustc", str(path), "--edition=2024", "--crate-type=lib", "--emit=metadata"]
    theirs += ["-Awarnings", "--out-dir", folder]
    measure(ours)  # The library is indexed once, before the clock starts.
    pairs = [(measure(ours), measure(theirs)) for _ in range(runs)]
    own, other = (statistics.median(pair[side].cpu for pair in pairs) for side in (0, 1))
    ratio = statistics.median(b.cpu / a.cpu for a, b in pairs)
    memory = max(a.memory for a, _ in pairs)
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
