"""Time rvalue beside rustc: python benchmarks/speed.py [start] [crates] [constants]

The two run in turn, as whole processes, and the median time on the clock is given. rvalue gets an
empty cache, and then keeps only the indexes of the library and of dependencies.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from timing import RVALUE, Cost, measure

HERE = Path(__file__).parent
SMALL_FILE = HERE.parent / "examples" / "queue.rs"
CRATES = ("semver", "bytes", "indexmap", "serde_json", "regex-syntax", "libc", "tokio")
FEATURES = {"tokio": ["rt-multi-thread", "sync", "time"]}
ONE_FUNCTION = {"tokio": "sync::mutex::Mutex::lock"}

Trial = Callable[[], Cost]


class Bench:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self._options = options
        self._folder = folder

    def start(self) -> None:
        for command in ("explain", "check"):
            self._file(f"`{command}` {SMALL_FILE.name}", command, SMALL_FILE)

    def constants(self) -> None:
        for path in sorted((HERE / "constants").glob("*.rs")):
            self._file(f"`eval` {path.name}", "eval", path)

    def crates(self) -> None:
        for name in self._options.crate or CRATES:
            root = self._user_of(name)
            selection = [root, "-p", name, "--build-scripts", "--fresh"]
            theirs = partial(_cargo_check, root, name)
            theirs()  # It builds the dependencies.
            ours = partial(measure, [*RVALUE, "check", *selection])
            self._compare(f"`check` {name} {_version(root, name)}", ours, theirs)
            if item := ONE_FUNCTION.get(name):
                ours = partial(measure, [*RVALUE, "explain", *selection, "--item", item])
                self._compare(f"`explain` one function of {name}", ours, theirs)

    def _file(self, title: str, command: str, path: Path) -> None:
        rustc = [_rustc(), str(path), "--edition=2024", "--crate-type=lib", "--emit=metadata"]
        theirs = partial(measure, [*rustc, "-Awarnings", "--out-dir", str(self._folder)])
        self._compare(title, partial(measure, [*RVALUE, command, str(path), "--fresh"]), theirs)

    def _compare(self, title: str, ours: Trial, theirs: Trial) -> None:
        ours()  # What it depends on is indexed before the clock starts.
        pairs = [(ours(), theirs()) for _ in range(self._options.runs)]
        own, other = (statistics.median(pair[side].seconds for pair in pairs) for side in (0, 1))
        ratio = statistics.median(a.seconds / b.seconds for a, b in pairs)
        shown = f"{ratio:.1f}" if ratio >= 0.5 else f"1/{1 / ratio:.0f}"
        memory = max(a.memory for a, _ in pairs)
        print(f"| {title} | {own:.2f} s | {other:.2f} s | {shown} | {memory:.0f} MB |", flush=True)

    def _user_of(self, name: str) -> str:
        """A package whose one dependency is this crate."""
        root = self._folder / name
        files = {
            "src/lib.rs": "",
            "Cargo.toml": '[package]\nname = "user"\nedition = "2021"\n[dependencies]\n'
            f'{name} = {{ version = "*", features = {json.dumps(FEATURES.get(name, []))} }}\n',
        }
        if vendored := self._options.vendored:
            files[".cargo/config.toml"] = (
                'source.crates-io.replace-with = "vendored"\n'
                f"source.vendored.directory = {json.dumps(os.path.abspath(vendored))}\n"
            )
        for path, text in files.items():
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            (root / path).write_text(text, encoding="utf-8")
        return str(root)


def _output(*command: str, cwd: str | None = None) -> str:
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True).stdout


def _rustc() -> str:
    """Itself, without the time that rustup's launcher adds."""
    return os.path.join(_output("rustc", "--print", "sysroot").strip(), "bin", "rustc")


def _version(root: str, name: str) -> str:
    return _output("cargo", "pkgid", name, cwd=root).strip().rpartition("@")[2]


def _cargo_check(root: str, name: str) -> Cost:
    words = ["--quiet", "-p", name, "--target-dir", "timed"]
    _output("cargo", "clean", *words, cwd=root)
    return measure(["cargo", "check", *words], root, CARGO_INCREMENTAL="0")


PARTS = {"start": Bench.start, "crates": Bench.crates, "constants": Bench.constants}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, default=3, help="the median of this many is given")
    parser.add_argument("--crate", action="append", help=f"instead of {', '.join(CRATES)}")
    parser.add_argument("--vendored", metavar="DIR", help="take crates from here, not the network")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part `{min(unknown)}`")
    print("| Work | rvalue | rustc | rvalue's time over rustc's | rvalue's memory |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RVALUE_CACHE_DIR"] = os.path.join(folder, "cache")
        first = measure([*RVALUE, "explain", str(SMALL_FILE)])
        print(f"| Indexing the library, once | {first.seconds:.1f} s | | | {first.memory:.0f} MB |")
        bench = Bench(options, Path(folder))
        for part in options.parts or PARTS:
            PARTS[part](bench)


if __name__ == "__main__":
    main()
