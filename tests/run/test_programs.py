"""Whole programs print what rustc's build of them prints, and exit as it does."""

import subprocess
from pathlib import Path

import pytest

from random_programs.batches import batch_of, compare
from support import cli, rustc

pytestmark = [pytest.mark.toolchain, pytest.mark.library]

FOLDER = Path(__file__).with_name("programs")
CASES = [(path.name, 2024) for path in sorted(FOLDER.glob("*.rs"))] + [("order.rs", 2021)]


@pytest.mark.parametrize(("name", "edition"), CASES)
def test_program(name, edition, tmp_path):
    built = rustc(f"--edition={edition}", name, "-o", tmp_path / "main", cwd=FOLDER)
    assert built.status == 0, built.stderr
    wanted = subprocess.run([tmp_path / "main"], capture_output=True, encoding="utf-8")
    got = cli("run", name, "--edition", edition, cwd=FOLDER)
    assert (got.stdout, got.status) == (wanted.stdout, wanted.returncode), got.stderr


@pytest.mark.parametrize("edition", [2021, 2024])
def test_random_programs(edition):
    batch = batch_of(range(edition, edition + 12), edition)
    count, differences = compare(batch, edition)
    assert differences == {}
    assert 0 < count < len(batch.functions), "some must be run, and some refused"
