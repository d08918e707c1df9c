"""Each faulty program gets the error code that rustc gives it."""

import re

import pytest

from names.resolving import findings_of
from support import analyse, rustc

CASES = [
    ("E0425", "fn f() { nothing; }"),
    ("E0425", "fn f(_: Nothing) {}"),
    ("E0425", "fn f() { std::mem::nothing(); }"),
    ("E0425", "macro_rules! m { () => { x } } fn f(x: u8) { m!(); }"),
    ("E0405", "fn f<T: Nothing>() {}"),
    ("E0404", "struct S; fn f<T: S>() {}"),
    ("E0422", "fn f() { Nothing {}; }"),
    ("E0423", "struct S {} fn f() { let _ = S; }"),
    ("E0573", "mod m {} fn f(_: m) {}"),
    ("E0573", "fn f(_: f) {}"),
    ("E0531", "fn f() { let Nothing(_) = 1; }"),
    ("E0532", "fn f() { let f(_) = 1; }"),
    ("E0532", "fn f() { let Option::Some = Some(1); }"),
    ("E0423", 'fn f() { println(""); }'),
    ("E0433", "fn f() { nothing::g(); }"),
    ("E0433", "use nothing::a::b;"),
    ("E0432", "use nothing::a;"),
    ("E0432", "use std::nothing; fn f(_: u8) {}"),
    ("E0432", "use nothing::*;"),
    ("E0432", "mod a { pub use crate::b::X; } mod b { pub use crate::a::X; }"),
    ("E0463", "extern crate nothing;"),
    ("E0603", "mod m { fn f() {} } fn g() { m::f(); }"),
    ("E0603", "mod m { struct S; } use m::S;"),
    ("E0603", "mod m { pub struct S(u8); } fn f() { m::S(1); }"),
    ("E0434", "fn f(x: u8) { fn g() { x; } }"),
    ("E0435", "fn f(n: usize) { [0; n]; }"),
    ("E0435", "fn f(n: usize) { const C: usize = n; }"),
    ("E0401", "fn f<T>() { fn g(_: T) {} }"),
    ("E0411", "fn f(_: Self) {}"),
    ("E0424", "fn f() { self; }"),
    ("E0426", "fn f() { loop { break 'a; } }"),
    ("E0428", "struct S; struct S;"),
    ("E0408", "fn f() { let (Ok(x) | Err(_)) = Ok::<u8, u8>(1); }"),
    ("E0415", "fn f(x: u8, x: u8) {}"),
    ("E0416", "fn f() { let (x, x) = (1, 2); }"),
    ("E0530", "static S: u8 = 1; fn f() { let S = 1; }"),
    (None, "fn f();"),
    (None, "fn f() { nothing!(); }"),
    (None, "#[derive(Nothing)] struct S;"),
]


@pytest.mark.parametrize(("code", "source"), CASES)
def test_error(code, source):
    findings = findings_of(analyse(source).program.local)
    assert [each.code for each in findings.diagnostics] == [code]


def test_rustc_gives_the_same_codes(tmp_path):
    for code, source in CASES:
        options = ("--edition=2024", "--crate-type=lib", "--emit=metadata", "--out-dir", tmp_path)
        printed = rustc("-", *options, stdin=source).stderr
        assert re.search(r"^error(?:\[(E\d+)\])?:", printed, re.MULTILINE)[1] == code, source
