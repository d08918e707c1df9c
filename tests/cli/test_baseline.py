"""`check --baseline` and `--write-baseline`."""

import json
import shutil

import pytest

import rvalue
from support import cli, write_files

pytestmark = pytest.mark.library


def relock(name, call="drop(m.lock());"):
    return f"fn {name}(m: &std::sync::Mutex<u8>) {{\n    let _g = m.lock();\n    {call}\n}}\n"


UNKNOWN = 'const HOME: &str = env!("NEVER_SET");\n'
OLD = relock("first") + relock("second") + UNKNOWN


@pytest.fixture
def folder(tmp_path):
    write_files(tmp_path / "old", {"lib.rs": OLD})
    written = cli("check", "lib.rs", "--write-baseline", "accepted.json", cwd=tmp_path / "old")
    assert written.status == 0
    return shutil.copytree(tmp_path / "old", tmp_path / "elsewhere")


def new_lines(folder, source):
    write_files(folder, {"lib.rs": source})
    flags = ("--baseline", folder / "accepted.json", "--format", "json", "-D", "warnings")
    outcome = cli("check", folder / "lib.rs", *flags)
    lines = [message["spans"][0]["line_start"] for message in outcome.json_lines]
    assert outcome.status == bool(lines)
    return lines


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("\n\n" + UNKNOWN + relock("second") + relock("first"), []),
        (OLD.replace("first", "renamed"), []),
        (OLD.replace("= m.lock()", "= m\n        .lock()"), []),
        (OLD.replace("\n", "\r\n"), []),
        (relock("added") + OLD, [2]),
        (relock("first", "") + relock("second") + relock("other").replace("_g", "_h"), [10]),
    ],
    ids=["moved", "renamed", "reformatted", "CRLF", "copied", "one for another"],
)
def test_only_new_findings_count(folder, source, expected):
    assert new_lines(folder, source.encode()) == expected


def test_the_file_is_sorted_and_names_no_line(folder):
    stored = json.loads((folder / "accepted.json").read_text())
    assert stored["version"] == 1
    assert [list(each.values())[:5] for each in stored["findings"]] == [
        ["lib.rs", "first", "relock", "m.lock()", "let _g = m.lock();"],
        ["lib.rs", "second", "not_analysed", 'env!("NEVER_SET")', UNKNOWN.strip()],
        ["lib.rs", "second", "relock", "m.lock()", "let _g = m.lock();"],
    ]


def test_from_python(folder):
    crates = rvalue.load_all(folder / "lib.rs")
    rvalue.write_baseline(folder / "again.json", crates)
    assert (folder / "again.json").read_bytes() == (folder / "accepted.json").read_bytes()
    assert len(crates[0].check()) == 3
    assert crates[0].check(baseline=folder / "again.json") == []


@pytest.mark.parametrize(
    ("option", "content", "cause"),
    [
        ("--baseline", '{"version": 2, "findings": 0}', "upgrade rvalue"),
        ("--write-baseline", '{"version": 2, "findings": 0}', "upgrade rvalue"),
        ("--baseline", '{"version": 1,\n<<<<<<< ours', "merge conflict"),
        ("--write-baseline", "fn main() {}", "not overwritten"),
    ],
)
def test_another_file_is_refused_and_kept(folder, option, content, cause):
    (folder / "other").write_text(content)
    outcome = cli("check", "lib.rs", option, "other", cwd=folder)
    assert (outcome.status, cause in outcome.stderr) == (2, True)
    assert (folder / "other").read_text() == content
