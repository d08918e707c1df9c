"""A fix does no harm: to a name, under another `cfg`, in another crate, or in an older release."""

import re
import subprocess
from pathlib import Path

import pytest

import rvalue
from support import cli, need_toolchain, rustc, write_files

pytestmark = [pytest.mark.toolchain, pytest.mark.library]

CASES = Path(__file__).with_name("cases")
PACKAGE = '[package]\nname = "demo"\nversion = "0.1.0"\nedition = "2021"\n'
SLOW = "std::thread::sleep(std::time::Duration::ZERO)"
MATCH = f"""
pub fn show(store: &std::sync::Mutex<Store>) {{
    match store.lock().unwrap().get() {{
        Some(n) => {{ {SLOW}; println!("{{n}}") }}
        None => {{}}
    }};
}}
"""
OWNED = "pub struct Store(u8); impl Store { pub fn get(&self) -> Option<u8> { None } }"
LENT = OWNED.replace("Option<u8>", "Option<&u8>")


def fixed(text, **options):
    fixes = rvalue.load_text(text, **options).fix()
    return fixes.files[0].new if fixes.files else [each.reason for each in fixes.left]


def test_a_scrutinee_does_not_move_under_an_item(tmp_path):
    new = fixed((CASES / "fix_moves_scrutinee_under_an_item.rs").read_text(), edition=2021)
    assert "while let Some(x) = {" in new
    assert rvalue.load_text(new).run().stdout == "3 3\n2 3\n1 3\ndone\n"


@pytest.mark.parametrize(
    ("outer", "inner", "use"),
    [
        ("fn pick(n: u8) -> u8 { n }", "fn pick(_: u8) -> u8 { 0 }", ".map(pick)"),
        ("type N = u8;", "type N = i8;", ".map(|n| (n as N).to_string())"),
        ("const N: u8 = 1;", "const N: u8 = 2;", ".filter(|n| matches!(*n, N))"),
        ("struct W(u8);", "struct W(u8);", ".map(W).map(|w| w.0)"),
        ("fn one() -> u8 { 1 }", "use two as one;", ".map(|n| n + one())"),
    ],
)
def test_no_kind_of_name_changes_its_meaning(outer, inner, use):
    source = f"""{outer} fn two() -> u8 {{ 2 }}
    fn f(m: &std::sync::Mutex<Vec<u8>>) {{
        while let Some(_) = m.lock().unwrap().pop(){use} {{ {inner} {SLOW}; }}
    }}"""
    assert "while let Some(_) = { let found = " in fixed(source)


def test_an_edit_must_hold_under_the_other_cfg():
    (reason,) = fixed((CASES / "fix_holds_under_one_cfg_only.rs").read_text(), edition=2021)
    assert reason.startswith(
        "with `cfg(not(debug_assertions))`, the edited code would have `E0716`"
    )


@pytest.mark.parametrize(
    "items",
    [
        f"#[cfg(not(x))] mod m {{ {OWNED} }} #[cfg(x)] mod m {{ {LENT} }} use m::Store;",
        f"mod a {{ {OWNED} }} mod b {{ {LENT} }}"
        "#[cfg(not(x))] use a::Store; #[cfg(x)] use b::Store;",
        f"#[cfg(not(x))] mod a {{ {OWNED} }} #[cfg(x)] mod b {{ {LENT} }}"
        "#[cfg(not(x))] use a::*; #[cfg(x)] use b::*;",
        """pub struct Store(u8); impl Store { fn get(&self) -> Option<Out<'_>> { None } }
        #[cfg(all(x, not(y)))] type Out<'a> = &'a u8; #[cfg(any(y, not(x)))] type Out<'a> = u8;""",
    ],
)
def test_however_the_other_version_comes_in(items):
    (reason,) = fixed(items + MATCH)
    assert re.match(r"with `cfg\(.*x.*\)`, the edited code would have `E0716`", reason)


def test_check_suggests_no_edit_that_a_cfg_bears_on():
    outcome = cli("check", CASES / "fix_holds_under_one_cfg_only.rs", "--edition", 2021)
    assert ("guard_in_scrutinee" in outcome.stdout, "let found" in outcome.stdout) == (True, False)


def test_a_cfg_that_changes_nothing_is_no_obstacle():
    items = f"#[cfg(not(x))] mod m {{ {OWNED} }} #[cfg(x)] mod m {{ {OWNED} }} use m::Store;"
    assert "let found = " in fixed(items + "#[cfg(y)] fn other() { missing() }" + MATCH)


def test_a_file_is_checked_in_each_crate_that_has_it(tmp_path):
    files = {
        "Cargo.toml": PACKAGE,
        "src/lib.rs": f"pub mod shared; {OWNED}",
        "src/shared.rs": f"use crate::Store;{MATCH}",
        "tests/other.rs": f'#[path = "../src/shared.rs"] mod shared; {LENT}',
    }
    outcome = cli("fix", "--allow-dirty", cwd=write_files(tmp_path, files))
    assert (outcome.status, (tmp_path / "src/shared.rs").read_text()) == (3, files["src/shared.rs"])
    assert "in the crate `other`, the edited code would have `E0716`" in outcome.stdout


def test_a_file_with_two_paths_is_fixed_once_and_its_error_is_cured(tmp_path):
    broken = 'pub fn f() { let s = String::new().trim(); println!("{s}"); }\n'
    write_files(tmp_path, {"main.rs": "mod one; mod two;", "one.rs": broken})
    (tmp_path / "two.rs").symlink_to("one.rs")
    outcome = cli("fix", "main.rs", cwd=tmp_path)
    assert (outcome.status, outcome.stdout.splitlines()[-1]) == (0, "1 fix in 1 file")
    assert (tmp_path / "one.rs").read_text().count("let text") == 1


def test_move_is_refused_where_it_would_split_a_variable():
    source = """fn f() -> u8 {
        let mut n = 0;
        std::thread::spawn(|| n += 1);
        n
    }"""
    assert fixed(source) == [
        "with `move`, the closure would have its own copy of `n`, which changes"
    ]


def test_a_constant_that_would_fail_is_not_written():
    source = """const fn ratio(n: u8) -> u8 { 8 / n }
    fn f() -> &'static u8 { &ratio(0) }"""
    assert "E0080" in fixed(source)[0]


def test_a_macro_is_edited_only_if_that_suits_every_use():
    source = """struct T; impl Drop for T { fn drop(&mut self) { println!() } }
    impl T { fn get(&self) -> &u8 { &1 } fn size(&self) -> u8 { 1 } }
    macro_rules! call { ($method:ident) => {{ T.$method() }}; }
    fn one() -> u8 { call!(get).clone() }
    fn two() -> u8 { call!(get).clone() + 1 }"""
    assert "=> { T.$method() };" in fixed(source)
    (reason,) = fixed(source + "fn harmed() { (call!(size), println!()); }")
    assert "would be dropped after `println!`" in reason


def test_no_fix_needs_more_than_the_rust_version(tmp_path):
    source = f"""pub struct Id(u8); const fn id() -> Id {{ Id(1) }}
    pub fn f() -> &'static Id {{ &id() }}
    pub fn g(m: &std::sync::Mutex<Vec<u8>>) {{
        while let Some(_) = m.lock().unwrap().pop() {{ {SLOW} }}
    }}"""
    write_files(tmp_path, {"Cargo.toml": f'{PACKAGE}rust-version = "1.60"', "src/lib.rs": source})
    (change,) = rvalue.load(tmp_path).fix().files
    assert "{ const ID: &Id = &id(); ID }" in change.new
    assert "while let Some(_) = { let found" in change.new
    built = rustc(
        "--edition=2021", "--crate-type=lib", "--emit=metadata", "-", stdin=change.new, cwd=tmp_path
    )
    assert built.status == 0


def test_a_file_that_passed_rustfmt_still_does():
    rustfmt = Path(need_toolchain().sysroot, "bin", "rustfmt")
    source = """fn main() {
    let name = if true { String::new().trim() } else { "" };
    println!("{name}");
}
"""
    if not rustfmt.exists():
        assert "{ text = String::new(); text.trim() }" in fixed(source)
        return
    new = fixed(source)
    assert "        text = String::new();\n" in new
    assert subprocess.run([rustfmt], input=new, capture_output=True, text=True).stdout == new
    assert "{ text = String::new(); text.trim() }" in fixed(source.replace("main()", "main( )"))
