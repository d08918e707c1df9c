"""Code that `cfg` removes is not analysed, but it has to parse."""

from __future__ import annotations

from collections.abc import Iterable

from rvalue.names.definitions import Crate
from rvalue.query.cache import Cache, code_version, digest
from rvalue.source.diagnostics import Diagnostic, Findings
from rvalue.source.files import SourceFile
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_block, parse_expression
from rvalue.syntax.walk import descendants

_KIND = "parsed"


def syntax_errors(crate: Crate, cache: Cache) -> list[Diagnostic]:
    """Those in the bodies of the removed items. The cache knows the files that have none."""
    by_file: dict[SourceFile, list[ast.Item]] = {}
    for item in crate.removed_items:
        if item.span.context is None:
            by_file.setdefault(item.span.file, []).append(item)
    errors = []
    for file, items in by_file.items():
        texts = "\0".join(item.span.text for item in items).encode(errors="surrogatepass")
        key = digest(code_version("syntax"), file.edition, texts)
        if cache.get(_KIND, key) is None:
            found = _parse_bodies(items)
            errors += found
            if not found:
                cache.put(_KIND, key, b"")
    return errors


def _parse_bodies(items: Iterable[ast.Item]) -> list[Diagnostic]:
    findings = Findings()
    pending: list[ast.Node] = list(items)
    while pending:
        for node in descendants(pending.pop()):
            if isinstance(node, ast.Function) and node.body is not None:
                pending.append(parse_block(node.body, findings))
            elif isinstance(node, ast.Const | ast.Static) and node.value is not None:
                pending.append(parse_expression(node.value, node.span, findings))
    return findings.diagnostics
