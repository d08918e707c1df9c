"""Bodies keep the promises of their form, and grow in proportion to their source."""

from pathlib import Path

import pytest

from mir.well_formed import faults
from rvalue.mir import body as mir
from rvalue.mir.printing import show_body
from support import analyse, definition

PROGRAMS = sorted((Path(__file__).parent.parent / "checks").glob("moves/*.rs"))


def built(source):
    analysis = analyse(source)
    return analysis.mir.built(definition(analysis, "f"))


def terminators(body, kind):
    return [block.terminator for block in body.blocks if type(block.terminator) is kind]


def assert_well_formed(analysis, definitions):
    assert definitions
    queries = analysis.mir
    for each in definitions:
        assert list(faults(queries.built(each), analysis.types)) == []
        assert list(faults(queries.elaborated(each), analysis.types, elaborated=True)) == []


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)
def test_programs_with_move_errors_are_well_formed(path):
    analysis = analyse(path.read_text())
    assert_well_formed(analysis, analysis.bodies())


@pytest.mark.parametrize("name", ["Option", "Vec", "RefCell"])
def test_library_methods_are_well_formed(name):
    analysis = analyse("fn f(_: Vec<u8>) {}")
    analysis.types.signature(definition(analysis, "f"))
    program = analysis.program
    impls = program.inherent_impls(program.diagnostic_item(name))
    methods = [each for impl in impls for each in impl.children if each.has_body]
    assert_well_formed(analysis, methods[:40])


@pytest.mark.parametrize(
    ("template", "part"),
    [
        ("fn f(c: bool) { # }", "let s = String::new(); if c { return; }"),
        ("fn f(c: bool) { let _v = [#]; }", "if c { String::new() } else { return },"),
        ("fn f(p: (u8, u8)) { match p { # _ => {} } }", "(1 | 2, 3 | 4) => {}"),
        ("fn f(p: &[u8]) { match p { [#] => {} _ => {} } }", "1 | 2,"),
        ("fn f(n: u8, c: bool) { match n { # _ => {} } }", "0 if c => {}"),
    ],
)
def test_size_is_linear(template, part):
    small, large = (built(template.replace("#", part * count)) for count in (20, 80))
    assert len(large.blocks) <= 4.5 * len(small.blocks)


def test_literals_and_ranges_share_one_switch():
    body = built("fn f(n: i8) -> u8 { match n { 3 | -1 => 0, 4..8 => 1, 100.. => 2, _ => 3 } }")
    (switch,) = terminators(body, mir.Switch)
    assert switch.cases == [(-1, -1), (3, 3), (4, 7), (100, 127)]


def test_a_promoted_constant_leaves_its_effects_behind():
    body = built("fn log() {} fn f() -> &'static u8 { &{ log(); 1 + 2 } }")
    (promoted,) = body.children
    assert [len(terminators(each, mir.Call)) for each in (body, promoted)] == [1, 0]
    assert [len(terminators(each, mir.Checked)) for each in (body, promoted)] == [1, 1]


def test_an_abandoned_coroutine_drops_what_it_holds():
    (body,) = built("async fn f(s: String, g: impl Future) { g.await; drop(s); }").children
    (pause,) = terminators(body, mir.Yield)
    dropped, end = [], body.blocks[pause.drop].terminator
    while type(end) is not mir.CoroutineDrop:
        dropped += [body.locals[end.place.local].span.text] if type(end) is mir.Drop else []
        end = body.blocks[end.target].terminator
    assert dropped[:3] == ["g.await", "g", "s"]


def test_an_unknown_marks_every_body_of_its_item():
    body = built("fn f() { let _g = || 1; missing::expand!(); }")
    assert [each.has_unknowns for each in body.family()] == [True, True]


def test_a_body_can_be_printed():
    text = show_body(built("fn f(a: [u8; 2], i: usize) -> u8 { a[i] }"))
    assert "BoundsCheck(_1, 3, 1, None)" in text
    assert "_0 = copy _1[_3]" in text
