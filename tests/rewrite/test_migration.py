"""Moving to another edition or release: what `diff` says of it, and what `fix` leaves alone."""

from pathlib import Path

import pytest

import rvalue
from support import cli, write_files

pytestmark = pytest.mark.library

CASES = Path(__file__).with_name("cases")
TO_2024 = ("--from", 2021, "--to", 2024)
TX = """
struct Tx; impl Drop for Tx { fn drop(&mut self) { println!("end") } }
impl Tx { fn row(&self) -> Option<u32> { None } }
"""
IF_LET = 'if let Some(_) = Tx.row() {} else { println!("empty") }'


def test_an_allowed_change_is_accepted():
    file = CASES / "migration_already_reviewed.rs"
    outcome = cli("diff", file, *TO_2024)
    assert (outcome.status, "1 accepted by `allow`" in outcome.stdout) == (0, True)
    assert "since `if_let_rescope` is allowed" in " ".join(
        cli("diff", file, *TO_2024, "--all").stdout.split()
    )
    fixed = cli("fix", file, *TO_2024, "--stdout")
    assert (fixed.status, fixed.stdout) == (0, file.read_text())


def test_each_lint_accepts_its_own_changes_alone():
    tail = "{ let _v = Tx; Tx.row() }"
    source = f"""{TX}
    #[allow(tail_expr_drop_order)] fn tail() -> Option<u32> {tail}
    #[allow(tail_expr_drop_order)] fn other_lint() {{ {IF_LET}; }}
    #[allow(rust_2024_compatibility)] fn group() {{ {IF_LET}; }}
    #[allow(warnings)] fn everything() {{ {IF_LET}; }}
    fn statement() {{ #[expect(if_let_rescope)] {IF_LET};
        {IF_LET}; }}"""
    crate = rvalue.load_text(source)
    assert [each.span.line for each in crate.diff(2021, 2024).changes] == [6, 8, 10]
    fixes = crate.fix(2021, 2024)
    assert ([each.span.line for each in fixes.fixes], fixes.left) == ([6, 8, 10], [])


def test_an_error_of_the_new_edition_is_a_change():
    file = CASES / "migration_brings_an_error.rs"
    (change,) = cli("diff", file, *TO_2024, "--format", "json").json["changes"]
    assert (change["kind"], change["after"]["code"]) == ("error", "static_mut_refs")
    fixed = cli("fix", file, *TO_2024, "--dry-run")
    assert (fixed.status, "it stops compiling under 2024" in fixed.stdout) == (3, True)


def test_errors_that_have_nothing_to_do_with_scopes():
    source = """fn gen() {}
    fn set() { std::env::set_var("a", "b") }
    fn numbers(v: &Vec<u8>) -> impl Sized { v.len() }
    fn captures() -> impl Sized { let v = Vec::new(); numbers(&v) }
    extern "C" { fn a(); }
    #[no_mangle] extern "C" fn b() {}
    unsafe extern "C" { fn c(); } #[unsafe(no_mangle)] fn d() {} #[cfg(any())] extern { fn e(); }"""
    changes = rvalue.load_text(source).diff(2021, 2024).changes
    assert sorted((each.span.line, each.kind) for each in changes) == [
        (n, "error") for n in (1, 2, 4, 5, 6)
    ]


def test_an_error_under_both_is_named_and_never_no_changes():
    source = "".join(f'fn f{n}() {{ env!("UNSET{n}"); }}\n' for n in range(6))
    outcome = cli("diff", "-", *TO_2024, stdin=source + "fn g() { let a = 1; a = 2; }")
    assert (outcome.status, "no changes" in outcome.stdout) == (1, False)
    assert outcome.stdout.startswith("error at <stdin>:7:21: it does not compile")


def test_a_call_that_changes_its_meaning_is_reported_and_kept():
    file, editions = CASES / "migration_changes_a_method.rs", ("--from", 2018, "--to", 2021)
    outcome = cli("diff", file, *editions)
    assert outcome.status == 1
    assert "calls `<[D; 2]>::into_iter`, and no longer `<&[D; 2]>::into_iter`" in outcome.stdout
    fixed = cli("fix", file, *editions, "--stdout")
    assert (fixed.status, fixed.stdout) == (0, file.read_text().replace("a.into_iter", "a.iter"))


def test_an_error_that_comes_of_such_a_call_goes_with_it():
    source = "fn f(b: Box<[u8]>) -> u8 { b.into_iter().map(|n| *n).sum() }"
    fixes = rvalue.load_text(source).fix(2021, 2024)
    assert (fixes.files[0].new, fixes.left) == (source.replace("into_iter", "iter"), [])


def test_a_deadlock_that_the_edition_ends_is_not_kept():
    file = CASES / "migration_cures_a_deadlock.rs"
    outcome = cli("fix", file, *TO_2024, "--stdout")
    assert (outcome.status, outcome.stdout) == (0, file.read_text())
    assert "2024 ends a deadlock here" in outcome.stderr


def test_nor_by_the_fix_for_another_temporary():
    source = f"""{TX} fn f(m: &std::sync::Mutex<Option<u32>>) {{
        if let Some(_) = Tx.row().or(*m.lock().unwrap()) {{}} else {{ m.lock().unwrap().take(); }};
    }}"""
    (change,) = rvalue.load_text(source).fix(2021, 2024).files
    assert ("match" in change.new, "let tx = Tx;" in change.new) == (False, True)


def test_one_line_can_be_picked(tmp_path):
    write_files(tmp_path, {"main.rs": f"fn f() {{\n{IF_LET};\n{IF_LET};\n}}{TX}"})
    lines = cli("fix", "main.rs:3", *TO_2024, "--stdout", cwd=tmp_path).stdout.splitlines()
    assert [line.split()[0] for line in lines[1:4]] == ["if", "//", "match"]
    picked = rvalue.load(tmp_path / "main.rs").fix(2021, 2024, line=2)
    assert [each.span.line for each in picked.fixes] == [2]


def test_harmless_places_say_why():
    source = f"""{TX} fn tx() -> Option<Tx> {{ None }}
    fn emptied() {{ if let Some(_tx) = tx() {{}} else {{ println!() }}; }}
    fn memory() {{ if let Some(_) = String::new().find('a') {{}} else {{ println!() }}; }}
    fn quiet() -> u32 {{ let n = if let Some(n) = Tx.row() {{ n }} else {{ 0 }}; n }}
    fn looped() {{ while let Some(_tx) = tx() {{}} }}
    async fn awaited() {{ let _tx = Tx; async {{ let _tx = Tx; }}.await }}"""
    changes = rvalue.load_text(source).diff(2021, 2024, everything=True).changes
    assert [each.harmless for each in changes] == [
        "all that has a destructor is moved out of it first",
        "its destructor only frees memory",
        "nothing that could notice lies between the two places",
        "a `while let` drops it after each pass in every edition",
        "the `.await` itself drops it",
    ]


@pytest.mark.toolchain
def test_every_target_is_covered_and_cfg_is_accounted_for(tmp_path):
    body = f"{TX} fn main() {{ {IF_LET}; }}"
    files = {
        "Cargo.toml": '[package]\nname = "demo"\nversion = "0.1.0"\nedition = "2021"\n',
        "src/lib.rs": f'#[cfg(test)] mod tests {{ {body} }}\n#[cfg(feature = "x")] fn f() {{}}',
        **dict.fromkeys(("build.rs", "tests/t.rs", "examples/e.rs", "benches/b.rs"), body),
    }
    report = cli("diff", *TO_2024, "--format", "json", cwd=write_files(tmp_path, files)).json
    sources = sorted(files.keys() - {"Cargo.toml"})
    assert sorted(each["span"]["file_name"] for each in report["changes"]) == sources
    assert [each["cfg"] for each in report["hidden"]] == ['feature = "x"']
    outcome = cli("fix", *TO_2024, cwd=tmp_path)
    assert outcome.stdout.splitlines()[-1].startswith("5 fixes in 5 files")
    assert '`cfg` hid code in 1 place: `feature = "x"` (1)' in outcome.stdout


def test_markdown_keeps_the_source_as_text(tmp_path):
    write_files(
        tmp_path,
        {"a|`b`.rs": f"{TX} fn f() {{ if let [] = [Tx].as_slice() {{}} else {{ f() }}; }}"},
    )
    page = cli("diff", "a|`b`.rs", *TO_2024, "--format", "markdown", cwd=tmp_path).stdout
    assert page.startswith("## From 2021 to 2024\n\n1 change from 2021 to 2024 in 3 bodies.\n")
    assert "| `` a\\|`b`.rs:4:23 `` | In `f`: Under 2024, the `[Tx; 1]` is dropped earlier" in page


def test_an_upgrade_that_breaks_a_format_argument_is_cured():
    crate = rvalue.load_text(
        'fn f(n: u8) { println!("{n}{}", if n > 0 { &n.to_string() } else { "" }); }'
    )
    assert [
        each.after.code for each in crate.diff("1.91", "1.92").changes if each.kind == "error"
    ] == ["E0716"]
    (change,) = crate.fix("1.91", "1.92").files
    assert "{ text = n.to_string(); &text }" in change.new


def test_lets_that_new_rules_would_make_needless():
    source = """fn text() -> String { String::new() }
    fn direct() { let a = text(); let v = a.trim(); println!("{v}"); }
    fn typed() { let b: Vec<_> = "".split(' ').collect(); let v = b.as_slice(); println!("{v:?}"); }
    fn generic() { let c = text(); let v = c.get(1..).unwrap(); println!("{v}"); }
    fn chain() { let d = text(); let e = std::ffi::CString::new(d.as_str()).unwrap();
        let v = e.as_bytes(); drop(v); }
    fn used_twice() { let h = text(); let v = h.trim(); println!("{v}{h}"); }
    fn needless_today() { let i = text(); let v = &i; println!("{v}"); }
    fn overtakes() { let j = text(); let v = (text(), j.trim()); drop(v); }"""
    crate = rvalue.load_text(source)
    names = {
        to: "".join(n.name for n in crate.diff(2024, to).needless) for to in ("rfc66", "inferred")
    }
    assert names == {"rfc66": "abe", "inferred": "abce"}
