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
    assert comments(change.new) >= comments(change.old)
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
def test_a_migration_keeps_the_output_and_leaves_only_what_ends_a_deadlock(
    name, before, after, tmp_path
):
    fixed = fixed_copy(crate(name, before).fix(before, after), tmp_path)
    assert output(fixed, after, tmp_path) == output(CASES / name, before, tmp_path)
    left = rvalue.load(fixed, edition=before).diff(before, after).changes
    assert {each.function for each in left} <= {"crate::a_deadlock"}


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


def test_each_cure_is_what_a_person_would_write(tmp_path):
    fixes = crate("cures.rs", 2021).fix()
    assert ([each.span.line for each in fixes.fixes], fixes.errors) == (list(marks("cures.rs")), 0)
    fixed = fixed_copy(fixes, tmp_path)
    code = re.sub("//~.*", "", fixed.read_text())
    assert [each for each in marks("cures.rs").values() if each not in code] == []
    printed = output(fixed, 2021, tmp_path)
    assert "step yes\nmake no\nstep no\n" in printed
    assert "step first\nmake second\n" in printed
    assert printed.endswith("[8, 251] {0: 8} [1, 10]\n")


def test_inference_keeps_each_temporary_just_long_enough(tmp_path):
    proposal = crate("inferred.rs", 2024, "inferred")
    printed = proposal.run().stdout
    assert [line.strip() for line in printed.splitlines()] == [
        *("t -b -t -a", "-t next", "-u t -t", "t -b -t -a", "t -view of t -t", "inner t -t after"),
        *("t -t", "none", "t -t next", "end -view of t -t", "t -t t -t end", "t -t end", "t -t"),
    ]
    assert output(fixed_copy(proposal.fix("inferred", 2024), tmp_path), 2024, tmp_path) == printed


@pytest.mark.parametrize("rules", ["2014-statement", "2014-every-borrow", "1.78"])
def test_other_rules_become_rust_that_does_the_same(rules, tmp_path):
    other = crate("proposals.rs", 2021, rules)
    printed = other.run().stdout
    assert printed != crate("proposals.rs", 2021).run().stdout
    fixed = fixed_copy(other.fix(rules, "2021+1.95"), tmp_path)
    assert rvalue.load(fixed, edition=2021, rules="1.95").run().stdout == printed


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
