"""`¦` marks where the first error is reported. rustc must agree on its line and its code."""

import json

import pytest

import support
from rvalue.syntax import ast
from syntax.parsing import parse_fully

BODIES = [
    ("let a = 1¦\nlet b = 2;", None),
    ("f()¦\ng();", None),
    ("let a = ¦;", None),
    ("let ¦fn = 1;", None),
    ("let ¦A | B = a;", None),
    ("let a = if b { 1 } else { 2 ¦} else { return };", None),
    ("let a = (¦let b = 1);", None),
    ("if ¦let A = a || b {}", None),
    ("a ¦< b < c;", None),
    ("a ¦<- b;", None),
    ("1¦..=;", "E0586"),
    ("let ¦0...9 = 1;", "E0783"),
    ("if a == ¦S { b: 1 } {}", None),
    ("¦if {\n}\nf();", None),
    ("if a {} else ¦f();", None),
    ("match a {\nA => 1¦\nB => 2 }", None),
    ("match a { A ¦-> 1 }", None),
    ("S { ..a¦, };", None),
    ("for a ¦0..1 {}", None),
    ("f(a\n¦b);", None),
    ("a.b::¦<T>;", None),
    ("let a: &¦A + B;", "E0178"),
    ("let a: ¦*u8;", None),
    ("f();\n¦/// nothing\n", "E0585"),
    ("f(1;\n¦}", None),
    ('¦"open;\n', "E0765"),
    ('¦b"open;\n', "E0766"),
    ('¦r#"open";\n', "E0748"),
    ("¦/* open\n", "E0758"),
    ("let a = ¦'+;\n", "E0762"),
    ("let a = ¦'1;\n", None),
    ("¦'ab';", None),
    ("¦'';", None),
    ('"¦\\q";', None),
    ("¦0x;", "E0768"),
    ("¦0b12;", None),
    ("¦1e;", None),
    ('¦c"\\0";', None),
    ('¦f"text";', None),
    ("let ¦r#self;", None),
    ("a ¦− b;", None),
]
FILES = [
    ("struct S {\na: u8¦\nb: u8 }", None),
    ("struct S { a: u8¦; }", None),
    ("struct S(u8)¦\nfn f() {}", None),
    ("struct S {}¦;", None),
    ("const A: u8 = 1¦\n#[inline]\nfn f() {}", None),
    ("const ¦A = 1;", None),
    ("use a::b¦\nuse c;", None),
    ("fn f(a¦) {}", None),
    ("fn f()¦: u8 {}", None),
    ("impl S { fn f(a: u8, ¦self) {} }", None),
    ("impl S { ¦struct T; }", None),
    ("trait T {\nfn f();\n¦/// nothing\n}", "E0584"),
    ("¦let a = 1;", None),
    ("fn f() {}\n¦//! late\nfn g() {}", "E0753"),
    ("fn f() {}\n¦#![no_std]", None),
    ("fn f() {}\n#¦[inline]", None),
    ("m!¦()\nfn f() {}", None),
    ("fn f() {\n    {\n}¦\n", None),
    ("fn f() {\n    g);\n¦}", None),
]
CASES = [(f"fn f() {{\n{body}\n}}", code) for body, code in BODIES] + FILES
each_case = pytest.mark.parametrize(("marked", "code"), CASES)


@each_case
def test_position_and_code(marked, code):
    _, findings = parse_fully(marked.replace("¦", ""))
    first = findings.diagnostics[0]
    assert (first.span.start, first.code) == (marked.index("¦"), code)


@pytest.mark.toolchain
@each_case
def test_rustc_agrees(marked, code, tmp_path):
    options = ["--edition=2024", "--crate-type=lib", "--emit=metadata", "--error-format=json"]
    run = support.rustc(*options, "-", stdin=marked.replace("¦", ""), cwd=tmp_path)
    reported = {
        (span["line_start"], message["code"] and message["code"]["code"])
        for message in map(json.loads, run.stderr.splitlines())
        for span in message["spans"]
        if message["level"] == "error" and span["is_primary"]
    }
    assert (marked.partition("¦")[0].count("\n") + 1, code) in reported


@pytest.mark.parametrize(
    "broken",
    [
        "fn b(x: ) -> u8 { 1 }",
        "struct b { x u8 }",
        "const b: u8 = 1",
        "fn b() {\n    if x {\n        y();\n}",
        "fn b() {\n    y(1;\n    z();\n}",
        "fn b() {\n    y);\n}",
        "fn b() {\n    if x\n        y();\n    }\n}",
        "fn b(x: u8 {\n    y();\n}",
    ],
)
def test_one_fault_is_one_error_and_spares_the_other_items(broken):
    items, findings = parse_fully(f"fn a() {{}}\n{broken}\n#[inline]\npub fn c() {{}}\n")
    assert [item.name for item in items] == ["a", "b", "c"]
    assert isinstance(items[2], ast.Function)
    assert [attribute.name for attribute in items[2].attributes] == ["inline"]
    assert len(findings.diagnostics) == 1


def test_a_broken_method_spares_its_neighbours():
    (impl,), _ = parse_fully("impl S { fn a() {} fn b(&) {} fn c() {} }")
    assert [type(item) for item in impl.items] == [ast.Function, ast.UnknownItem, ast.Function]


def test_the_indentation_points_to_the_unclosed_brace():
    source = "fn f() {\n    if a {\n        b();\n    c();\n}\n"
    (error,) = parse_fully(source)[1].diagnostics
    assert error.labels[0].span.start == source.index("a {") + 2
