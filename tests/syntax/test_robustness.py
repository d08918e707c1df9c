import random
import re
from pathlib import Path

import pytest

from rvalue.source.errors import LimitError
from rvalue.source.limits import MAX_NESTING
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_expression
from rvalue.syntax.walk import descendants
from syntax.parsing import parse, parse_fully

SAMPLE = Path(__file__).with_name("everything.rs").read_text(encoding="utf-8")
PIECES = re.findall(r"\w+|\s+|.", SAMPLE)
STRANGERS = [*"\"'\\#$\0\r\x1b€“", "r#", "/*", "///", "//!", "0x", "1e", "b'", "\\u{", ">>=", "..."]


def damaged(rng):
    pieces = PIECES.copy()
    for _ in range(rng.randint(1, 4)):
        index = rng.randrange(len(pieces))
        pieces[index : index + rng.randint(0, 3)] = rng.choices(
            rng.choice([PIECES, STRANGERS]), k=rng.randint(0, 2)
        )
    return "".join(pieces[: rng.choice([len(pieces)] * 9 + [rng.randrange(len(pieces))])])


def test_the_sample_is_valid():
    assert not parse_fully(SAMPLE)[1]


@pytest.mark.parametrize("edition", [2015, 2018, 2021, 2024])
def test_damage_gives_diagnostics_inside_the_file(edition):
    rng = random.Random(edition)
    rejected = 0
    for _ in range(250):
        source = damaged(rng)
        items, findings = parse_fully(source, edition)
        for diagnostic in findings.diagnostics:
            assert 0 <= diagnostic.span.start <= diagnostic.span.end <= len(source), source
            assert diagnostic.span.file.text is source
        assert findings or not any(isinstance(item, ast.UnknownItem) for item in items), source
        rejected += bool(findings.diagnostics)
    assert rejected > 150


@pytest.mark.parametrize(
    ("start", "link", "kind"),
    [
        ("a", " + a", ast.Binary),
        ("a", ".b()", ast.MethodCall),
        ("if a {}", " else if a {}", ast.If),
    ],
)
def test_chains_are_not_nesting(start, link, kind):
    chain = parse(parse_expression, start + link * 5 * MAX_NESTING)
    assert sum(type(node) is kind for node in descendants(chain)) >= 5 * MAX_NESTING


@pytest.mark.parametrize(
    ("before", "opening", "core", "closing"),
    [
        ("", "(", "a", ")"),
        ("", "{", "a", "}"),
        ("", "!", "a", ""),
        ("", "|| ", "a", ""),
        ("", "a = ", "a", ""),
        ("", "return ", "a", ""),
        ("", "match ", "a", " {}"),
        ("a as ", "A<", "A", ">"),
        ("a as ", "&", "A", ""),
        ("a as ", "<", "A", ">::B"),
        ("a as ", "Fn() -> ", "A", ""),
        ("|", "a @ ", "_| a", ""),
    ],
)
def test_nesting_is_parsed_up_to_the_limit_and_refused_past_it(before, opening, core, closing):
    def nested(depth):
        return before + opening * depth + core + closing * depth

    assert isinstance(parse(parse_expression, nested(MAX_NESTING)), ast.Expr)
    with pytest.raises(LimitError, match="limit of 1,000"):
        parse(parse_expression, nested(MAX_NESTING + 1))
