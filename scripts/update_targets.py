"""Rewrite the table of targets from what the installed rustc says about each."""

from __future__ import annotations

import json
import os
import subprocess
from pathlib import Path

from msgspec import to_builtins
from msgspec.structs import replace

from rvalue.workspace.cfg import Option, parse_option
from rvalue.workspace.target_files import compact, describe
from rvalue.workspace.targets import Target

TABLE = Path(__file__).parent.parent / "src/rvalue/workspace/targets.jsonl"
PROFILE_OPTIONS = {"debug_assertions", "overflow_checks", "ub_checks"}


def rustc(*words: str, nightly: bool = False) -> str:
    environment = {**os.environ, "RUSTC_BOOTSTRAP": "1" if nightly else "-1"}
    return subprocess.run(
        ["rustc", *words], env=environment, check=True, capture_output=True, text=True
    ).stdout


def options(triple: str, nightly: bool) -> set[Option]:
    printed = rustc("--print", "cfg", "--target", triple, nightly=nightly)
    return set(map(parse_option, set(printed.split()) - PROFILE_OPTIONS))


def row(triple: str) -> Target:
    asked = ("-Zunstable-options", "--print", "target-spec-json", "--target", triple)
    layout = describe(triple, json.loads(rustc(*asked, nightly=True)), triple)
    stable, every = options(triple, nightly=False), options(triple, nightly=True)
    return replace(layout, options=compact(stable), unstable_options=compact(every - stable))


def main() -> None:
    rows = [to_builtins(row(triple)) for triple in rustc("--print", "target-list").split()]
    TABLE.write_text("".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows))


if __name__ == "__main__":
    main()
