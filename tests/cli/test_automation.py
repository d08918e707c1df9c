"""rvalue as Cargo, pre-commit and a shell run it."""

import os
import shlex
import subprocess
import sys
import tomllib

import pytest
import yaml

from support import ROOT, cli, need_toolchain, write_files

MANIFEST = '[package]\nname = "a"\nversion = "0.1.0"\nedition = "2021"\n'
RELOCKING = "pub fn f(c: &std::cell::RefCell<u8>) { let _a = c.borrow_mut(); c.borrow(); }"


@pytest.fixture
def scripts(tmp_path):
    """An environment with the project's scripts on its PATH, wherever they were installed."""
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    for name, target in declared.items():
        module, function = target.split(":")
        code = f"from {module} import {function}; {function}()"
        line = shlex.join([sys.executable, "-c", code])
        write_files(tmp_path, {f"bin/{name}": f'#!/bin/sh\nexec {line} "$@"\n'})
        (tmp_path / "bin" / name).chmod(0o755)
    return {**os.environ, "PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"}


@pytest.mark.library
def test_as_a_cargo_subcommand(tmp_path, scripts):
    write_files(tmp_path, {"Cargo.toml": MANIFEST, "src/lib.rs": RELOCKING})
    command = [need_toolchain().cargo, "rvalue", "check", "-D", "relock", "--format", "github"]
    done = subprocess.run(command, cwd=tmp_path, env=scripts, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stdout.startswith("::error file=src/lib.rs,line=1,")


def test_completion_in_bash(scripts):
    script = """
        eval "$(rvalue completion bash)" 2>/dev/null
        COMP_WORDS=(rvalue check --deny rel) COMP_CWORD=3
        _rvalue_completion rvalue
        echo "${COMPREPLY[@]}"
    """
    done = subprocess.run(["bash", "-c", script], env=scripts, capture_output=True, text=True)
    assert done.stdout == "relock\n"


@pytest.mark.parametrize(
    ("source", "status"), [(RELOCKING, 1), ('pub const A: &str = env!("ABSENT");', 0)]
)
def test_the_hook_refuses_a_lint_and_lets_an_unknown_pass(tmp_path, source, status):
    [hook] = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    write_files(tmp_path, {"Cargo.toml": MANIFEST, "src/lib.rs": source})
    outcome = cli(*shlex.split(hook["entry"])[1:], *hook["args"], cwd=tmp_path)
    assert outcome.status == status
    assert ("not analysed" in outcome.stdout) == (status == 0)


def test_a_misspelt_setting_is_refused(tmp_path):
    manifest = MANIFEST + '[package.metadata.rvalue]\ndenny = ["relock"]\n'
    outcome = cli("check", cwd=write_files(tmp_path, {"Cargo.toml": manifest, "src/lib.rs": ""}))
    assert outcome.status == 2
    assert "unknown setting `denny`" in outcome.stderr
