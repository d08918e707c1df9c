"""The manual's examples are run, and its links lead somewhere.

A `console` block shows commands and what they print; a line with only `…` stands for any lines.
A `pycon` block is a doctest.
"""

import doctest
import re
import shlex
import subprocess
import sys

import pytest

import rvalue
from support import ROOT

PATHS = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES = {path: path.read_text(encoding="utf-8") for path in PATHS}
each_page = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


COMMANDS = {
    (command, output)
    for text in PAGES.values()
    for block in blocks(text, "console")
    for command, output in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
}


@pytest.mark.library
@pytest.mark.parametrize(
    ("command", "shown"), [pytest.param(*each, id=each[0]) for each in sorted(COMMANDS)]
)
def test_a_command_prints_what_is_shown(command, shown):
    program, *arguments = shlex.split(command)
    assert program == "rvalue"
    done = subprocess.run(
        [sys.executable, "-m", program, *arguments],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    printed = done.stdout.replace("examples\\", "examples/").rstrip("\n") + "\n"
    parts = re.split(r"^…\n", shown, flags=re.MULTILINE)
    if not re.fullmatch("(?s:.*)".join(map(re.escape, parts)), printed):
        assert printed == shown


@pytest.mark.library
@pytest.mark.parametrize(
    "path", [path for path in PAGES if blocks(PAGES[path], "pycon")], ids=lambda path: path.name
)
def test_python_gives_what_is_shown(path, monkeypatch):
    monkeypatch.chdir(ROOT)
    source = "\n".join(blocks(PAGES[path], "pycon"))
    examples = doctest.DocTestParser().get_doctest(source, {}, path.name, str(path), 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


def anchors(text):
    headings = re.findall(r"^#+ (.*)", re.sub(r"(?s)```.*?```", "", text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


@each_page
def test_links_lead_somewhere(path):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", PAGES[path])
    for link in re.findall(r"\]\((?!https?:)([^)]*)\)", prose):
        name, _, anchor = link.partition("#")
        target = (path.parent / name).resolve() if name else path
        assert target.exists(), link
        assert not anchor or anchor in anchors(target.read_text(encoding="utf-8")), link


def test_the_python_reference_names_all_that_is_public():
    members = [name for name in dir(rvalue.Crate) if not name.startswith("_")]
    named = set(re.findall(r"`(\w+)", PAGES[ROOT / "docs/python.md"]))
    assert {*rvalue.__all__, *members} - named == set()
