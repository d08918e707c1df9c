"""Past a stated limit comes a refusal that names it. Below, every layer copes."""

import os

import pytest

from rvalue.source.limits import MAX_NESTING
from support import cli, write_files

DEPTH = MAX_NESTING - 10
HIGH_LIMIT = '#![recursion_limit = "100000000"]'


def nested(opening, core, closing, levels=1):
    return opening * (DEPTH // levels) + core + closing * (DEPTH // levels)


@pytest.mark.parametrize(
    "value",
    [
        nested("(", "7", ")"),
        nested("{", "7", "}"),
        nested("!", "7", ""),
        nested("same(", "7", ")"),
        nested("*& ", "7", "", 2),
        nested("if true {", "7", "} else { 0 }", 2),
        nested("match 1 { _ => ", "7", "}", 2),
        nested("loop { break ", "7", "}", 3),
    ],
    ids=lambda value: value[:8],
)
def test_nesting_below_the_limit_passes_every_layer(value):
    source = f"const fn same(x: u8) -> u8 {{ x }} const C: u8 = {value};"
    assert cli("explain", "-", "--expressions", "--scopes", stdin=source).status == 0
    assert cli("check", "-", stdin=source).status == 0
    assert cli("eval", "-", "--format=json", stdin=source).json["constants"][0]["value"] == 7


def test_a_long_chain_of_structs_has_a_layout():
    source = "".join(f"struct S{n + 1}(S{n});" for n in range(400))
    source += "struct S0(u32); const SIZE: usize = size_of::<S400>();"
    assert cli("eval", "-", "--format=json", stdin=source).json["constants"][0]["value"] == 4


def test_a_value_of_countless_empty_parts_is_valid():
    source = "struct S0; const C0: S0 = S0;" + "".join(
        f"struct S{n + 1}(S{n}, S{n}); const C{n + 1}: S{n + 1} = S{n + 1}(C{n}, C{n});"
        for n in range(60)
    )
    assert cli("check", "-", stdin=source).status == 0


TYPE_SIZE = (2, "more than the limit of 100,000 parts")
RECURSION = (1, "recursion limit reached while expanding `m!`")
REFUSALS = {
    "delimiters": ("fn f() " + "{" * 100_000, 2, "deeper than the limit of 1,000 levels"),
    "operators": (f"const C: bool = {'!' * 2000}true;", 2, "deeper than the limit of 1,000"),
    "macro": ("macro_rules! m { () => { m!() + m!() } } const C: u8 = m!();", *RECURSION),
    "macro in bodies": (
        "macro_rules! m { () => { fn a() { m!{} } fn b() { m!{} } } } m!{}",
        *RECURSION,
    ),
    "macro with a high limit": (
        HIGH_LIMIT + "macro_rules! m { () => { m!{} } } m!{}",
        3,
        "deeper than the limit of 5,000 calls",
    ),
    "tokens": (
        "macro_rules! m { ($($t:tt)*) => { m!($($t)* $($t)*) } } const C: u8 = m!(1);",
        3,
        "limit of 2,000,000 tokens",
    ),
    "trait": (
        "trait T {} impl<X> T for X where Box<X>: T {} fn f<X: T>() {} fn g() { f::<u8>() }",
        1,
        "overflow evaluating the requirement",
    ),
    "inferred type": (f"fn f() {{ let x = 1; {'let x = (x, x);' * 60} }}", *TYPE_SIZE),
    "aliased type": (
        "type A0 = u8; fn f(_: A60) {}"
        + "".join(f"type A{n + 1} = (A{n}, A{n});" for n in range(60)),
        *TYPE_SIZE,
    ),
    "instance": ("const fn f<T>() -> u8 { f::<(T, T)>() } const C: u8 = f::<u8>();", *TYPE_SIZE),
    "steps": ("const C: u8 = loop {};", 1, "taking a long time"),
    "memory": ("const C: [u8; 1 << 40] = [1; 1 << 40];", 1, "`--max-memory` raises it"),
}


@pytest.mark.parametrize(("source", "status", "message"), REFUSALS.values(), ids=REFUSALS)
def test_refusal(source, status, message):
    outcome = cli("check", "-", stdin=source)
    assert outcome.status == status
    assert message in outcome.stdout + outcome.stderr


def test_too_many_expansions(monkeypatch):
    monkeypatch.setattr("rvalue.names.expansion.MAX_EXPANSIONS", 5000)
    source = "".join(
        f"macro_rules! m{n + 1} {{ () => {{ m{n}!() + m{n}!() }} }}" for n in range(40)
    )
    source += "macro_rules! m0 { () => { 1 } } const C: u8 = m40!();"
    outcome = cli("check", "-", stdin=source)
    assert outcome.status == 3
    assert "limit of 5,000 expansions" in outcome.stdout


def test_too_many_tokens_in_a_file(monkeypatch):
    assert cli("check", "-", stdin="fn f() {}").status == 0  # The library is indexed by now.
    monkeypatch.setattr("rvalue.syntax.lexer.MAX_FILE_TOKENS", 1000)
    outcome = cli("check", "-", stdin=f"const C: &[u8] = &[{'1,' * 500}];")
    assert outcome.status == 2
    assert "more than the limit of 1,000 tokens" in outcome.stderr


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ('#[path = "a.rs"] mod a; #[path = "./a.rs"] mod b;', "circular modules"),
        ('mod a { include!("b.rs"); } mod b { include!("b.rs"); }', "circular `include!`"),
        ('include!("/dev/zero");', "not a regular file"),
        ('const C: &[u8] = include_bytes!("pipe");', "not a regular file"),
        ('const C: &str = include_str!("pipe");', "not a regular file"),
        ('#[path = "pipe"] mod a;', "not a regular file"),
    ],
)
def test_files_without_an_end_are_refused(tmp_path, source, message):
    write_files(tmp_path, {"a.rs": source, "b.rs": 'include!("a.rs");'})
    os.mkfifo(tmp_path / "pipe")
    outcome = cli("check", "a.rs", cwd=tmp_path)
    assert outcome.status == 1
    assert message in outcome.stdout
