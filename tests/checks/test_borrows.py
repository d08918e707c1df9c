"""Each Rust file of these cases marks its errors with `//~ CODE`, or `//~ CODE@EDITION`."""

import re
from pathlib import Path

import pytest

from rvalue.driver.check import check_crate
from support import analyse, rustc

CASES = [
    pytest.param(path.read_text(), edition, id=f"{path.stem}-{edition}")
    for folder in ("borrows", "consts", "items", "moves", "places")
    for path in sorted(Path(__file__).with_name(folder).glob("*.rs"))
    for edition in (2021, 2024)
    if edition == 2024 or "@20" in path.read_text()
]


def marked(source, edition):
    return {
        (number, code)
        for number, line in enumerate(source.splitlines(), 1)
        for code, only in re.findall(r"(\w+)(?:@(\d+))?", line.partition("//~")[2])
        if only in ("", str(edition))
    }


def errors(source, **options):
    return [message for message in check_crate(analyse(source, **options)) if message.is_error]


@pytest.mark.parametrize(("source", "edition"), CASES)
def test_errors_are_the_marked_ones(source, edition):
    messages = check_crate(analyse(source, edition=edition))
    found = {
        (each.location.call_site.line_start, each.code or each.level)
        for each in messages
        if each.level != "warning"
    }
    assert found == marked(source, edition)


@pytest.mark.parametrize(("source", "edition"), CASES)
def test_rustc_agrees_with_the_marks(source, edition, tmp_path):
    flags = ["--crate-type=lib", "--emit=metadata", "-Awarnings", "--error-format=json"]
    outcome = rustc("-", "--edition", edition, *flags, stdin=source, cwd=tmp_path)
    found = set()
    for message in outcome._replace(stdout=outcome.stderr).json_lines:
        for span in [span for span in message["spans"] if span["is_primary"]][:1]:
            while span["file_name"] != "<anon>":
                span = span["expansion"]["span"]
            found.add((span["line_start"], (message["code"] or {"code": "error"})["code"]))
    assert found == marked(source, edition)


@pytest.mark.parametrize(
    ("body", "phrases"),
    [
        (
            "let name = String::new().trim(); name.len();",
            ["a statement drops its temporaries", "is not extended", "the call to `trim`"],
        ),
        ("let r: &'static i32 = &one();", ["is not promoted", "`const fn`"]),
        ("let r; r = &String::new(); r.len();", ["only a `let` extends temporaries"]),
        ("let r; { let x = 1i32; r = &x; } r.abs();", ["[destructors.scope.bindings.let]"]),
        ("let x = 1; let r: &'static i32 = &x;", ["only a temporary can be promoted"]),
        ("let g; let c = RefCell::new(1); g = c.borrow();", ["in the opposite order"]),
        (
            "let c = RefCell::new(vec![1]); c.borrow_mut().clear()",
            ["the temporary that holds the borrow is dropped later", "from edition 2024"],
        ),
    ],
)
def test_notes_name_the_rule(body, phrases):
    source = f"use std::cell::RefCell; const fn one() -> i32 {{ 1 }} fn f() {{ {body} }}"
    (error,) = errors(source, edition=2021)
    notes = "\n".join(child.message for child in error.children)
    assert [phrase for phrase in phrases if phrase not in notes] == []


def test_rule_sets_decide_what_is_an_error():
    source = "fn f() -> usize { let name = String::new().trim(); name.len() }"
    assert [error.code for error in errors(source)] == ["E0716"]
    assert errors(source, rules="rfc66") == []


def test_an_unknown_causes_no_error():
    source = """
        #[some_crate::rewrite]
        fn rewritten(mut x: i32) { let r = &x; x = 1; r.abs(); }
        fn expanded(mut x: i32) { let mut r = &x; x = 1; some_crate::reset!(r); r.abs(); }
    """
    messages = check_crate(analyse(source))
    assert "E0506" not in [message.code for message in messages]
    assert {message.location.line_start for message in messages if message.is_unknown} >= {3}
