"""Collecting and resolving leave the parsed items as they were, and find what bodies hide."""

import pytest

from marks import checked, marked, refused_by_rustc
from names.resolving import check, findings_of
from rvalue.names import load_program
from rvalue.names.scopes import Scope
from rvalue.syntax import ast
from rvalue.syntax.walk import descendants
from support import analyse, definition

EVERY_CHANGE = """
macro_rules! byte { () => { u8 } }
#[cfg_attr(all(), derive(Clone))]
struct S<#[cfg(any())] T, const N: usize = 2>(#[cfg(any())] T, [byte!(); N + 0]);
enum E { #[cfg(any())] A, B = 1 }
const ONE: u8 = 1;
impl<const N: usize> S<N> where Self: Sized { fn f(#[cfg(any())] x: u8, (a, b): (u8, E)) {} }
unsafe extern "system" { fn foreign(); }
mod inner { #![allow(unused)] pub trait T { fn g(); } }
"""


def test_a_parsed_file_is_never_changed_and_serves_the_next_program():
    analysis = analyse("mod all;", files={"all.rs": EVERY_CHANGE})
    project, spec = analysis.project, analysis.spec
    findings_of(analysis.program.local)
    [used] = spec.files.parses.values()
    spec.files.parses.clear()
    load_program(project, spec)
    [unused] = spec.files.parses.values()
    assert repr(used) == repr(unused)
    load_program(project, spec)
    assert next(iter(spec.files.parses.values())) is unused


def test_only_the_copy_of_an_item_is_resolved():
    function = definition(analyse(EVERY_CHANGE), "f")

    def targets(item):
        return [each.target for each in descendants(item) if type(each) is ast.Path]

    assert all(targets(function.node))
    assert targets(function.written) == [None, None]


CASES = """\
fn uses(row: [u8; lanes!()]) -> usize { Late::made() + Late::written() + row.len() }
fn total(_: [u8; { #[macro_export] macro_rules! lanes { () => { 4 } } 4 }]) {}
struct Late;
macro_rules! outer { () => { inner!(); } }
macro_rules! inner { () => { impl Late { fn made() -> usize { 1 } } } }
fn hides() { outer!(); }
static HIDES: u8 = { /* a comment */ impl Late { fn written() -> usize { 2 } } 0 };
fn literals() {
    #[cfg(any())]
    let _ = (1px, 340282366920938463463374607431768211456);
}
"""
FAULTS = [
    "fn f() { let _ = 1px; } //~ error",
    "macro_rules! double { () => {} }\nfn f() { double(4); } //~ E0423",
    "#[cfg(test)]\nmod tests { #[test] fn f() { fn g() {\nlet a = 1 + ; //~ error\n} } }",
]


@pytest.mark.parametrize("source", [CASES, *FAULTS])
def test_against_rustc(source, tmp_path):
    assert checked(source) == marked(source) == refused_by_rustc(source, 2024, tmp_path)


def test_impls_inside_bodies_are_filed_before_any_body_is_asked_for():
    program = analyse(CASES).program
    [late] = program.local.root.members("Late")
    assert [impl.children[0].name for impl in program.inherent_impls(late)] == ["made", "written"]


def modules_with_globs(count, visibility=""):
    return "\n".join(
        f"pub use m{n}::*; mod m{n} {{ {visibility} use super::*; #[derive(Clone)] pub struct S{n};"
        f" pub fn f{n}(s: S{(n + 1) % count}) -> Option<u8> {{ s.clone(); None }} }}"
        for n in range(count)
    )


@pytest.mark.parametrize("visibility", ["", "pub"])
def test_the_work_for_many_globs_grows_with_their_number(visibility, monkeypatch):
    named, lookups = Scope.named, []
    monkeypatch.setattr(Scope, "named", lambda *args: lookups.append(1) or named(*args))

    def work(count):
        lookups.clear()
        assert not checked(modules_with_globs(count, visibility), fresh=True)
        return len(lookups)

    assert work(60) < 4 * work(20)


def test_many_globs_keep_privacy_and_shadowing():
    check(
        modules_with_globs(20)
        + """
pub use hiding::*;
mod hiding { pub use deep::*; struct Hidden; mod deep { pub struct Hidden; pub struct Deep; } }
struct S3;
type A = S3; //= S3
type B = Deep; //= hiding::deep::Deep
type C = Hidden; //~ E0425
"""
    )
