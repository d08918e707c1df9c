"""Fuzz the front end with atheris: python scripts/fuzz.py TARGET [libFuzzer's options]

TARGET is lexer, parser, macros, format, or the name of a file in tests/robustness/inputs. It needs
`pip install atheris`. Any input may be refused with a diagnostic or past a limit; any other
exception is a bug, and libFuzzer saves its input.
"""

from __future__ import annotations

import contextlib
import random
import re
import sys
import tempfile
from pathlib import Path

import atheris

TESTS = Path(__file__).parent.parent / "tests"
sys.path.append(str(TESTS))

with atheris.instrument_imports(include=["rvalue"]):
    from robustness.readers import READERS, SAMPLES
    from rvalue.macros.format_strings import FormatStringError, parse_format_string
    from rvalue.macros.host import MacroFailure
    from rvalue.macros.rules import MacroRules
    from rvalue.source.diagnostics import Findings
    from rvalue.source.errors import InputError
    from rvalue.source.files import SourceFile, decode_source
    from rvalue.source.spans import Expansion, Span
    from rvalue.syntax import ast
    from rvalue.syntax.lexer import lex
    from rvalue.syntax.parser import parse_block, parse_expression, parse_file
    from rvalue.syntax.printer import print_tokens
    from rvalue.syntax.tokens import Group
    from rvalue.syntax.walk import descendants

FRAGMENTS = "tt expr ident ty pat stmt item block path meta vis literal lifetime"


def lexer(file: SourceFile, findings: Findings) -> None:
    print_tokens(lex(file, findings))


def parser(file: SourceFile, findings: Findings) -> None:
    pending: list[ast.Node] = list(parse_file(file, findings)[1])
    trees = lex(file, Findings())
    if trees:
        pending.append(parse_expression(trees, trees[-1], findings))
    while pending:
        for node in descendants(pending.pop()):
            if isinstance(node, ast.Function) and node.body:
                pending.append(parse_block(node.body, findings))
            elif isinstance(node, (ast.Const, ast.Static)) and node.value:
                pending.append(parse_expression(node.value, node.span, findings))


def macros(file: SourceFile, findings: Findings) -> None:
    """The last tree is the call's arguments, and those before it are the rules."""
    trees = lex(file, findings)
    if trees and isinstance(call := trees[-1], Group):
        expansion = Expansion("macro", "m", call, file.edition, "semiopaque", None)
        with contextlib.suppress(MacroFailure):
            output = MacroRules(trees[:-1]).expand(call, expansion)
            print_tokens(output)
            parse_expression(output, call, findings)


def format_string(file: SourceFile, findings: Findings) -> None:
    try:
        parse_format_string(file.text)
    except FormatStringError as error:
        findings.error(None, str(error), Span(file, error.start, error.end, None))


TARGETS = {"lexer": lexer, "parser": parser, "macros": macros, "format": format_string}


def seeds(target: str) -> list[str]:
    if target in READERS:
        return [(SAMPLES / target).read_text(encoding="utf-8")]
    if target == "format":
        return ["{} {0:>+#08.3x?} {{a}}", "{name:é^width$.*e}", "{:1$.2$} { }"]
    if target == "macros":
        return [
            *(f"($($a:{kind}),*) => {{ f($($a),*) }}; (a, 1 + 2)" for kind in FRAGMENTS.split()),
            "($([$($a:tt)+])? $b:ident) => { $($(${index(1)} ${len()} $a)+)? $$ }; ([1 2] c)",
            "($($a:ident)*) => { ${count($a, 0)} $(${ignore($a)} ${concat($a, b)})* }; (a b)",
        ]
    lines = (TESTS / "syntax" / "everything.rs").read_text(encoding="utf-8")
    return re.split(r"\n(?=[a-z#])", lines)


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in (*TARGETS, *READERS):
        sys.exit(__doc__)
    name = sys.argv.pop(1)
    examples = seeds(name)
    words = sorted({word for seed in examples for word in re.findall(r"\w+|[^\w\s]{1,3}", seed)})

    def mutate(data: bytes, most: int, seed: int) -> bytes:
        """Half of the changes put in a whole token, which changing bytes would seldom make."""
        rng = random.Random(seed)
        if rng.random() < 0.5:
            return atheris.Mutate(data, most)
        at = rng.randint(0, len(data))
        return (data[:at] + rng.choice(words).encode() + data[at + rng.randint(0, 3) :])[:most]

    def attempt(data: bytes) -> None:
        with contextlib.suppress(InputError):
            if name in READERS:
                Path(folder, name).write_bytes(data)
                READERS[name](str(Path(folder, name)))
                return
            text = decode_source(data, "fuzz.rs")
            findings = Findings()
            file = SourceFile("fuzz.rs", (2015, 2018, 2021, 2024)[len(data) % 4], text)
            TARGETS[name](file, findings)
            for diagnostic in findings.diagnostics:
                assert 0 <= diagnostic.span.start <= diagnostic.span.end <= len(text)

    sys.setrecursionlimit(20_000)
    with tempfile.TemporaryDirectory() as corpus, tempfile.TemporaryDirectory() as folder:
        for number, seed in enumerate(examples):
            Path(corpus, str(number)).write_text(seed, encoding="utf-8")
        arguments = [sys.argv[0], "-max_len=400", "-timeout=10", *sys.argv[1:], corpus]
        atheris.Setup(arguments, attempt, custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
