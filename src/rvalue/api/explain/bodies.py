"""Explaining the bodies of a crate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

from rvalue.api.analysis import Analysis
from rvalue.api.explain.expressions import expressions_of
from rvalue.api.explain.positions import Positions
from rvalue.api.explain.results import Explanation
from rvalue.api.explain.scopes import scopes_of
from rvalue.api.explain.selection import select_bodies, similar_paths
from rvalue.api.explain.temporaries import temporaries_of
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Unknown
from rvalue.source.errors import InputError
from rvalue.source.failures import Failure


def explain(
    analysis: Analysis,
    item: str | None = None,
    line: int | None = None,
    *,
    expressions: bool = True,
    scopes: bool = True,
) -> list[Explanation]:
    """Empty if `item` or `line` selects nothing; `nothing_selected` then has the error."""
    bodies = select_bodies(analysis, item, line)
    return explain_bodies(analysis, bodies, expressions=expressions, scopes=scopes)


def nothing_selected(analysis: Analysis, item: str | None, line: int | None) -> InputError:
    named = f" named `{item}`" if item is not None else ""
    there = f" at line {line}" if line is not None else ""
    message = f"there is no function, constant or static{named}{there}"
    if item is not None and (similar := similar_paths(analysis, item)):
        message += f"; did you mean {' or '.join(f'`{path}`' for path in similar)}?"
    return InputError(message)


def explain_bodies(
    analysis: Analysis, bodies: Sequence[Def], *, expressions: bool = True, scopes: bool = True
) -> list[Explanation]:
    def explain_one(definition: Def) -> Explanation:
        return explain_body(analysis, definition, expressions=expressions, scopes=scopes)

    found = []
    for definition, result in analysis.map_bodies(explain_one, bodies):
        if isinstance(result, Failure):
            unknown = result.as_unknown(definition.span)
            result = _heading(analysis, definition)
            result.unknown.append(unknown)
        found.append(result)
    return found


def explain_body(
    analysis: Analysis, definition: Def, *, expressions: bool = True, scopes: bool = True
) -> Explanation:
    body = analysis.semantics.body(definition)
    positions = Positions(body.typed, body.uses)
    found = _heading(analysis, definition)
    temporaries = temporaries_of(body, positions)
    found.temporaries = [temporary for temporary, _ in temporaries]
    if expressions:
        found.expressions = expressions_of(body, positions)
    if scopes:
        found.scopes = scopes_of(body, positions, [owner for _, owner in temporaries])
    findings = body.typed.findings
    found.unknown = [Unknown(positions.shown(each.span), each.reason) for each in findings.unknowns]
    found.errors = [each for each in findings.diagnostics if each.level == "error"]
    return found


def _heading(analysis: Analysis, definition: Def) -> Explanation:
    kind: Literal["fn", "const", "static"] = "const"
    if definition.kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION):
        kind = "fn"
    elif definition.kind is DefKind.STATIC:
        kind = "static"
    span = definition.span.call_site() if definition.is_derived else definition.span
    return Explanation(definition.path, kind, span, analysis.spec.edition, analysis.rules)
