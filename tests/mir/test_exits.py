"""Every way out of a scope drops what rustc's build drops, in the same order."""

import subprocess
from pathlib import Path

from support import cli, rustc

PROGRAM = Path(__file__).with_name("exits.rs")


def test_a_run_prints_what_the_build_prints(tmp_path):
    binary = tmp_path / "exits"
    assert rustc(PROGRAM, "--edition", 2024, "-o", binary).status == 0
    expected = subprocess.run([binary], capture_output=True, text=True, check=True).stdout
    outcome = cli("run", PROGRAM, "--edition", 2024)
    assert (outcome.status, outcome.stdout) == (0, expected)
