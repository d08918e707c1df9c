"""The built-in derives: their bounds, and that their methods behave as rustc's do."""

import subprocess

import pytest

from rvalue.names.definitions import DefKind
from rvalue.syntax.printer import print_tokens
from support import analyse, rustc


def impls(source):
    analysis = analyse(source)
    found = [each for each in analysis.definitions() if each.kind is DefKind.IMPL]
    assert not analysis.program.local.findings
    return found


def header(impl):
    """The trait, then each bounded type with its bounds."""
    node = impl.node
    bounded = [(param.name, param.bounds) for param in node.generics.params]
    bounded += [(clause.subject.span.text, clause.bounds) for clause in node.generics.clauses]
    parts = [
        f"{name}: {' + '.join(bound.path.target.name for bound in bounds)}"
        for name, bounds in bounded
        if bounds
    ]
    return ", ".join([node.trait.target.name, *parts])


@pytest.mark.parametrize(
    ("source", "headers"),
    [
        (
            "#[derive(Clone)] struct S<'a, T: Iterator = (), const N: usize = 1>"
            "(&'a [Option<T::Item>; N]) where T: Send;",
            ["Clone, T: Clone + Iterator, T: Send, T::Item: Clone"],
        ),
        (
            "#[derive(Debug)] struct S<T: Iterator>(<T as Iterator>::Item);",
            ["Debug, T: Debug + Iterator"],
        ),
        (
            "#[derive(PartialEq)] struct S<T>(T);",
            ["StructuralPartialEq", "PartialEq, T: PartialEq"],
        ),
        ("#[derive(Default)] enum E<T> { #[default] A, B(T) }", ["Default"]),
        ("#[derive(Hash)] #[repr(C, packed(2))] struct S<T>(T);", ["Hash, T: Hash + Copy"]),
        ("#[derive(Clone)] union U<T> { a: *const T }", ["Clone, T: Clone + Copy"]),
        (
            "#[derive(Eq)] struct S<T: Iterator>(#[cfg(false)] T::Item, T);",
            ["Eq, T: Eq + Iterator"],
        ),
    ],
)
def test_bounds(source, headers):
    assert [header(impl) for impl in impls(source)] == headers


def test_each_impl_resolves_its_own_parameters():
    for impl in impls("#[derive(Clone, Debug)] struct S<T: From<T>>(T);"):
        written_bound = impl.node.generics.params[0].bounds[1]
        assert written_bound.path.segments[0].arguments.arguments[0].path.target.owner is impl


DERIVE = "#[derive(Clone, Debug, Default, Hash, PartialEq, PartialOrd, Ord)]"
TYPES = f"""
    {DERIVE} struct Unit;
    {DERIVE} struct Empty {{}}
    {DERIVE} struct Pair(Loud, #[cfg(false)] String, u8);
    {DERIVE} struct Named {{ r#type: Loud, b: u8, c: Loud }}
    {DERIVE} #[repr(packed)] struct Packed(u8, u32);
    {DERIVE} enum Plain {{ A = 5, #[default] B = -1 }}
    {DERIVE} enum Single {{ #[default] A }}
    {DERIVE} enum Mixed {{ #[default] A, B(Loud, u8), C {{ r#in: Loud }}, D() }}
"""
# `Loud` shows which fields are compared, and in which order.
PROGRAM = """
    use std::{cmp::Ordering, fmt::*, hash::*};
    #[derive(Clone, Debug, Default, Hash, Ord)] struct Loud(u8);
    impl PartialEq for Loud {
        fn eq(&self, other: &Self) -> bool { print!("[{}]", self.0); self.0 == other.0 }
    }
    impl PartialOrd for Loud {
        fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
            print!("<{}>", self.0);
            (self.0 != 9).then(|| self.0.cmp(&other.0))
        }
    }
    impl Hasher for Loud {
        fn write(&mut self, bytes: &[u8]) { print!("{bytes:?}") }
        fn finish(&self) -> u64 { 0 }
    }
    macro_rules! exercise { ($($name:ident $values:tt)*) => {
        impl Eq for Loud {}
        $(impl Eq for $name {})*
        fn main() {$(
            println!("{:?}", $name::default());
            for a in &$values {
                a.hash(&mut Loud(0));
                println!("{:#?}", a.clone());
                for b in &$values { println!("{:?}", (a == b, a.partial_cmp(b), a.cmp(b))); }
            }
        )*}
    } }
    exercise! {
        Unit [Unit] Empty [Empty {}] Pair [Pair(Loud(1), 2), Pair(Loud(1), 3), Pair(Loud(9), 2)]
        Named [Named { r#type: Loud(1), b: 2, c: Loud(3) },
               Named { r#type: Loud(1), b: 1, c: Loud(4) }]
        Packed [Packed(1, 2), Packed(1, 3)] Plain [Plain::A, Plain::B] Single [Single::A]
        Mixed [Mixed::A, Mixed::B(Loud(1), 2), Mixed::B(Loud(2), 1),
               Mixed::C { r#in: Loud(9) }, Mixed::D()]
    }
"""
SIGNATURES = {
    "clone": "(&self) -> Self",
    "cmp": "(&self, __other: &Self) -> Ordering",
    "default": "() -> Self",
    "eq": "(&self, __other: &Self) -> bool",
    "fmt": "(&self, __f: &mut Formatter) -> Result",
    "hash": "<H: Hasher>(&self, __state: &mut H)",
    "partial_cmp": "(&self, __other: &Self) -> Option<Ordering>",
}


def output(source, program):
    source = "#![feature(core_intrinsics)] #![allow(warnings)]" + source
    built = rustc("--edition=2024", "-o", program, "-", stdin=source)
    assert built.status == 0, built.stderr
    return subprocess.run([program], capture_output=True, text=True, check=True).stdout


def test_methods_behave_as_rustcs_do(tmp_path):
    """The derived methods are written out as text, and rustc runs them in place of its own."""
    written = ""
    for impl in impls(TYPES + "struct Loud;"):
        for method in impl.children:
            assert not method.body().findings
            body = print_tokens([method.written.body]).replace("$crate", "core")
            written += f"""
                impl {impl.node.trait.target.name} for {impl.node.self_type.path.target.name} {{
                    fn {method.name}{SIGNATURES[method.name]} {body}
                }}"""
    underived = TYPES.replace(DERIVE, "").replace("#[default]", "")
    ours = output(underived + written + PROGRAM, tmp_path / "ours")
    assert ours == output(TYPES + PROGRAM, tmp_path / "theirs")
    assert "<9>(true, None, Equal)" in ours
