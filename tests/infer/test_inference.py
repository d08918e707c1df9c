"""Each program states what inference must find, in a comment on the line concerned.

`//: T` is the type of the first variable that the line declares, `//| ...` the kind and captures of
its closure, and `//~ CODE` an error. rustc has to report the same errors.
"""

from pathlib import Path

import pytest

from marks import marked, marks, refused_by_rustc
from rvalue.checks.passes import check_definition
from rvalue.types.closures import DEREF
from rvalue.types.display import show
from support import analyse, cli, definition, write_files

PROGRAMS = sorted((Path(__file__).parent / "programs").glob("*.rs"))


def edition_of(path):
    return 2018 if "2018" in path.name else 2024


def line_of(span):
    span = span.call_site()
    return span.file.position(span.start)[0]


def describe(closure):
    def place(capture):
        steps = ("*" if step.index == DEREF else str(step.index) for step in capture.steps)
        return ".".join([capture.local.name, *steps])

    captures = [f"{each.mode} {place(each)}" for each in closure.captures]
    return f"{closure.kind}: {', '.join(captures)}".removesuffix(": ")


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)
def test_program(path):
    source = path.read_text()
    analysis = analyse(source, edition=edition_of(path))
    bodies = [analysis.inference.typed_body(each) for each in analysis.bodies()]
    variables = sorted(
        (local.span.start, line_of(local.span), show(ty))
        for body in bodies
        for local, ty in body.local_types.items()
        if local.span.context is None
    )
    types = {line: ty for _, line, ty in reversed(variables)}
    closures = {line_of(c.span): describe(c.definition) for body in bodies for c in body.closures}
    errors = {line_of(d.span): d.code for body in bodies for d in body.findings.diagnostics}

    assert [each.reason for body in bodies for each in body.findings.unknowns] == []
    assert errors == marks(source, "~")
    assert {line: types.get(line) for line in marks(source, ":")} == marks(source, ":")
    assert {line: closures.get(line) for line in marks(source, "|")} == marks(source, "|")


@pytest.mark.parametrize("path", PROGRAMS, ids=lambda path: path.stem)
def test_rustc_agrees_on_the_errors(path, tmp_path):
    source = path.read_text()
    assert refused_by_rustc(source, edition_of(path), tmp_path) == marked(source)


def test_an_unknown_spreads_no_further_than_it_must():
    analysis = analyse("""
        #[unknown_attribute_macro::run]
        fn f() {
            let mut kept = Vec::new();
            let lost = absent::call(&mut kept, 1);
            kept.push('a');
            let after = kept.len();
        }
    """)
    body = analysis.inference.typed_body(definition(analysis, "f"))
    types = {local.name: show(ty) for local, ty in body.local_types.items()}
    assert types == {"kept": "Vec<char>", "lost": "{unknown}", "after": "usize"}
    assert not body.findings.diagnostics
    assert body.findings.unknowns


def test_a_bound_that_grows_for_ever_is_an_unknown():
    analysis = analyse("""
        trait Endless {}
        impl<T> Endless for T where Option<T>: Endless {}
        fn need<T: Endless>(_: T) {}
        fn f() { need(Vec::new()); }
    """)
    assert analysis.inference.typed_body(definition(analysis, "f")).findings.unknowns


def test_what_an_attribute_macro_may_have_changed_causes_no_error():
    analysis = analyse("""
        #[bindings] unsafe extern "C" { type Handle; }
        #[add_fields] struct Options { verbose: bool }
        fn foreign(handle: Handle) { handle.close(); }
        fn literal() { Options { verbose: true, added: 1 }; }
    """)
    for name in ("foreign", "literal"):
        findings = analysis.inference.typed_body(definition(analysis, name)).findings
        assert not findings.diagnostics
        assert "attribute macro" in findings.unknowns[0].reason


def test_what_a_build_script_may_have_changed_causes_no_error(tmp_path):
    files = {
        "Cargo.toml": '[package]\nname = "user"\n[dependencies]\nsys = { path = "sys" }',
        "src/lib.rs": "extern crate sys; fn f() { sys::Address { bytes: 0 }; }",
        "sys/Cargo.toml": '[package]\nname = "sys"',
        "sys/build.rs": 'fn main() { println!("cargo:rustc-cfg=aligned"); }',
        "sys/src/lib.rs": "pub struct Address { pub bytes: u8, #[cfg(not(aligned))] pub pad: u8 }",
    }
    outcome = cli("check", write_files(tmp_path, files))
    assert outcome.status == 3
    assert "the build script of `sys` may set" in outcome.stdout


@pytest.mark.parametrize("first", ["check", "value", "mir"])
def test_a_length_may_be_asked_about_before_the_body_around_it(first):
    analysis = analyse("const C: usize = 2; fn f() { let _ = [0; C + 1]; }")
    function = analysis.program.local.root.members("f")[0]
    function.body()
    [length] = function.nested
    if first == "check":
        assert not check_definition(analysis.mir, length)
    elif first == "value":
        assert analysis.machine.constants.integer(length, ()) == 3
    else:
        assert not analysis.mir.built(length).has_unknowns
    assert not check_definition(analysis.mir, function)
    assert not check_definition(analysis.mir, length)
