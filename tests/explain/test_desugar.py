"""`rvalue desugar`. What it prints has to build, and to behave as the original does."""

import re
import subprocess
from pathlib import Path

import pytest

import rvalue
from random_programs.desugaring import compare_desugaring, still_implicit
from support import cli, rustc, write_files

AWKWARD = Path(__file__).with_name("desugar") / "awkward.rs"
TAG = """\
struct T(&'static str);
impl Drop for T { fn drop(&mut self) { println!("drop {}", self.0) } }
impl T { fn name(&self) -> &str { self.0 } }
"""


def output_of(source, edition, folder):
    built = rustc(f"--edition={edition}", "-Awarnings", "-", "-o", folder / "main", stdin=source)
    assert built.status == 0, built.stderr
    return subprocess.run([folder / "main"], capture_output=True, text=True, check=True).stdout


def spelled(source, *options):
    outcome = cli("desugar", "-", *options, stdin=source)
    assert (outcome.status, outcome.stderr) == (0, "")
    return outcome.stdout


@pytest.mark.parametrize("edition", [2021, 2024])
def test_awkward_forms_behave_the_same_and_hide_nothing(edition, tmp_path):
    source = AWKWARD.read_text()
    result = spelled(source, f"--edition={edition}")
    assert output_of(result, edition, tmp_path) == output_of(source, edition, tmp_path)
    assert still_implicit(result, edition) == []
    assert [each for each in re.findall(r"//.*|/\*.*?\*/", source) if each not in result] == []


@pytest.mark.toolchain
@pytest.mark.parametrize(("edition", "first"), [(2021, 100), (2024, 200)])
def test_random_programs_behave_the_same(edition, first):
    counts, faults = compare_desugaring(range(first, first + 10), edition)
    assert faults == {}
    assert counts["programs"] - counts["left"] >= 5


def test_borrows_and_derefs_are_written():
    source = (
        "fn f(a: &String, b: Box<String>) -> bool { b.len(); g(&b); *a == *b }\nfn g(_: &str) {}"
    )
    body = "String::len(&*b); g(&**b); PartialEq::eq(&*a, &*b) } // drops b\n"
    assert body in spelled(source)


@pytest.mark.parametrize(
    ("rules", "statement", "output"),
    [
        ("rfc66", 'let n = T("a").name(); println!("{n}");', "a\ndrop a\n"),
        ("2021", 'if let "" = T("a").name() {} else { println!("else") }', "else\ndrop a\n"),
        ("2024", 'if let "" = T("a").name() {} else { println!("else") }', "drop a\nelse\n"),
    ],
)
def test_another_rule_set_becomes_plain_rust(rules, statement, output, tmp_path):
    edition = 2021 if rules == "2024" else 2024
    result = spelled(
        f"{TAG}fn main() {{ {statement} }}", f"--rules={rules}", f"--edition={edition}"
    )
    assert output_of(result, edition, tmp_path) == output


def test_a_program_that_sees_its_line_numbers_keeps_them(tmp_path):
    source = f'{TAG}fn main() {{\n    T("a")\n        .name();\n    println!("{{}}", line!());\n}}'
    assert output_of(spelled(source), 2024, tmp_path) == "drop a\n7\n"


def test_only_the_chosen_function_changes():
    source = "fn f(s: String) { s.len(); }\nfn g(s: String) { s.len(); }\n"
    wanted = "fn f(s: String) { s.len(); }\nfn g(s: String) { String::len(&s); } // drops s\n"
    assert spelled(source, "--item=g") == wanted
    assert cli("desugar", "-", "--item=h", stdin=source).status == 2


@pytest.mark.parametrize(
    ("body", "options", "status", "reason"),
    [
        ("String::new().len(); let n: u8 = true;", (), 1, "it has an error"),
        ("let p = (T(''), T('')); || drop(p.0);", ("--rules=2018",), 3, "would capture other"),
        ("println!('{C}', C = 1); const C: String = String::new(); print!('{C}');", (), 3, "name"),
    ],
)
def test_a_function_that_cannot_be_spelled_out_stays(body, options, status, reason):
    stays = f"fn f() {{ {body} }}\n".replace("'", '"')
    outcome = cli("desugar", "-", *options, stdin=f"{TAG}{stays}fn g(t: &T) {{ t.name(); }}")
    assert outcome.status == status
    assert outcome.stdout.endswith(f"{stays}fn g(t: &T) {{ T::name(t); }}")
    assert re.search(f"`f` is left as it is: .*{reason}", outcome.stderr)


@pytest.mark.library
def test_the_python_interface():
    result = rvalue.load_text('fn f() { String::from("<b>").len(); }').desugar()
    assert 'let tmp0 = String::from("<b>"); String::len(&tmp0); drop(tmp0);' in result.text
    assert (result.left, result.errors) == ([], [])
    assert "&lt;b&gt;" in result._repr_html_()


@pytest.mark.toolchain
def test_code_that_another_crates_macro_quotes_stays(tmp_path):
    manifest = '[package]\nname = "{}"\nversion = "0.1.0"\nedition = "2021"\n'
    source = "pub fn f(s: String) -> &'static str { quoting::name!(s.len()) }\n"
    files = {
        "Cargo.toml": manifest.format("user") + '[dependencies]\nquoting = { path = "quoting" }\n',
        "src/lib.rs": source,
        "quoting/Cargo.toml": manifest.format("quoting"),
        "quoting/src/lib.rs": "#[macro_export] macro_rules! name "
        "{ ($e:expr) => {{ $e; stringify!($e) }} }",
    }
    outcome = cli("desugar", cwd=write_files(tmp_path, files))
    assert (outcome.status, outcome.stdout) == (3, source)
    assert "a macro quotes some of its code" in outcome.stderr
