import pytest

import rvalue
from support import cli, need_library, need_toolchain, write_files

BROKEN = """\
fn main() {
    let mut x = 1;
    let r = &x;
    x = 2;
    drop(r);
}
"""
OVERFLOW = "pub fn f() -> u8 { 255 + 1 }\n"


def test_text_is_laid_out_as_rustc_does():
    outcome = cli("check", "-", stdin=BROKEN)
    assert outcome.status == 1
    assert outcome.stdout == (
        "error[E0506]: cannot assign to `x` because it is borrowed\n"
        " --> <stdin>:4:5\n"
        "  |\n"
        "3 |     let r = &x;\n"
        "  |             -- `x` is borrowed here\n"
        "4 |     x = 2;\n"
        "  |     ^^^^^ `x` is assigned to here but it was already borrowed\n"
        "5 |     drop(r);\n"
        "  |          - borrow later used here\n"
        "\n"
        "1 error\n"
    )


def test_valid_code_is_quiet():
    assert cli("check", "-", stdin="fn main() {}")[:2] == (0, "no errors\n")
    assert cli("check", "-", "--format", "json", stdin="fn main() {}")[:2] == (0, "")


def test_json_has_the_shape_of_rustcs():
    (message,) = cli("check", "-", "--format", "json", stdin=BROKEN).json_lines
    assert (message["level"], message["code"]["code"]) == ("error", "E0506")
    (primary,) = [span for span in message["spans"] if span["is_primary"]]
    assert BROKEN[primary["byte_start"] : primary["byte_end"]] == "x = 2"
    assert (primary["line_start"], primary["column_start"], primary["column_end"]) == (4, 5, 10)
    assert message["rendered"].startswith("error[E0506]")


def test_sarif(tmp_path):
    write_files(tmp_path, {"a b.rs": BROKEN})
    log = cli("check", "a b.rs", "--format", "sarif", cwd=tmp_path).json
    (run,) = log["runs"]
    (result,) = run["results"]
    assert log["version"] == "2.1.0"
    assert run["tool"]["driver"]["rules"][result["ruleIndex"]]["id"] == result["ruleId"] == "E0506"
    place = result["locations"][0]["physicalLocation"]
    assert (place["artifactLocation"]["uri"], place["region"]["startLine"]) == ("a%20b.rs", 4)
    assert len(result["relatedLocations"]) == 2


def test_github_escapes_what_would_end_a_command(tmp_path):
    write_files(tmp_path, {"a,b.rs": BROKEN})
    (line,) = cli("check", "a,b.rs", "--format", "github", cwd=tmp_path).stdout.splitlines()
    assert line.startswith(
        "::error file=a%2Cb.rs,line=4,endLine=4,col=5,endColumn=10,title=E0506::"
    )
    assert "%0Aline 5: borrow later used here" in line


def test_source_text_cannot_drive_the_terminal():
    source = BROKEN.replace("x = 2;", "/* \x1b[2J 世界 */ x = 2;")
    lines = cli("check", "-", stdin=source).stdout.splitlines()
    assert lines[5] == "4 |     /* ␛[2J 世界 */ x = 2;"
    assert lines[6].startswith("  |                     ^^^^^ ")


def test_an_error_in_a_macro_shows_the_call():
    source = """
        macro_rules! m { ($x:ident) => { let r = &$x; $x = 2; drop(r); } }
        fn f(mut x: i32) { m!(x); }
    """
    assert "in this macro invocation" in cli("check", "-", stdin=source).stdout


def test_unknowns_give_status_3():
    outcome = cli("check", "-", stdin='fn f() -> &\'static str { env!("ABSENT_VARIABLE") }')
    assert outcome.status == 3
    assert outcome.stdout.startswith("note: not analysed")


def test_a_file_of_a_package_stands_for_itself(tmp_path):
    need_toolchain()
    manifest = '[package]\nname = "p"\nversion = "0.1.0"\nedition = "2021"\n'
    files = {"src/lib.rs": "mod good; mod bad;", "src/good.rs": "fn f() {}", "src/bad.rs": BROKEN}
    write_files(tmp_path, {"Cargo.toml": manifest, **files})
    paths = (".", "src/lib.rs", "src/bad.rs", "src/good.rs")
    assert [cli("check", path, cwd=tmp_path).status for path in paths] == [1, 1, 1, 0]


def levels(source, *flags, path="-", cwd="."):
    outcome = cli("check", path, "--format", "json", *flags, stdin=source, cwd=cwd)
    return [message["level"] for message in outcome.json_lines]


@pytest.mark.parametrize(
    ("source", "flags", "expected"),
    [
        (OVERFLOW, [], ["error"]),
        (OVERFLOW, ["--allow", "arithmetic-overflow"], []),
        (OVERFLOW, ["-W", "arithmetic_overflow"], ["warning"]),
        (OVERFLOW, ["-W", "arithmetic_overflow", "-D", "warnings"], ["error"]),
        (f"#![warn(arithmetic_overflow)] #![deny(warnings)] {OVERFLOW}", [], ["error"]),
        (f"#[allow(unused, arithmetic_overflow)] {OVERFLOW}", ["-D", "arithmetic_overflow"], []),
        (f'#[expect(arithmetic_overflow, reason = "a, b")] mod m {{ {OVERFLOW} }}', [], []),
        (f"#![allow(arithmetic_overflow)] #[deny(arithmetic_overflow)] {OVERFLOW}", [], ["error"]),
        ("fn f() { #[allow(arithmetic_overflow)] let a = 255u8 + 1; 254u8 + 2; }", [], ["error"]),
    ],
)
def test_lint_levels(source, flags, expected):
    assert levels(source, *flags) == expected


def test_lint_levels_in_the_manifest(tmp_path):
    need_toolchain()
    manifest = '[package]\nname = "p"\nversion = "0.1.0"\n[package.metadata.rvalue]\n'
    write_files(tmp_path, {"src/lib.rs": OVERFLOW})
    write_files(tmp_path, {"Cargo.toml": manifest + 'warn = ["arithmetic_overflow"]'})
    assert levels("", path=".", cwd=tmp_path) == ["warning"]
    assert levels("", "-A", "arithmetic_overflow", path=".", cwd=tmp_path) == []
    write_files(tmp_path, {"Cargo.toml": manifest + '[lints.rust]\narithmetic_overflow = "allow"'})
    assert levels("", path=".", cwd=tmp_path) == []
    write_files(tmp_path, {"Cargo.toml": manifest + 'warn = "relock"'})
    outcome = cli("check", cwd=tmp_path)
    assert (outcome.status, "must be a list of lint names" in outcome.stderr) == (2, True)


def test_an_unknown_lint_is_refused():
    outcome = cli("check", "-", "--allow", "relok", stdin="")
    assert outcome.status == 2
    assert "unknown lint `relok`" in outcome.stderr


def test_python_gives_the_same_as_data():
    need_library()
    (message,) = rvalue.load_text(BROKEN).check()
    assert isinstance(message, rvalue.Message)
    assert (message.code, message.is_error, message.location.line_start) == ("E0506", True, 4)


SHARED = "static mut N: u8 = 0; pub fn f() -> &'static u8 { unsafe { &N } }"


@pytest.mark.parametrize(
    ("attributes", "edition", "lints", "rustflags", "expected"),
    [
        ("#![allow(rust_2024_compatibility)]", 2024, "", "", []),
        ("", 2021, "", "", []),
        ("", 2021, 'rust-2024-compatibility = "deny"', "", ["error"]),
        ("", 2021, "", "-Dwarnings", ["error"]),
        ("", 2024, 'static_mut_refs = "deny"', "-W static-mut-refs", ["warning"]),
        ("", 2024, "", "--cap-lints=warn", ["warning"]),
    ],
)
def test_levels_that_were_set_for_rustc(
    tmp_path, monkeypatch, attributes, edition, lints, rustflags, expected
):
    manifest = f'[package]\nname = "p"\nedition = "{edition}"\n[lints.rust]\n{lints}'
    write_files(tmp_path, {"Cargo.toml": manifest, "src/lib.rs": attributes + SHARED})
    monkeypatch.setenv("RUSTFLAGS", rustflags)
    assert levels("", path=".", cwd=tmp_path) == expected


def test_bytes_are_counted_in_the_file_as_it_is(tmp_path):
    data = "\ufeff// é\r\n\r\npub fn f() -> u8 { /* ü */ 255 + 1 }\r\n".encode()
    write_files(tmp_path, {"lib.rs": data})
    ((span,),) = [m["spans"] for m in cli("check", tmp_path / "lib.rs", "--format=json").json_lines]
    assert data[span["byte_start"] : span["byte_end"]] == b"255 + 1"


def test_paths_suit_each_run_though_the_result_is_cached(tmp_path):
    path = write_files(tmp_path, {"rust/lib.rs": OVERFLOW}) / "rust/lib.rs"

    def name(cwd, top=""):
        outcome = cli("check", path, "--format=github", cwd=cwd, env={"GITHUB_WORKSPACE": top})
        return outcome.stdout.partition("file=")[2].partition(",")[0].replace("\\", "/")

    assert (name(tmp_path), name(path.parent)) == ("rust/lib.rs", "lib.rs")
    assert name(path.parent, str(tmp_path)) == "rust/lib.rs"


def test_sarif_describes_its_rules_and_doubles_braces():
    source = f'compile_error!("{{0}}"); {OVERFLOW}'
    (run,) = cli("check", "-", "--format=sarif", stdin=source).json["runs"]
    assert "{{0}}" in [result["message"]["text"] for result in run["results"]]
    for rule in run["tool"]["driver"]["rules"]:
        assert all(rule[key]["text"] for key in ("shortDescription", "fullDescription", "help"))


def test_several_paths(tmp_path):
    write_files(tmp_path, {"one.rs": OVERFLOW, "two.rs": OVERFLOW})
    assert levels("", "two.rs", "one.rs", path="one.rs", cwd=tmp_path) == ["error", "error"]


def test_all_that_cargo_would_compile_is_checked(tmp_path):
    relock = "pub fn g(m: &std::sync::Mutex<u8>) { let _g = m.lock(); drop(m.lock()); }"
    files = {
        "Cargo.toml": """
            package = { name = "p", edition = "2021" }
            dependencies.near.path = "near"
            test = [{ name = "plain", harness = false }]
            """,
        "near/Cargo.toml": '[package]\nname = "near"',
        "near/src/lib.rs": OVERFLOW + relock,
        "build.rs": f"fn main() {{}} {OVERFLOW}",
        "src/lib.rs": f"#[test] {OVERFLOW}",
        "tests/plain.rs": f"fn main() {{}} #[test] {OVERFLOW}",
    }
    outcome = cli("check", "--tests", "--format=json", cwd=write_files(tmp_path, files))
    names = [each["spans"][0]["file_name"].replace("\\", "/") for each in outcome.json_lines]
    assert names == ["near/src/lib.rs", "build.rs", "src/lib.rs"]


def test_a_function_is_explained_once_though_its_crate_has_tests(tmp_path):
    files = {"Cargo.toml": 'package.name = "p"', "src/lib.rs": "fn f() {} #[test] fn t() {}"}
    report = cli("explain", "--all-targets", "--format=json", cwd=write_files(tmp_path, files)).json
    assert [each["path"] for each in report["functions"]] == ["crate::f", "crate::t"]
