"""What all commands share: options, exit statuses, and the standard streams."""

import os
import subprocess
import sys
from unittest import mock

import pytest

from rvalue import __version__
from rvalue.cli.commands import doctor
from rvalue.cli.request import split_line
from rvalue.report.json import to_json
from rvalue.report.text import printable, width
from rvalue.source.errors import LimitError
from support import cli, cli_process


def test_version_and_help():
    assert cli("--version") == (0, f"rvalue {__version__}\n", "")
    assert "doctor" in cli("-h").stdout


@pytest.mark.parametrize("arguments", [["nonsense"], ["doctor", "--nonsense"], ["\x1b[2J"]])
def test_bad_usage(arguments):
    status, stdout, stderr = cli(*arguments)
    assert (status, stdout) == (2, "")
    assert "Usage:" in stderr
    assert "\x1b" not in stderr


def test_doctor(tmp_path):
    report = cli(
        "doctor", "--format=json", "--library=bundled", env={"RVALUE_CACHE_DIR": str(tmp_path)}
    ).json
    assert (report["schema"], report["cache"]) == (1, str(tmp_path))
    assert "wasm32-wasip1" in cli("doctor", "--targets").stdout.split()
    lost = cli("doctor", "--library", tmp_path)
    assert lost.status == 2
    assert "no standard library in" in lost.stdout


@pytest.mark.parametrize(
    ("arguments", "env", "expected"),
    [
        ([], {}, False),
        ([], {"CLICOLOR_FORCE": "1"}, True),
        ([], {"CLICOLOR_FORCE": "1", "NO_COLOR": "1"}, False),
        (["--color=always"], {"NO_COLOR": "1"}, True),
    ],
)
def test_colour(arguments, env, expected):
    assert ("\x1b[" in cli("doctor", *arguments, env=env).stdout) is expected


def doctor_raising(monkeypatch, error, debug="0"):
    def fail(*_):
        raise error

    monkeypatch.setattr(doctor, "inspect_setup", fail)
    return cli("doctor", env={"RVALUE_DEBUG": debug})


def test_bug_is_one_line_unless_debugging(monkeypatch):
    status, _, stderr = doctor_raising(monkeypatch, KeyError("lost"))
    assert (status, stderr.count("\n")) == (70, 1)
    assert stderr.startswith("error: a bug in rvalue: KeyError")
    assert "Traceback" in doctor_raising(monkeypatch, KeyError("lost"), debug="1").stderr


def test_limit_is_bad_input(monkeypatch):
    assert doctor_raising(monkeypatch, LimitError("too large")) == (2, "", "error: too large\n")


def test_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "rvalue", "doctor", "--targets"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_output_is_utf8_in_any_locale(tmp_path):
    env = {"LC_ALL": "C", "PYTHONIOENCODING": "ascii", "RVALUE_CACHE_DIR": str(tmp_path / "é")}
    assert "é" in cli_process("doctor", "--library=bundled", env=env).stdout


def test_completion():
    assert "_RVALUE_COMPLETE" in cli("completion", "zsh").stdout
    env = {"_RVALUE_COMPLETE": "bash_complete", "COMP_WORDS": "rvalue doc", "COMP_CWORD": "1"}
    assert cli(env=env).stdout == "plain,doctor\n"


def test_path_with_a_line(tmp_path):
    assert split_line("a.rs:7") == split_line("a.rs:7:12") == ("a.rs", 7)
    (tmp_path / "odd:7").write_text("")
    assert split_line(f"{tmp_path}/odd:7") == (f"{tmp_path}/odd:7", None)


def test_users_text_cannot_drive_the_terminal():
    text = "\x1b[2J\x9b\u202e\r"
    assert printable(text).isprintable()
    assert to_json(text).isprintable()
    assert width("漢e\u0301\t") == 7


def test_a_cache_that_cannot_be_written_gets_one_note(tmp_path, monkeypatch):
    cli("check", "-", stdin="")  # The library is indexed before the disk fills.
    monkeypatch.setattr("os.replace", mock.Mock(side_effect=OSError(28, "No space left on device")))
    (tmp_path / "main.rs").write_text("fn main() {}")
    outcome = cli("check", tmp_path / "main.rs")
    assert (outcome.status, outcome.stderr.count("cannot write to the cache")) == (0, 1)
