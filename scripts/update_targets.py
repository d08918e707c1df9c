"""Rewrite the table of targets from what the installed rustc says about each."""

from __future__ import annotations

import json
import os
import re
import subprocess
from collections import defaultdict
from pathlib import Path

TABLE = Path(__file__).parent.parent / "src/rvalue/workspace/targets.jsonl"
PROFILE_OPTIONS = {"debug_assertions", "overflow_checks", "ub_checks"}
# What holds where a target's LLVM data layout is silent, in bits.
DEFAULT_ALIGNS = {"i8": 8, "i16": 16, "i32": 32, "i64": 32, "a": 8}
DEFAULT_ALIGNS |= {"f16": 16, "f32": 32, "f64": 64, "f128": 128}


def rustc(*words: str, nightly: bool = False) -> str:
    environment = {**os.environ, "RUSTC_BOOTSTRAP": "1" if nightly else "-1"}
    return subprocess.run(
        ["rustc", *words], env=environment, check=True, capture_output=True, text=True
    ).stdout


def options(triple: str, nightly: bool) -> set[str]:
    printed = rustc("--print", "cfg", "--target", triple, nightly=nightly)
    return set(printed.split()) - PROFILE_OPTIONS


def compact(lines: set[str]) -> str:
    values = defaultdict(list)
    for line in sorted(lines):
        name, equals, value = line.partition("=")
        values[name + equals].append(value.strip('"'))
    return " ".join(name + ",".join(found) for name, found in values.items())


def row(triple: str) -> list[object]:
    asked = ("-Zunstable-options", "--print", "target-spec-json", "--target", triple)
    spec = json.loads(rustc(*asked, nightly=True))
    aligns = dict(DEFAULT_ALIGNS)
    pointer_bits = pointer_align = 64
    for part in spec["data-layout"].split("-"):
        if found := re.match(r"p0?:(\d+):(\d+)", part):
            pointer_bits, pointer_align = map(int, found.groups())
        elif found := re.match(r"([if]\d+|a)0?:(\d+)", part):
            aligns[found[1]] = max(8, int(found[2]))
    aligns.setdefault("i128", aligns["i64"])
    c_int_bits = int(spec.get("target-c-int-width", 32))
    stable = options(triple, nightly=False)
    return [
        triple,
        pointer_bits // 8,
        pointer_align // 8,
        spec.get("target-endian", "little"),
        [aligns[f"i{bits}"] // 8 for bits in (8, 16, 32, 64, 128)],
        [aligns[f"f{bits}"] // 8 for bits in (16, 32, 64, 128)],
        aligns["a"] // 8,
        c_int_bits // 8,
        spec.get("c-enum-min-bits", c_int_bits) // 8,
        spec["metadata"]["std"] is not False and spec.get("os", "none") != "none",
        compact(stable),
        compact(options(triple, nightly=True) - stable),
    ]


def main() -> None:
    rows = map(row, rustc("--print", "target-list").split())
    TABLE.write_text("".join(json.dumps(row, separators=(",", ":")) + "\n" for row in rows))


if __name__ == "__main__":
    main()
