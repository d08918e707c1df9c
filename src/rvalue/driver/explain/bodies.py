"""Explaining the bodies of a crate."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import Final, Literal

from msgspec import Struct
from msgspec.structs import astuple, replace

from rvalue.driver.analysis import Analysis
from rvalue.driver.explain.positions import Positions
from rvalue.driver.explain.results import Answer, ConstContext, Explanation, Significance, Temporary
from rvalue.driver.explain.scopes import scopes_of
from rvalue.driver.explain.temporaries import are_plain, plain_events, temporaries_of
from rvalue.driver.selection import (
    findings_outside,
    nothing_selected,
    select_bodies,
    select_bodiless,
)
from rvalue.infer import typed
from rvalue.names.definitions import Def, DefKind
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.rule_sets import DEFAULT, RULE_SETS
from rvalue.semantics.tree import Scope
from rvalue.source.diagnostics import Findings, Unknown
from rvalue.source.failures import Failure
from rvalue.source.files import display_path
from rvalue.source.spans import Span
from rvalue.types.terms import HAS_UNKNOWN, Ty

# Their temporaries are those of 2021, so they are compared only if the code is written in them.
_EARLY_EDITIONS: Final = ("2015", "2018")

_MANY: Final = 20  # Bodies.


class Question(Struct, frozen=True):
    item: str | None = None
    line: int | None = None
    expressions: bool = True
    scopes: bool = True
    compares: bool = False  # Whether to explain each body under the other rule sets too.
    # "drawn" reads MIR only where a temporary matters or a variable holds a guard, and "every" does
    # in each body. "all" adds loans, and what each `.await` holds.
    lives: Literal["none", "drawn", "every", "all"] = "none"
    constants: bool = False  # Whether to list the const contexts, and evaluate them.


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
    earlier: set[tuple[str, str, int]] = set()  # A crate comes again with its unit tests.
    for crate in crates:
        explanations, outside, contexts = _explain_crate(crate, question, rules, compared)

        def place(span: Span, root: str = crate.spec.root) -> tuple[str, str, int]:
            return root, span.call_site().file.path, span.call_site().start

        answer.explanations += [each for each in explanations if place(each.span) not in earlier]
        answer.outside.extend(outside)
        answer.const_contexts += [each for each in contexts if place(each.span) not in earlier]
        earlier |= {place(each.span) for each in explanations} | {place(c.span) for c in contexts}
    is_selective = question.item is not None or question.line is not None
    is_found = answer.explanations or answer.const_contexts or answer.outside.diagnostics
    if is_selective and not is_found:
        raise nothing_selected(crates, question.item, question.line)
    return answer


def _explain_crate(
    crate: Analysis, question: Question, own: str, compared: list[str]
) -> tuple[list[Explanation], Findings, list[ConstContext]]:
    sides = {name: crate if name == own else crate.with_rules(name) for name in compared}

    def explain_all() -> tuple[list[Explanation], Findings, list[ConstContext]]:
        explanations = []
        bodies = select_bodies(crate, question.item, question.line)
        explain_one = partial(_explain_under_each, crate, sides, question, len(bodies) >= _MANY)
        for definition, result in crate.map_bodies(explain_one, bodies):
            if isinstance(result, Failure):
                result = _failed(crate, definition, result, compared)
            explanations.append(result)
        is_whole = question.item is None and question.line is None
        outside = findings_outside(crate, None if is_whole else bodies)
        contexts = _contexts_outside(crate, question, outside) if question.constants else []
        return explanations, outside, contexts

    return crate.cached(("explain", *astuple(question), *compared), explain_all)


def _contexts_outside(crate: Analysis, question: Question, outside: Findings) -> list[ConstContext]:
    from rvalue.driver.explain.const_contexts import const_contexts_of

    found: list[ConstContext] = []
    for item in select_bodiless(crate, question.item, question.line):
        contexts = crate.attempt(partial(const_contexts_of, crate), item)
        if isinstance(contexts, Failure):
            outside.unknowns.append(contexts.as_unknown(item.span))
        else:
            found += contexts
    return found


def _explain_under_each(
    crate: Analysis,
    sides: Mapping[str, Analysis],
    question: Question,
    are_many: bool,
    definition: Def,
) -> Explanation:
    """Most bodies mean the same under most rule sets, and are then explained only once."""
    found = explain_body(crate, definition, question)
    if sides and are_many and _is_table(found):
        return replace(found, is_table=True)
    alike = {_meaning(crate, definition): replace(found, under={})} if sides else {}
    for name, side in sides.items():
        meaning = _meaning(side, definition)
        if meaning not in alike:
            alike[meaning] = explain_body(side, definition, question)
        found.under[name] = alike[meaning]
    return found


def _is_table(found: Explanation) -> bool:
    """A crate's tables would be most of its page and of its time, and nothing happens in them."""
    has_more = found.expressions or found.scopes or found.const_contexts or found.variables
    if found.kind == "fn" or has_more or found.unknown or found.errors:
        return False
    shown = [each for each in found.temporaries if each.matters]
    return bool(shown) and not any(each.dropped_at for each in shown)


def _meaning(analysis: Analysis, definition: Def) -> Hashable:
    """All that a rule set decides of a body."""
    body = analysis.semantics.body(definition)
    fates = (body.lifetime(each) for each in body.uses.temporaries)
    ends = tuple((scope and scope.number, rule) for scope, rule in fates)
    return body.typed, ends, tuple(scope.rule for scope in body.scopes.scopes)


def explain_body(analysis: Analysis, definition: Def, question: Question) -> Explanation:
    body = analysis.semantics.body(definition)
    positions = Positions(body.typed, body.uses)
    found = _heading(analysis, definition)
    findings = body.typed.findings
    found.unknown = [Unknown(positions.shown(each.span), each.reason) for each in findings.unknowns]
    found.errors = [each for each in findings.diagnostics if each.level == "error"]

    significance = partial(_significance, analysis, body)
    listed = temporaries_of(body, positions)
    temporaries = {expr: temporary for expr, (temporary, _) in listed.items()}
    for expr, temporary in temporaries.items():
        temporary.significance = significance(expr.ty)
    found.temporaries = list(temporaries.values())
    if _needs_lives(body, listed, question, significance):
        from rvalue.driver.explain.lives import LifeReader

        reader = LifeReader(body, positions, significance, found)
        reader.read(temporaries)
        if question.lives == "all":
            from rvalue.driver.explain.loans import add_loans

            add_loans(analysis.mir, definition, positions, reader.variables)
    elif question.lives != "none":
        for temporary in temporaries.values():
            temporary.events = plain_events(temporary)
    if question.lives == "all" and any(type(each) is typed.Await for each in body.uses.of):
        from rvalue.driver.explain.awaits import awaits_of

        found.awaits = awaits_of(analysis, definition, positions, significance)
    if question.expressions:
        from rvalue.driver.explain.expressions import expressions_of

        found.expressions = expressions_of(body, positions, found.variables)
    if question.scopes:
        found.scopes = scopes_of(body, positions, [owner for _, owner in listed.values()])
    if question.constants:
        from rvalue.driver.explain.const_contexts import const_contexts_of

        found.const_contexts = const_contexts_of(analysis, definition)
    found.unknown.sort(key=lambda each: each.span.start)
    return found


def _significance(analysis: Analysis, body: BodySemantics, ty: Ty) -> Significance:
    if ty.flags & HAS_UNKNOWN or not body.environment.needs_drop(ty):
        return "plain"
    from rvalue.driver.explain.significance import Significances

    return analysis.mir.client(Significances).of(ty, body.environment)


def _needs_lives(
    body: BodySemantics,
    listed: Mapping[typed.Expr, tuple[Temporary, Scope | None]],
    question: Question,
    significance: Callable[[Ty], Significance],
) -> bool:
    """Building MIR takes time, and for many a body it would only repeat what the scopes say."""
    if question.lives == "none" or body.typed.definition.is_derived:
        return False
    if question.lives != "drawn":
        return bool(body.typed.local_types or body.typed.params or body.uses.temporaries)
    if question.expressions and any(let.initializer is None for let in body.scopes.remainders):
        return True
    drawn = {e: each for e, each in listed.items() if each[0].matters or question.expressions}
    return not are_plain(body, drawn) or any(
        significance(ty) == "guard" for ty in body.typed.local_types.values()
    )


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
