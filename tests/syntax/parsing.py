"""Helpers for the tests of the lexer and the parser."""

from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.lexer import lex
from rvalue.syntax.parser import parse_block, parse_expression, parse_file
from rvalue.syntax.tokens import Token
from rvalue.syntax.walk import descendants


def tokens(source, edition=2024):
    findings = Findings()
    trees = lex(SourceFile("test.rs", edition, source), findings)
    assert not findings
    return trees


def parse(entry, source, edition=2024):
    """What an entry point makes of valid source, or of token trees."""
    trees = tokens(source, edition) if isinstance(source, str) else source
    findings = Findings()
    result = entry(trees, trees[-1], findings)
    assert not findings
    return result


def parse_fully(source, edition=2024):
    """The items, and the findings in them and in all bodies."""
    findings = Findings()
    _, items = parse_file(SourceFile("test.rs", edition, source), findings)
    pending = list(items)
    while pending:
        for node in descendants(pending.pop()):
            if isinstance(node, ast.Function) and node.body:
                pending.append(parse_block(node.body, findings))
            elif isinstance(node, (ast.Const, ast.Static)) and node.value:
                pending.append(parse_expression(node.value, node.span, findings))
    return items, findings


def shape(value):
    """A tree on one line: plain paths and literals as written, and no empty or false field."""
    if isinstance(value, (list, tuple)):
        return "[" + " ".join(map(shape, value)) + "]"
    if isinstance(value, Token):
        return value.word
    if isinstance(value, (ast.PathExpr, ast.PathType, ast.PathPattern)):
        return shape(value.path)
    if isinstance(value, ast.AnonConst):
        return shape(value.value)
    if isinstance(value, (ast.LiteralExpr, ast.Lifetime, ast.Label)):
        return value.span.text
    if isinstance(value, ast.Segment):
        return value.name + (f"<{_fields(value.arguments)}>" if value.arguments else "")
    if isinstance(value, ast.Path):
        qualifier = f"<{shape(value.self_type)} {value.trait_length}>" if value.self_type else ""
        return qualifier + "::" * value.is_global + "::".join(map(shape, value.segments))
    if isinstance(value, (ast.Node, ast.Generics)):
        fields = _fields(value)
        return type(value).__name__ + (f"({fields})" if fields else "")
    return str(value)


def _fields(node):
    values = ((name, getattr(node, name)) for name in node.__struct_fields__ if name != "tokens")
    return " ".join(
        name if value is True else shape(value)
        for name, value in values
        if value and value not in (ast.NO_GENERICS, "Rust") and type(value) is not Span
    )
