"""What calls expand to, and how they fail. rustc confirms the expectations in cases/."""

import json
import os
import re
from pathlib import Path

import pytest

from rvalue.driver.analysis import Analysis
from rvalue.syntax import ast
from rvalue.workspace.project import Options, discover
from support import definition, need_library, rustc

CASES = Path(__file__).parent / "cases"
STRINGS = (CASES / "strings.rs").read_text()
ERRORS = (CASES / "errors.rs").read_text()
EXPECTED_STRINGS = {
    name: json.loads(text) for text, name in re.findall(r'// (".*")\n *const (\w+)', STRINGS)
}
EXPECTED_ERRORS = {
    number: line.split(" // ")[1]
    for number, line in enumerate(ERRORS.splitlines(), 1)
    if " // " in line
}


@pytest.fixture(scope="module")
def strings():
    return load("strings.rs")


@pytest.fixture(scope="module")
def errors():
    analysis = load("errors.rs")
    found = [each for body in analysis.bodies() for each in body.body().findings.diagnostics]
    found += analysis.program.local.findings.diagnostics
    return [(each.span.file.position(each.span.start)[0], each.message) for each in found]


def load(name):
    need_library()
    return Analysis(discover(str(CASES / name), Options(standalone=True)))


@pytest.mark.parametrize("name", EXPECTED_STRINGS)
def test_expands_to(strings, name):
    body = definition(strings, name).body()
    assert not body.findings
    value = body.value.operand if isinstance(body.value, ast.Paren) else body.value
    assert value.value.replace(f"{CASES}{os.sep}", "") == EXPECTED_STRINGS[name]


@pytest.mark.parametrize(("line", "words"), EXPECTED_ERRORS.items())
def test_error(errors, line, words):
    messages = [message for number, message in errors if number == line]
    assert len(messages) == 1
    assert words in messages[0]


def test_no_other_errors(errors):
    assert {line for line, _ in errors} == set(EXPECTED_ERRORS)


def test_rustc_expands_to_the_same():
    outcome = rustc(
        "--edition=2024", "--crate-type=lib", "-Zunpretty=expanded", "strings.rs", cwd=CASES
    )
    assert outcome.status == 0, outcome.stderr
    found = re.findall(r'const (\w+): &str =\s+(?://.*\s+)*\(?("(?:[^"\\]|\\.)*")', outcome.stdout)
    assert {name: json.loads(text) for name, text in found} == EXPECTED_STRINGS


def test_rustc_rejects_the_same_lines():
    outcome = rustc(
        "--edition=2024",
        "--crate-type=lib",
        "--error-format=short",
        "-Zunpretty=expanded",
        "errors.rs",
        cwd=CASES,
    )
    lines = re.findall(r"^errors.rs:(\d+):\d+: error", outcome.stderr, re.MULTILINE)
    assert set(map(int, lines)) == set(EXPECTED_ERRORS), outcome.stderr
