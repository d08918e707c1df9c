"""What constants, statics, const blocks and the bodies of `const fn`s may contain.

operations   the walk over a body, and the rules for borrows, drops, casts and comparisons
calls        which calls are const, and stably so
qualifs    whether a local may hold a destructor or interior mutability, by dataflow
statics      the type of a static
surroundings the variables and generic parameters that a constant may not name
"""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.checks.citations import CONST_ASYNC, cited
from rvalue.checks.consts.calls import is_const_function
from rvalue.checks.consts.operations import ConstChecker
from rvalue.mir.body import Body
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic, Findings
from rvalue.source.spans import Span
from rvalue.syntax import ast

_CONTEXTS = {"const": "constants", "const block": "constants", "static": "statics"}


def check_consts(mir: Mir, definition: Def) -> Findings:
    findings = Findings()
    item, context = definition.written, None
    if isinstance(item, ast.Function):
        if item.is_const and item.is_async:
            span = Span(item.span.file, item.span.start, item.span.start + 1, item.span.context)
            error = Diagnostic("error", None, "functions cannot be both `const` and `async`", span)
            findings.diagnostics.append(cited(error, CONST_ASYNC))
            return findings
        if is_const_function(definition) and not definition.attribute("rustc_do_not_const_check"):
            context = "constant functions"
        elif not mir.inference.typed_body(definition).const_blocks:
            return findings
    for body, where in _const_bodies(mir.built(definition), context):
        if not body.has_unknowns:
            findings.diagnostics += ConstChecker(body, where, mir.semantics).run()
    return findings


def _const_bodies(body: Body, context: str | None) -> Iterator[tuple[Body, str]]:
    """A closure's body runs later, wherever it is written."""
    context = None if body.closure else _CONTEXTS.get(body.kind, context)
    if context is not None:
        yield body, context
    for child in body.children:
        yield from _const_bodies(child, context)
