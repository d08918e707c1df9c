"""Each Rust file of these cases marks its errors as `marks` describes."""

from pathlib import Path

import pytest

from marks import cases, checked, marked, refused_by_rustc
from random_programs.type_rules import compare_typing
from rvalue.driver.check import check_crate
from support import analyse, need_library, need_toolchain

FOLDERS = ("borrows", "consts", "items", "moves", "places")
CASES = cases(
    path for name in FOLDERS for path in sorted(Path(__file__).with_name(name).glob("*.rs"))
)


def errors(source, **options):
    return [message for message in check_crate(analyse(source, **options)) if message.is_error]


@pytest.mark.parametrize(("source", "edition"), CASES)
def test_errors_are_the_marked_ones(source, edition):
    assert checked(source, edition, warnings=False) == marked(source, edition)


@pytest.mark.parametrize(("source", "edition"), CASES)
def test_rustc_agrees_with_the_marks(source, edition, tmp_path):
    assert refused_by_rustc(source, edition, tmp_path) == marked(source, edition)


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


def test_a_future_that_is_not_send_names_the_value_the_await_and_the_rule():
    (error,) = errors("""
        async fn pause() {}
        async fn serve() {
            match *std::rc::Rc::new(1) {
                0 => {}
                _ => pause().await,
            }
        }
        fn submit(_: impl Send) {}
        fn start() { submit(serve()); }
    """)
    _, held, rule = error.children
    lines = {span.label: span.line_start for span in held.spans}
    assert lines["has type `Rc<i32>`, which is not `Send`"] == 4
    assert lines["this value is still alive at this await"] == 6
    assert "[destructors.scope.temporary" in rule.message


def test_random_casts_futures_closures_and_binders():
    need_library(), need_toolchain()
    refused, differences = compare_typing(range(80), 2021)
    assert 30 < refused < 70
    assert differences == {}
