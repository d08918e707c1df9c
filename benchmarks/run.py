"""Time `rvalue run` beside building and running with rustc: python benchmarks/run.py [FILE...]

The library's bodies are cached, and the program's own results are not.
"""

from __future__ import annotations

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAMS = Path(__file__).with_suffix("")


def seconds(*commands: list[str]) -> tuple[float, bytes]:
    """The processor time that they take, and the last one's output."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    outputs = [subprocess.run(each, capture_output=True, check=True).stdout for each in commands]
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, outputs[-1]


def compare(path: Path, runs: int, binary: str) -> str:
    ours = [sys.executable, "-m", "rvalue", "run", str(path), "--fresh"]
    theirs = ["rustc", str(path), "--edition=2024", "-o", binary], [binary]
    if seconds(ours)[1] != seconds(*theirs)[1]:  # This also fills the cache.
        sys.exit(f"{path}: the outputs differ")
    pairs = [(seconds(ours)[0], seconds(*theirs)[0]) for _ in range(runs)]
    own, other = map(statistics.median, zip(*pairs, strict=True))
    return f"| {path.name} | {own:.2f} s | {other:.2f} s |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, default=sorted(PROGRAMS.glob("*.rs")))
    parser.add_argument("--runs", type=int, default=3, help="the median of this many is given")
    options = parser.parse_args()
    print("| Program | rvalue | rustc, and its build |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        for path in options.files:
            print(compare(path, options.runs, str(Path(folder, "main"))), flush=True)


if __name__ == "__main__":
    main()
