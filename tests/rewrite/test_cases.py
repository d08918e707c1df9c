"""Whole files of cases. rustc builds what `fix` writes, and the output must be the one to keep."""

import functools
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest

import rvalue
from marks import marks as marks_in
from random_programs.migrations import compare_migration, compare_rfc66
from support import rustc

pytestmark = [pytest.mark.toolchain, pytest.mark.library]

CASES = Path(__file__).with_name("cases")
MIGRATIONS = [("tails.rs", 2021, 2024), ("if_lets.rs", 2021, 2024), ("captures.rs", 2018, 2021)]


def marks(name):
    return marks_in((CASES / name).read_text())


@functools.cache
def crate(name, edition, rules=None):
    return rvalue.load(CASES / name, edition=edition, rules=rules)


def fixed_copy(fixes, folder):
    assert [(each.span, each.reason) for each in (*fixes.left, *fixes.unknown)] == []
    (change,) = fixes.files
    assert comments(change.new) == comments(change.old)
    shutil.copy(CASES / "noisy.rs", folder)
    (folder / "fixed.rs").write_text(change.new)
    return folder / "fixed.rs"


def comments(text):
    return Counter(re.findall(r"//.*|/\*.*?(?:\*/|\n)", text))


def output(path, edition, folder):
    built = rustc(f"--edition={edition}", "-Awarnings", path, "-o", folder / "main")
    assert built.status == 0, built.stderr
    done = subprocess.run([folder / "main"], capture_output=True, text=True, timeout=30, check=True)
    return done.stdout


@pytest.mark.parametrize(("name", "before", "after"), MIGRATIONS)
def test_diff_reports_just_what_is_marked(name, before, after):
    diff = crate(name, before).diff(before, after)
    wanted = [(line, kind) for line, kinds in marks(name).items() for kind in kinds.split()]
    assert sorted((each.span.line, each.kind) for each in diff.changes) == sorted(wanted)
    assert diff.unknown == []


@pytest.mark.parametrize(("name", "before", "after"), MIGRATIONS)
def test_a_migration_keeps_the_output_and_leaves_no_change(name, before, after, tmp_path):
    fixed = fixed_copy(crate(name, before).fix(before, after), tmp_path)
    assert output(fixed, after, tmp_path) == output(CASES / name, before, tmp_path)
    assert rvalue.load(fixed, edition=before).diff(before, after).changes == []


def test_rfc66_becomes_rust_that_does_the_same(tmp_path):
    proposal = crate("rfc66.rs", 2024, "rfc66")
    fixed = fixed_copy(proposal.fix("rfc66", 2024), tmp_path)
    run = proposal.run()
    assert run.status == 0
    assert output(fixed, 2024, tmp_path) == run.stdout


def test_repairs_compile_and_do_not_hang(tmp_path):
    fixes = crate("repairs.rs", 2024).fix()
    assert [each.span.line for each in fixes.fixes] == list(marks("repairs.rs"))
    assert fixes.errors == 0
    printed = " ".join(output(fixed_copy(fixes, tmp_path), 2024, tmp_path).split())
    assert "make kept make dies step first drop dies step kept drop kept" in printed
    assert "step before make a" in printed
    assert "make sized step sized drop dies sized drop sized" in printed
    assert "make new drop old step after" in printed


def test_unsafe_spots_are_left_with_the_reason():
    fixes = crate("refusals.rs", 2024).fix()
    wanted = {line: mark.removeprefix("left: ") for line, mark in marks("refusals.rs").items()}
    reasons = {each.span.line: each.reason for each in fixes.left}
    assert (fixes.files, reasons.keys()) == ([], wanted.keys())
    for line, words in wanted.items():
        assert words in reasons[line]


@pytest.mark.parametrize("compare", [compare_migration, compare_rfc66])
def test_random_programs(compare):
    counts, faults = compare(range(8))
    assert faults == {}
    assert counts["fixes"] > 0
