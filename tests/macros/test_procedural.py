"""Procedural macros under `--build`, with the macro crate in procedural/."""

import os
import random
import subprocess
from pathlib import Path

import msgspec
import pytest

from marks import errors_in, marked
from rvalue.driver.analysis import Analysis
from rvalue.macros.host import MacroFailure
from rvalue.macros.procedural.running import Procedural
from rvalue.source import limits
from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Expansion
from rvalue.source.stack import with_deep_stack
from rvalue.syntax import ast
from rvalue.syntax.lexer import lex
from rvalue.syntax.parser import parse_items
from rvalue.syntax.printer import print_tokens
from rvalue.syntax.walk import descendants
from rvalue.workspace import macro_server
from rvalue.workspace.crates import MacroLibrary
from rvalue.workspace.project import Options, discover
from support import cli, definition, need_library, need_toolchain, write_files

HERE = Path(__file__).parent / "procedural"
DEPENDENCY = """
    #[derive(Default, helpers::Spelled)]
    pub struct Shown;
    impl Shown {
        #[helpers::wrapped]
        pub fn describe(&self) -> &'static str { let before = Self::SPELLED; before }
    }
"""


def manifest(name, rest):
    return f'[package]\nname = "{name}"\nversion = "0.1.0"\nedition = "2021"\n{rest}\n'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    need_library()
    if not any(map(os.path.isfile, macro_server.server_paths(need_toolchain().sysroot))):
        pytest.skip("needs the toolchain's macro server")
    uses = '[dependencies]\nhelpers = { path = "../helpers" }\n'
    files = {
        "helpers/Cargo.toml": manifest("helpers", "[lib]\nproc-macro = true"),
        "helpers/src/lib.rs": (HERE / "helpers.rs").read_bytes(),
        "dependency/Cargo.toml": manifest("dependency", uses),
        "dependency/src/lib.rs": DEPENDENCY,
        "user/Cargo.toml": manifest("user", uses + 'dependency = { path = "../dependency" }'),
    }
    return write_files(tmp_path_factory.mktemp("procedural"), files) / "user"


@pytest.fixture
def package(folder):
    return lambda source: write_files(folder, {"src/main.rs": source})


def findings(folder, *flags, **options):
    outcome = cli("check", "--build", "--format=json", *flags, cwd=folder, **options)
    return {
        (each["spans"][0]["line_start"], each["level"]): each["message"]
        for each in outcome.json_lines
    }


def cargo(folder, *words):
    toolchain = need_toolchain()
    env = {**os.environ, "RUSTC": toolchain.rustc}
    command = [toolchain.cargo, *words, "--offline"]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def test_macros_get_and_give_what_they_do_in_rustc(package):
    folder = package((HERE / "program.rs").read_bytes())
    built = cargo(folder, "run")
    assert built.returncode == 0, built.stderr
    assert cli("run", "--build", cwd=folder) == (0, built.stdout, "")
    assert findings(folder) == {}


ERRORS = """\
#[helpers::wrapped]
fn moved<'a>(before: String, _: &'a u8) {
    drop(before);
    drop(before); //~ E0382
}
#[helpers::wrapped]
fn dangling() -> usize {
    let name = String::from(" a ").trim(); //~ E0716
    name.len()
}
fn main() {}
"""


def test_an_error_under_an_attribute_is_where_the_user_wrote_it(package):
    outcome = cli("check", "--build", "--format=json", cwd=package(ERRORS))
    assert errors_in(outcome.stdout, "main.rs") == marked(ERRORS)
    [renamed] = [each for each in outcome.json_lines[0]["spans"] if each["is_primary"]]
    assert (renamed["column_start"], renamed["column_end"]) == (10, 16)


def test_a_macro_puts_its_complaint_where_it_likes(package):
    found = findings(package("fn main() {\n    helpers::complains!(one\n    two);\n}"))
    assert found == {(3, "error"): "not this one"}


@with_deep_stack
def test_only_the_tokens_that_a_macro_made_up_are_marked(package):
    folder = package("#[helpers::wrapped]\nfn main() { let before = 1; drop(before); }")
    main = definition(Analysis(discover(str(folder), Options(build=True))), "main")
    assert main.span.context is None
    assert main.span.text.startswith("fn main()")
    outer, inner = [each for each in descendants(main.body().value) if type(each) is ast.Block]
    assert outer.span.text == inner.span.text
    assert all(each.span.context for each in [outer, *descendants(outer.statements[0])])
    assert not any(each.span.context for each in descendants(inner))


def test_a_macro_that_misbehaves_costs_only_its_own_expansion(package, monkeypatch):
    ways = ["panic", "exit", "hang", "print"]
    lines = [f"const {way.upper()}: u8 = helpers::misbehaves!({way});" for way in ways]
    folder = package("\n".join([*lines, "const _: () = assert!(PRINT == 7);", "fn main() {}"]))
    exchange = macro_server.MacroServer._exchange

    def impatient(server, request, *rest):
        if b'"hang"' in request:
            server._interrupt()  # As the watchdog would, after `MAX_MACRO_SECONDS`.
        return exchange(server, request, *rest)

    monkeypatch.setattr(macro_server.MacroServer, "_exchange", impatient)
    found = findings(folder)
    assert found.keys() == {(1, "error"), (2, "note"), (3, "note")}
    assert "panicked: as asked" in found[1, "error"]
    assert "the macro server stopped" in found[2, "note"]
    assert f"limit of {limits.MAX_MACRO_SECONDS} seconds" in found[3, "note"]


def test_the_watchdog_stops_a_macro_that_hangs(package, monkeypatch):
    folder = package("const N: u8 = helpers::misbehaves!(hang for good);\nfn main() {}")
    expand, waits = macro_server.MacroServer.expand, []

    def briefly(server, call):
        with monkeypatch.context() as patch:
            if call.macro_name == "misbehaves":
                waits.append(call)
                patch.setattr(limits, "MAX_MACRO_SECONDS", 0.05)
            return expand(server, call)

    monkeypatch.setattr(macro_server.MacroServer, "expand", briefly)
    for _ in range(2):
        assert "limit of 0.05 seconds" in findings(folder, "--fresh")[1, "note"]
    assert len(waits) == 1


def test_an_expansion_is_kept_when_code_moves_and_not_when_it_changes(package, tmp_path):
    log = tmp_path / "log"
    log.touch()
    source = "#[derive(helpers::Spelled)] struct Kept;\nfn main() { helpers::spelled!(kept); }"

    def runs(text, *flags):
        log.write_text("")
        assert findings(package(text), "-j1", *flags, env={"MACRO_LOG": str(log)}) == {}
        return [each for each in log.read_text().split() if each != "Shown"]  # The dependency's.

    assert runs(source) == ["Kept", "spelled"]
    assert runs("// Further down.\nfn other() {}\n" + source) == []
    assert runs(source.replace("(kept)", "(changed)")) == ["spelled"]
    assert runs(source, "--fresh") == ["Kept", "spelled"]


def test_a_second_run_starts_no_process(package, monkeypatch):
    folder = package("#[derive(helpers::Spelled)] struct Again;\nfn main() {}")
    assert findings(folder) == {}
    monkeypatch.setattr(subprocess, "Popen", None)
    assert findings(folder) == {}
    assert cli("eval", "--build", ".", "Again::SPELLED", cwd=folder).status == 0


def test_a_file_that_a_call_names_is_watched(package):
    folder = package('const N: usize = helpers::file_length!("data.txt");\nfn main() {}')
    for text in ("abc", "abcde"):
        write_files(folder, {"data.txt": text})
        [constant] = cli("eval", "--build", "--format=json", cwd=folder).json["constants"]
        assert constant["value"] == len(text)


def test_an_unknown_server_gets_one_note(package, monkeypatch):
    monkeypatch.setattr(macro_server, "KNOWN_VERSIONS", ())
    folder = package("fn main() { helpers::spelled!(a); }")
    outcome = cli("check", "--build", "--no-default-features", cwd=folder)
    assert outcome.status == 3
    assert outcome.stderr.count("rvalue does not know version") == 1


def test_a_macro_crate_is_built_again_when_it_changes_or_fails(tmp_path, folder):
    def value(macro_body):
        write_files(
            tmp_path, {"own/src/value.rs": f"pub fn text() -> &'static str {{ {macro_body} }}"}
        )
        return cli("eval", "--build", ".", "N", cwd=tmp_path)

    source = """
        mod value;
        #[proc_macro]
        pub fn n(_: proc_macro::TokenStream) -> proc_macro::TokenStream {
            value::text().parse().unwrap()
        }
    """
    files = {
        "Cargo.toml": manifest("user", '[dependencies]\nown = { path = "own" }'),
        "src/lib.rs": "pub const N: u8 = own::n!();",
        "own/Cargo.toml": manifest("own", "[lib]\nproc-macro = true"),
        "own/src/lib.rs": source,
    }
    write_files(tmp_path, files)
    assert "11" in value('"11"').stdout
    assert "22" in value('"22"').stdout
    broken = value("33")
    assert broken.status == 3
    assert broken.stderr.count("the procedural macros of `own` could not be built") == 1
    if int(need_toolchain().version.split(".")[1]) >= 89:
        assert not list(tmp_path.glob("target/debug/deps/*user*"))


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_answer_is_refused_or_gives_tokens(seed):
    """A macro can print a line that passes for the server's answer."""
    file = SourceFile("input.rs", 2021, (HERE / "program.rs").read_text(encoding="utf-8"))
    trees, chance = lex(file, Findings())[:120], random.Random(seed)
    expansion = Expansion("macro", "damaged", trees[0], 2021, "transparent", None)

    class Echo:
        numbers = 0

        def expand(self, _library, call, *_):
            answer = macro_server.Expanded(call.macro_body, call.span_data_table)
            lists = [answer.span_data_table, *msgspec.structs.astuple(answer.tree)[:-1]]
            for numbers in chance.choices(lists, k=self.numbers):
                place = chance.randrange(len(numbers))
                numbers[place : place + 1] = chance.choice(
                    [[], [-1], [2**32], [chance.randrange(99)]]
                )
            return answer

    macro = Procedural(MacroLibrary("", "", "", "", {}, False, False), Echo())
    assert (
        print_tokens(macro.run(trees, None, expansion)).split()[-9:]
        == print_tokens(trees).split()[-9:]
    )
    refused = 0
    for count in [1, 2, 5] * 20:
        Echo.numbers = count
        try:
            parse_items(macro.run(trees, None, expansion), trees[0], Findings())
        except MacroFailure:
            refused += 1
    assert 0 < refused < 60
