"""The expectations that Rust cases carry in their comments, and rustc's answers in that form.

    let b = a;      //~ E0382                   a finding on this line; `error` if it has no code
    drop(guard);    //~ relock@2021 E0505       several; this one only in that edition
    absent::f();    //~ ?                       an unknown

Other signs than `~` hold free text, whose meaning each test gives.
"""

import json
import re

import pytest

from rvalue.driver.check import check_crate
from support import analyse, rustc


def marks(source, sign="~"):
    """The text after each `//` and that sign, by line."""
    found = (re.findall(f"//{re.escape(sign)} (.*?)(?= //|$)", line) for line in source.split("\n"))
    return {number: " ".join(texts) for number, texts in enumerate(found, 1) if texts}


def marked(source, edition=2024):
    """The expected findings, as lines and codes."""
    words = ((line, word) for line, text in marks(source).items() for word in text.split())
    parts = ((line, *word.partition("@")) for line, word in words)
    return {(line, code) for line, code, _, only in parts if only in ("", str(edition))}


def cases(paths):
    """Parameters `source` and `edition`: 2024, and 2021 too if a mark names an edition."""
    return [
        pytest.param(source, edition, id=f"{path.stem}-{edition}")
        for path in paths
        for source in [path.read_text(encoding="utf-8")]
        for edition in (2021, 2024)
        if edition == 2024 or "@20" in source
    ]


def checked(source, edition=2024, *, warnings=True, **options):
    """What `check` finds, to be compared with `marked`."""
    return {
        (each.location.call_site.line_start, "?" if each.is_unknown else each.code or each.level)
        for each in check_crate(analyse(source, edition=edition, **options))
        if warnings or each.level != "warning"
    }


def errors_in(output, file_name):
    """The errors in JSON diagnostics, each at the line of that file that led to it."""
    found = set()
    for message in map(json.loads, output.splitlines()):
        primary = [span for span in message["spans"] if span["is_primary"]]
        for span in primary[:1] if message["level"] == "error" else ():
            while not span["file_name"].endswith(file_name):
                span = span["expansion"]["span"]
            found.add((span["line_start"], (message["code"] or {"code": "error"})["code"]))
    return found


def refused_by_rustc(source, edition, folder, *flags):
    """rustc's errors, to be compared with `marked`. By default, those of checking a library."""
    flags = flags or ("--crate-type=lib", "--emit=metadata", "-Awarnings")
    outcome = rustc(
        "-", "--edition", edition, "--error-format=json", *flags, stdin=source, cwd=folder
    )
    return errors_in(outcome.stderr, "<anon>")
