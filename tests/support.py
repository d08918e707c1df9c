"""What all tests share: analysing a snippet, running the command line, and asking rustc.

Each helper that needs the toolchain or the real library skips the test where there is none.
"""

import contextlib
import functools
import io
import os
import subprocess
import sys
import textwrap
from json import loads
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest

from rvalue.cli.app import run
from rvalue.driver.analysis import Analysis
from rvalue.query.cache import Cache
from rvalue.source.errors import InputError
from rvalue.workspace.library import find_library
from rvalue.workspace.project import Options, discover_text
from rvalue.workspace.toolchain import find_toolchain

ROOT = Path(__file__).parent.parent


@functools.cache
def _toolchain():
    return find_toolchain(Cache())


@functools.cache
def _library():
    with contextlib.suppress(InputError):
        return find_library(None, _toolchain())


def need_toolchain():
    toolchain = _toolchain()
    if toolchain is None or toolchain.cargo is None:
        pytest.skip("needs rustc and cargo")
    return toolchain


def need_library():
    library = _library()
    if library is None or library.origin == "bundled":
        pytest.skip("needs the source of Rust's standard library")
    return library


def analyse(source, *, rules=None, jobs=1, files=None, **options):
    """The `Analysis` of a crate with this root. `files` holds its other files' text by name."""
    need_library()
    project = discover_text(source, options=Options(overlay=files or {}, **options))
    return Analysis(project, rules=rules, jobs=jobs)


def definition(analysis, name):
    """The one definition with this name, or whose path ends so."""
    found = [each for each in analysis.definitions() if f"::{each.path}".endswith(f"::{name}")]
    found = [each for each in found if not each.is_block]
    assert len(found) == 1, f"{name} matches {found}"
    return found[0]


def write_files(folder, files):
    """Write text, dedented, or bytes by relative path, and give the folder back."""
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            content if isinstance(content, bytes) else textwrap.dedent(content).encode()
        )
    return folder


class Outcome(NamedTuple):
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return loads(self.stdout)

    @property
    def json_lines(self):
        return [loads(line) for line in self.stdout.splitlines()]


def cli(*arguments, stdin="", cwd=".", env=None):
    """Run a command line in this process, which is quicker than `cli_process`."""
    need_library()
    data = stdin if isinstance(stdin, bytes) else stdin.encode()
    streams = {
        name: io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="\n")
        for name, content in (("stdin", data), ("stdout", b""), ("stderr", b""))
    }
    with (
        contextlib.chdir(cwd),
        mock.patch.dict(os.environ, env or {}),
        mock.patch.multiple(sys, **streams),
    ):
        status = run([str(argument) for argument in arguments])
    return Outcome(status, _written(streams["stdout"]), _written(streams["stderr"]))


def _written(stream):
    stream.flush()
    return stream.buffer.getvalue().decode()


def cli_process(*arguments, stdin="", cwd=None, env=None, timeout=300):
    """Run a command line as a user does."""
    return _process([sys.executable, "-m", "rvalue", *arguments], stdin, cwd, env, timeout)


def rustc(*arguments, stdin="", cwd=None, env=None, timeout=120):
    """Run the oracle. It accepts `-Z` options."""
    env = {"RUSTC_BOOTSTRAP": "1", **(env or {})}
    return _process([need_toolchain().rustc, *arguments], stdin, cwd, env, timeout)


def _process(command, stdin, cwd, env, timeout):
    done = subprocess.run(
        [str(word) for word in command],
        input=stdin if isinstance(stdin, bytes) else stdin.encode(),
        cwd=cwd,
        env={**os.environ, **(env or {})},
        capture_output=True,
        timeout=timeout,
    )
    return Outcome(done.returncode, done.stdout.decode(), done.stderr.decode())
