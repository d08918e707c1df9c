"""The values that rustc gives to constants, in the form of `rvalue eval --format json`."""

import json
import re
import struct
import subprocess
from pathlib import Path

from support import cli, rustc

ENCODER = Path(__file__).with_name("encoder.rs").read_text()


def rustc_values(source, folder):
    """Of each `pub const` at the start of a line. A float is compared by its bits."""
    names = re.findall(r"^pub const (\w+):", source, re.MULTILINE)
    items = ", ".join(f"&{name}" for name in names)
    main = f"""
        fn main() {{
            let all: &[&dyn encoder::Encode] = &[{items}];
            all.iter().for_each(|each| println!("{{}}", each.encode()));
        }}"""
    program = f"{source}\nmod encoder {{ {ENCODER} }}\n{main}"
    built = rustc("-", "--edition=2024", "-Awarnings", "-o", folder / "values", stdin=program)
    assert built.status == 0, built.stderr
    printed = subprocess.run(folder / "values", capture_output=True, check=True).stdout
    return dict(zip(names, map(json.loads, printed.splitlines()), strict=True))


def rvalue_values(source, *options):
    report = cli("eval", "-", "--format=json", *options, stdin=source)
    assert report.status in (0, 1, 3), report.stderr
    return {
        each["path"].removeprefix("crate::"): each["value"] if "value" in each else each["error"]
        for each in report.json["constants"]
    }


def is_same(theirs, ours):
    if isinstance(theirs, dict) and "float" in theirs:
        if theirs["float"] in ("NaN", "inf", "-inf"):
            return ours == theirs["float"]
        form = theirs["form"]
        expected = struct.pack(form, float(theirs["float"]))
        return isinstance(ours, float) and struct.pack(form, ours) == expected
    if isinstance(theirs, dict):
        return isinstance(ours, dict) and all(is_same(theirs[k], ours.get(k)) for k in theirs)
    if isinstance(theirs, list):
        return (
            isinstance(ours, list) and len(ours) == len(theirs) and all(map(is_same, theirs, ours))
        )
    return type(theirs) is type(ours) and theirs == ours


def disagreements(source, folder):
    theirs, ours = rustc_values(source, folder), rvalue_values(source)
    return [
        f"{re.search(f'pub const {name}:.*', source)[0]}\n  rustc {value}\n  ours  {ours.get(name)}"
        for name, value in theirs.items()
        if not is_same(value, ours.get(name))
    ]
