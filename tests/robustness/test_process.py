"""The command as a process: dressed-up files, signals, caps, cores and a damaged cache."""

import resource
import signal
import subprocess
import sys

import pytest

from support import ROOT, cli, cli_process, need_library, write_files

PROGRAM = """\
use std::cell::RefCell;
const GRÖSSE: usize = "é\\
    大".len() + r"a
b".len();
fn main() {
    let zähler = RefCell::new(vec!["é"]);
    if let Some(é) = zähler.borrow_mut().pop() { println!("{é} {GRÖSSE}") } else { zähler.take(); };
}
"""
DRESSES = {
    "mark": lambda text: "\ufeff" + text,
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "no final newline": str.rstrip,
    "shebang": lambda text: "#!/usr/bin/env rust-script" + text,
    "tabs": lambda text: text.replace("    ", "\t" * 4),
}
QUESTIONS = [
    ["explain", "--format=json"],
    ["check", "--format=json", "--edition=2021"],
    ["eval", "--format=json"],
    ["diff", "--format=json", "--from=2021", "--to=2024"],
    ["run"],
]
BUNDLED = ROOT / "src/rvalue/workspace/bundled"  # It is quick to index.


def essence(value):
    """JSON without the source's own text and its offsets in bytes, which a dress changes."""
    if isinstance(value, dict):
        skipped = ("rendered", "text", "byte_start", "byte_end", "suggested_replacement")
        return {key: essence(each) for key, each in value.items() if key not in skipped}
    return [essence(each) for each in value] if isinstance(value, list) else value


def answers(folder, text):
    write_files(folder, {"a b/é f.rs": text.encode()})
    *reports, ran = (cli(*question, "a b/é f.rs", cwd=folder) for question in QUESTIONS)
    return [(each.status, essence(each.json_lines)) for each in reports], ran


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return answers(tmp_path_factory.mktemp("clean"), "\n" + PROGRAM)


@pytest.mark.parametrize("dress", DRESSES.values(), ids=DRESSES)
def test_a_dress_changes_no_answer(tmp_path, clean, dress):
    reports, ran = answers(tmp_path, dress("\n" + PROGRAM))
    assert ran == (0, "é 8\n", "")
    span = reports[1][1][0]["spans"][0]
    assert (span["line_start"], span["column_start"], span["column_end"]) == (8, 22, 41)
    assert reports == clean[0]


@pytest.mark.parametrize("question", [*QUESTIONS, ["fix"]], ids=lambda words: words[0])
@pytest.mark.parametrize(("encoding", "name"), [("utf-16", "UTF-16"), ("latin-1", "Latin-1")])
def test_another_encoding_is_named_and_left_alone(tmp_path, question, encoding, name):
    data = "fn main() {} // é\n".encode(encoding)
    outcome = cli(*question, "a.rs", cwd=write_files(tmp_path, {"a.rs": data}))
    assert outcome.status == 2
    assert name in outcome.stderr
    assert (tmp_path / "a.rs").read_bytes() == data


@pytest.mark.parametrize(
    "question",
    [["explain", "--expressions"], ["check"], ["eval"], ["diff", "--from=2021", "--to=2024"]],
    ids=lambda words: words[0],
)
def test_control_characters_reach_no_report(tmp_path, question):
    evil = "\x1b]0;title\x07\x9b2J\u202e"
    source = PROGRAM.replace('["é"]', f'["{evil}"]').replace(".pop()", f"/*{evil}*/.pop()")
    source += f'const S: &str = "{evil}"; const E: () = panic!("{evil}"); compile_error!("{evil}");'
    outcome = cli(*question, "\x1b[2J.rs", cwd=write_files(tmp_path, {"\x1b[2J.rs": source}))
    assert "title" in outcome.stdout
    assert not set(outcome.stdout + outcome.stderr) & set("\x1b\x07\x9b\u202e")


@pytest.mark.parametrize("command", ["explain", "check"])
def test_any_number_of_cores_gives_the_same_output(monkeypatch, command):
    monkeypatch.setattr("rvalue.driver.parallel.Pace.WORTHWHILE_SECONDS", 0)
    source = "".join(
        f"fn f{n}(s: String) {{ let r = s.clone().as_str(); drop(s); {'s' if n % 3 else 'r'}; }}\n"
        for n in range(40)
    )
    alone, together = (cli(command, "-", f"-j{jobs}", stdin=source) for jobs in (1, 3))
    assert "f39" in alone.stdout
    assert together == alone


def started(*arguments, **options):
    need_library()
    command = [sys.executable, "-m", "rvalue", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def test_an_interrupt_ends_quietly(tmp_path):
    write_files(tmp_path, {"a.rs": 'fn main() { println!("ready"); loop {} }'})

    def listen():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with started("run", tmp_path / "a.rs", preexec_fn=listen) as process:
        assert process.stdout.readline() == b"ready\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == (b"", b"")
    assert process.returncode == 130


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_memory_cap_gives_a_refusal(tmp_path):
    assert cli("check", "-", stdin="fn f() {}").status == 0  # The library is indexed by now.
    write_files(tmp_path, {"a.rs": f"const C: &[u8] = &[{'1,' * 2_400_000}];"})

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (600 << 20, 600 << 20))

    with started("check", tmp_path / "a.rs", preexec_fn=cap) as process:
        _, said = process.communicate(timeout=120)
    assert process.returncode == 2
    assert said.decode().endswith("out of memory\n")
    assert said.count(b"\n") == 1


def test_a_damaged_cache_changes_no_answer(tmp_path):
    write_files(tmp_path, {"a.rs": "const C: u32 = 1 << 4;"})
    cache = tmp_path / "cache"

    def answer():
        env = {"RVALUE_CACHE_DIR": str(cache)}
        return cli_process("eval", "a.rs", "--library", BUNDLED, cwd=tmp_path, env=env)

    first = answer()
    assert "16" in first.stdout
    entries = list(cache.rglob("*.entry"))
    assert len(entries) >= 2
    for entry in entries:
        data = entry.read_bytes()
        entry.write_bytes(data[: len(data) // 2].ljust(len(data), b"\0"))
    assert answer() == first


@pytest.mark.parametrize(("argument", "codes"), [("u8", []), ("()", ["E0080"])])
def test_any_number_of_cores_finds_a_failing_instance(monkeypatch, argument, codes):
    monkeypatch.setattr("rvalue.driver.parallel.Pace.WORTHWHILE_SECONDS", 0)
    source = "".join(f"fn idle{n}() {{}}" for n in range(20))
    source += f"""
        struct S<T>(T);
        impl<T> S<T> {{ const FITS: usize = 8 / size_of::<T>(); }}
        fn generic<T>() -> usize {{ S::<T>::FITS }}
        fn unused() {{ generic::<[u8; 0]>(); }}
        fn middle() {{ (|| generic::<{argument}>())(); }}
        fn main() {{ middle() }}
    """
    for given in (source, source.replace("[u8; 0]", "u16")):
        alone, together = (
            cli("check", "-", "--format=json", f"-j{n}", stdin=given) for n in (1, 2)
        )
        assert [each["code"]["code"] for each in alone.json_lines] == codes
        assert together == alone


def test_results_are_kept_until_a_dependency_changes(tmp_path, monkeypatch):
    manifest = '[package]\nname = "{}"\nedition = "2021"\n'
    files = {
        "Cargo.toml": manifest.format("user") + '[dependencies]\nused.path = "used"',
        "src/lib.rs": "pub const SHARE: u8 = 8 / used::PARTS;",
        "used/Cargo.toml": manifest.format("used"),
        "used/src/lib.rs": "pub const PARTS: u8 = 2;",
    }
    assert cli("check", cwd=write_files(tmp_path, files)).status == 0
    with monkeypatch.context() as patch:
        patch.delattr("rvalue.driver.check._check_all")
        assert cli("check", cwd=tmp_path).status == 0
    write_files(tmp_path, {"used/src/lib.rs": "pub const PARTS: u8 = 0;"})
    assert "E0080" in cli("check", cwd=tmp_path).stdout
