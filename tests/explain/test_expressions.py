"""`--expressions`, constant expressions and const contexts, and the rules that errors cite."""

import re

import pytest

from rvalue.report.text import width
from support import cli

STUDENT = """\
struct S { name: String, marks: Vec<u32> }
fn grow(_: &mut Vec<u32>) {}
fn f(s: S, r: &mut Vec<u32>, text: String) -> usize {
    let name = s.name;
    let first = s.marks[0];
    grow(r);
    let c;
    c = first;
    let n = name.len();
    r.push(r.len() as u32);
    let later = move || {
        let _ = text;
    };
    n + c as usize + (2 * 3)
}
"""
CONSTANTS = """\
const N: usize = 2 + 3;
static TEXT: &str = "a";
enum E { A = 1 << 2, B }
struct W<const K: usize>([u8; N * 2]);
const fn twice(n: usize) -> usize { n * 2 }
fn f<T, const K: usize>(n: usize, w: W<{ twice(2) }>, v: W<N>) {
    let a = [const { 1u8 + 1 }; 3];
    let b = const { size_of::<T>() };
    let c: [u8; K];
    let d = (twice(N), twice(n), { let m = 1; m + 1 }, || 1, || n, String::new().len(), f::<u8, 1>);
}
const BAD: u8 = 1 / (N as u8 - 5);
"""


def labels(*options, source=STUDENT):
    text = cli("explain", "-", *options, stdin=source).stdout
    return re.findall("╌ (.*)", text)


def test_labels_name_what_is_really_moved_or_borrowed():
    assert labels("--expressions") == [
        "`s.name` is moved",
        "`s.marks` is borrowed for indexing: `&s.marks`",
        "`s.marks[0]` is copied",
        "`*r` is reborrowed mutably: `&mut *r`",
        "`c` is initialised: it had no value to drop",
        "`first` is copied",
        "`name` is borrowed for `len`: `&name`",
        "`*r` is reborrowed mutably for `push`: `&mut *r`; in two phases: it can still be read "
        "until the call begins",
        "`*r` is reborrowed for `len`: `&*r`",
        "captures nothing",
        "`text` is matched where it is: not moved",
        "`n` is copied",
        "`c` is copied",
        "a constant expression",
    ]


def test_labels_are_chosen_by_kind():
    assert labels("--show=move,capture") == ["`s.name` is moved", "captures nothing"]
    assert "value of type usize" in labels("--show=all")
    outcome = cli("explain", "-", "--show=moves", stdin=STUDENT)
    assert (outcome.status, "knows no `moves`" in outcome.stderr) == (2, True)


def test_mutability_is_told_only_where_a_change_is_refused():
    source = "fn f(v: Vec<u8>, mut w: Vec<u8>) { v.clear(); w.clear(); v.len(); }"
    found = labels("--expressions", source=source)
    assert ["cannot change: `v` is not declared `mut`" in each for each in found] == [1, 0, 0]


@pytest.mark.parametrize("columns", [60, 80])
def test_all_text_fits_the_terminal(columns):
    long = 'fn g(m: &std::sync::Mutex<Vec<String>>) { if let Some(x) = m.lock().unwrap().iter().find(|each| each.starts_with("日本語のテキスト")) { println!("{x}") } }'  # noqa: E501
    options = ("--expressions", "--variables", "--scopes", "--color=always")
    source, env = f"{STUDENT}{CONSTANTS.replace('fn f', 'fn h')}{long}", {"COLUMNS": str(columns)}
    text = re.sub(r"\x1b\[[\d;]*m", "", cli("explain", "-", *options, stdin=source, env=env).stdout)
    assert max(map(width, text.splitlines())) <= columns
    assert "starts_with" in text
    assert "MutexGuard<'_, Vec<String>>" in text


def test_each_const_context_has_its_rule_and_value():
    lines = CONSTANTS.splitlines()

    def described(context):
        at = context["span"]
        text = lines[at["line_start"] - 1][at["column_start"] - 1 : at["column_end"] - 1]
        rule = context["rule"].removeprefix("const-eval.const-context.")
        return text, rule, context["type"], context["value"]

    contexts = cli("explain", "-", "--format=json", stdin=CONSTANTS).json["const_contexts"]
    assert list(map(described, contexts)) == [
        ("2 + 3", "init", "usize", 5),
        ('"a"', "init", "&str", "a"),
        ("1 << 2", "init", "isize", 4),
        ("N * 2", "array-length", "usize", 10),
        ("{ twice(2) }", "generic", "usize", 4),
        ("N", "generic", "usize", 5),
        ("const { 1u8 + 1 }", "block", "u8", 2),
        ("3", "repeat-length", "usize", 3),
        ("const { size_of::<T>() }", "block", "usize", None),
        ("K", "array-length", "usize", None),
        ("1", "generic", "usize", 1),
        ("1 / (N as u8 - 5)", "init", "u8", None),
    ]
    assert "divide" in contexts[-1]["problem"]
    text = cli("explain", "-", "--constants", stdin=CONSTANTS).stdout
    assert "1:18 initializer `2 + 3`, of type `usize`, is `5`" in text


def test_constant_expressions_are_marked():
    (function,) = cli("explain", "-", "--item=f", "--format=json", stdin=CONSTANTS).json[
        "functions"
    ]
    line = CONSTANTS.splitlines()[9]
    marked = {
        line[each["span"]["column_start"] - 1 : each["span"]["column_end"] - 1]: each["constant"]
        for each in function["expressions"]
        if each["span"]["line_start"] == 10
    }
    wanted = {
        **dict.fromkeys(("twice(N)", "{ let m = 1; m + 1 }", "|| 1", "String::new()"), True),
        **dict.fromkeys(("twice(n)", "m + 1", "|| n", "String::new().len()"), False),
    }
    assert {text: marked[text] for text in wanted} == wanted


ERRORS = {
    "const M: &mut u8 = &mut 1;": "transient, indirect or static|const-eval.const-expr.borrows",
    "const D: u8 = 1 / (1 - 1);": "const-eval.const-expr.error",
    "const C: Vec<u8> = Vec::with_capacity(1);": "const-eval.const-expr.const-fn",
    "const P: usize = &1 as *const i32 as usize;": "const-eval.const-expr.cast",
    "fn l<T>() { let a: [u8; size_of::<T>()]; }": "const-eval.const-context.outer-generics",
    "fn v(n: usize) { [0; n]; }": "const-eval.const-expr.const-context",
    "const fn seal(p: (String, u8)) -> String { p.0 }": "nothing would be dropped here, but const "
    "checking ignores moves of single fields|const-eval.const-expr.list",
    '#[repr(packed(2))] struct K(u8, u32); fn k(k: K) { println!("{}", k.1) }': "`u32` needs an "
    "alignment of 4 bytes|only to 2|layout.repr.alignment.packed-fields",
    "fn o(v: &mut Vec<Vec<usize>>) { v[0].push(v.len()) }": "expr.operand-order.default|at once",
    "fn t(mut v: Vec<u8>) { v.extend(&v) }": "when the call begins|expr.operand-order.default",
    "fn m(s: String) { drop(s); drop(s) }": "expr.move.deinitialization",
    "fn b(s: &String) -> String { *s }": "expr.move.movable-place",
    "fn i(s: String) { s.clear() }": "expr.mut.valid-places",
}


def test_errors_of_constants_and_places_cite_their_rules():
    messages = cli("check", "-", "--format=json", stdin="\n".join(ERRORS)).json_lines
    notes = {
        next(span["line_start"] for span in each["spans"] if span["is_primary"]): " ".join(
            child["message"] for child in each["children"]
        )
        for each in messages
    }
    missing = [
        (source, part)
        for line, (source, parts) in enumerate(ERRORS.items(), 1)
        for part in parts.split("|")
        if part not in notes.get(line, "")
    ]
    assert missing == []


def test_a_huge_value_is_left_to_eval():
    source = "static BUFFER: [u8; 1 << 20] = [0; 1 << 20];"
    contexts = cli("explain", "-", "--format=json", stdin=source).json["const_contexts"]
    assert [each["value"] for each in contexts] == [1 << 20, None, 1 << 20]
    assert "more than 10,000 parts" in contexts[1]["problem"]
