"""Explaining the bodies of a crate."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final, Literal

from msgspec import Struct
from msgspec.structs import astuple

from rvalue.driver.analysis import Analysis
from rvalue.driver.explain.expressions import expressions_of
from rvalue.driver.explain.positions import Positions
from rvalue.driver.explain.results import Answer, Explanation
from rvalue.driver.explain.scopes import scopes_of
from rvalue.driver.explain.temporaries import temporaries_of
from rvalue.driver.selection import findings_outside, nothing_selected, select_bodies
from rvalue.names.definitions import Def, DefKind
from rvalue.semantics.rule_sets import DEFAULT, RULE_SETS
from rvalue.source.diagnostics import Findings, Unknown
from rvalue.source.failures import Failure
from rvalue.source.files import display_path

# Their temporaries are those of 2021, so they are compared only if the code is written in them.
_EARLY_EDITIONS: Final = ("2015", "2018")


class Question(Struct, frozen=True):
    item: str | None = None
    line: int | None = None
    expressions: bool = True
    scopes: bool = True
    compares: bool = False  # Whether to explain each body under the other rule sets too.


def explain(crates: Sequence[Analysis], question: Question) -> Answer:
    """Raises `InputError` if the question's item or line is in none of the crates."""
    file = crates[0].project.file
    subject = display_path(file) if file else ", ".join(dict.fromkeys(c.spec.name for c in crates))
    own = [crate.rules or str(crate.spec.edition) for crate in crates]
    rules = own[0] if len(set(own)) == 1 else DEFAULT.name
    compared: list[str] = []
    if question.compares:
        compared = [name for name in RULE_SETS if name == rules or name not in _EARLY_EDITIONS]
        compared = compared if rules in compared else [rules, *compared]

    answer = Answer(subject, rules, [], Findings())
    for crate in crates:
        explanations, outside = _explain_crate(crate, question, rules, compared)
        answer.explanations += explanations
        answer.outside.extend(outside)
    is_selective = question.item is not None or question.line is not None
    if is_selective and not answer.explanations and not answer.outside.diagnostics:
        raise nothing_selected(crates, question.item, question.line)
    return answer


def _explain_crate(
    crate: Analysis, question: Question, own: str, compared: list[str]
) -> tuple[list[Explanation], Findings]:
    others = {name: crate.with_rules(name) for name in compared if name != own}

    def explain_one(definition: Def) -> Explanation:
        found = explain_body(crate, definition, question)
        for name in compared:
            found.under[name] = explain_body(others.get(name, crate), definition, question)
        return found

    def explain_all() -> tuple[list[Explanation], Findings]:
        explanations = []
        bodies = select_bodies(crate, question.item, question.line)
        for definition, result in crate.map_bodies(explain_one, bodies):
            if isinstance(result, Failure):
                result = _failed(crate, definition, result, compared)
            explanations.append(result)
        is_whole = question.item is None and question.line is None
        return explanations, findings_outside(crate, None if is_whole else bodies)

    return crate.cached(("explain", *astuple(question), *compared), explain_all)


def explain_body(analysis: Analysis, definition: Def, question: Question) -> Explanation:
    body = analysis.semantics.body(definition)
    positions = Positions(body.typed, body.uses)
    found = _heading(analysis, definition)
    temporaries = temporaries_of(body, positions)
    found.temporaries = [temporary for temporary, _ in temporaries]
    if question.expressions:
        found.expressions = expressions_of(body, positions)
    if question.scopes:
        found.scopes = scopes_of(body, positions, [owner for _, owner in temporaries])
    findings = body.typed.findings
    found.unknown = [Unknown(positions.shown(each.span), each.reason) for each in findings.unknowns]
    found.unknown.sort(key=lambda each: each.span.start)
    found.errors = [each for each in findings.diagnostics if each.level == "error"]
    return found


def _failed(
    analysis: Analysis, definition: Def, failure: Failure, compared: list[str]
) -> Explanation:
    found, other = _heading(analysis, definition), _heading(analysis, definition)
    found.unknown = other.unknown = [failure.as_unknown(found.span)]
    found.under = dict.fromkeys(compared, other)
    return found


def _heading(analysis: Analysis, definition: Def) -> Explanation:
    kind: Literal["fn", "const", "static"] = "const"
    if definition.kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION):
        kind = "fn"
    elif definition.kind is DefKind.STATIC:
        kind = "static"
    span = definition.span.call_site() if definition.is_derived else definition.span
    path = f"crate::{definition.path}"
    return Explanation(path, kind, span, analysis.spec.edition, analysis.rules)
