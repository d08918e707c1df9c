"""Rust snippets that carry their own expectations.

`//= a::b` says what the last path on its line names: a definition's path, `line N` for a variable
or label declared there, `param T`, `Self`, a primitive, or `?` for an unknown. `//~ E0425` says
that the line has that error (`error` if it has no code), and `//~ ?` that it has an unknown.
"""

import textwrap

from marks import marks
from rvalue.names.definitions import Def, DefKind, Local, ParamTarget, Primitive, SelfTarget
from rvalue.source.diagnostics import Findings
from rvalue.source.stack import with_deep_stack
from rvalue.syntax import ast
from rvalue.syntax.walk import children
from support import analyse


def line_of(span):
    return span.file.position(span.start)[0]


def nodes(root):
    yield root
    if not isinstance(root, ast.Attribute):
        for child in children(root):
            yield from nodes(child)


def all_nodes(crate):
    for definition in crate.definitions():
        if definition.kind not in (DefKind.MODULE, DefKind.MACRO):
            yield from nodes(definition.node)
        if definition.has_body:
            yield from nodes(definition.body().value)


@with_deep_stack
def findings_of(crate):
    findings = Findings()
    for definition in list(crate.definitions()):
        findings.extend(definition.signature_findings)
        if definition.has_body:
            findings.extend(definition.body().findings)
    findings.extend(crate.findings)
    return findings


def describe(target):
    match target:
        case Def():
            return target.path
        case Local() | ast.Label():
            return f"line {line_of(target.span)}"
        case ParamTarget():
            return f"param {target.name}"
        case SelfTarget():
            return "Self"
        case Primitive():
            return target.name
    return "?"


def check(source, **options):
    source = textwrap.dedent(source).lstrip("\n")
    crate = analyse(source, **options).program.local
    findings = findings_of(crate)
    root = crate.spec.source()

    def lines(pairs):
        return {line_of(span.call_site()): text for span, text in pairs}

    reported = lines((each.span, "?") for each in findings.unknowns)
    reported |= lines((each.span, each.code or "error") for each in findings.diagnostics)
    assert reported == marks(source, "~"), findings

    named = {}
    for node in all_nodes(crate):
        if isinstance(node, ast.Path | ast.Break | ast.Continue) and node.span.file is root:
            named[line_of(node.span), node.span.start] = describe(node.target)
    last_on_line = {line: target for (line, _), target in sorted(named.items())}
    expected = marks(source, "=")
    assert {line: last_on_line.get(line) for line in expected} == expected
    return crate
