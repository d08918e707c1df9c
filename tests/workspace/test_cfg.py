import pytest

from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax.lexer import lex
from rvalue.workspace.cfg import Cfg, parse_option

CFG = Cfg(map(parse_option, ["unix", 'feature="a b"', "feature=c"]))


def evaluate(text):
    file, findings = SourceFile("a.rs", 2024, text), Findings()
    holds = CFG.holds(lex(file, findings), Span(file, 0, len(text), None), findings)
    return findings.diagnostics[0].code if findings else holds


@pytest.mark.parametrize(
    ("predicate", "expected"),
    [
        ("unix", True),
        ("r#unix,", True),
        ("feature", False),
        (r'feature = "a\x20b"', True),
        ('feature = r#"c"#', True),
        ("all(unix, not(any(windows, false)),)", True),
        ("all()", True),
        ("any()", False),
        ("unix, windows", "E0805"),
        ("not(a, b)", "E0805"),
        ("some(unix)", "E0537"),
        ('"unix"', "E0539"),
    ],
)
def test_predicate(predicate, expected):
    assert evaluate(predicate) == expected
