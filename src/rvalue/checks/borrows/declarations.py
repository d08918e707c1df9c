"""What declarations demand of their lifetimes: an impl against its trait, and well-formed types.

There is no body here, so each demand is between lifetimes that have names, and is known or not.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from rvalue.checks.borrows.item import Item, Shared
from rvalue.checks.borrows.prover import LEAK_OF_IMPL, LEAKS, Prover
from rvalue.checks.borrows.slots import STATIC_REGION
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.terms import Ty

_GENERIC = terms.HAS_PARAM | terms.HAS_REGION_PARAM


def first_unmet(item: Item, demand: Callable[[Prover], None]) -> tuple[int, int] | None:
    """A region, and another that it would have to outlive."""
    if any(each.flags & terms.HAS_UNKNOWN for each in item.clauses):
        return None
    prover = Prover(item)
    demand(prover)
    for longer, shorter in prover.summary(0).edges:
        known, pending = {longer}, [longer]
        while pending:
            further = item.assumptions.get(pending.pop(), set()) - known
            known |= further
            pending += further
        if longer not in LEAKS and shorter not in known and STATIC_REGION not in known:
            return longer, shorter
    return None


def check_outlives(
    item: Item, demand: Callable[[Prover], None], code: str, span: Span, findings: Findings
) -> None:
    """`code` is that of a lifetime which is too short; a type parameter has codes of its own."""
    unmet = first_unmet(item, demand)
    if unmet is None:
        return
    longer, shorter = (_name(item, region) for region in unmet)
    if item.is_type_parameter(unmet[0]):
        code = "E0310" if unmet[1] == STATIC_REGION else "E0311" if shorter == "'_" else "E0309"
        message = f"the parameter type `{longer}` may not live long enough"
    else:
        message = "lifetime bound not satisfied"
    findings.error(code, message, span, f"`{longer}` has to outlive `{shorter}`")


def check_generality(item: Item, bound: Ty, span: Span, findings: Findings) -> None:
    prover = Prover(item)
    prover.prove(bound)
    if any(longer == LEAK_OF_IMPL for longer, _ in prover.summary(0).edges):
        findings.error(None, f"implementation of `{bound.head.name}` is not general enough", span)


def check_type(shared: Shared, owner: Def, ty: Ty, span: Span, findings: Findings) -> None:
    """Of a field or an associated type. A function may assume that its own types are right."""
    if not ty.flags & _GENERIC or not ty.flags & terms.HAS_FREE_REGION:
        return
    item = Item(shared, owner)
    check_outlives(item, lambda prover: prover.well_formed(ty), "E0491", span, findings)
    for dyn in (part for part in terms.parts(ty, _GENERIC) if part.kind == terms.DYN):
        principal = terms.principal_of(dyn)
        for bound in item.elaborated([principal] if principal else ()):
            if bound.kind == terms.OUTLIVES and bound.args[0] is dyn and not dyn.head.bound:
                demand = partial(Prover.outlives, subject=bound.args[1], lifetime=dyn.args[0])
                check_outlives(item, demand, "E0478", span, findings)


def unmet_clause(
    shared: Shared, owner: Def, promised: tuple[Sequence[Ty], Ty | None], clauses: Sequence[Ty]
) -> Ty | None:
    """The first of the bounds on lifetimes that does not follow from what is `promised`."""
    outliving = [each for each in clauses if each.kind == terms.OUTLIVES]
    item = Item(shared, owner, promised=promised) if outliving else None
    for clause in outliving:
        if item and first_unmet(item, partial(Prover.prove, predicate=clause)):
            return clause
    return None


def check_subsignature(
    shared: Shared, method: Def, promised: tuple[Sequence[Ty], Ty], findings: Findings
) -> None:
    """An impl's method has to take all that its trait's takes, and give all that it gives."""
    own = shared.types.signature(method)
    if terms.anonymized(own) is terms.anonymized(promised[1]):
        return
    item = Item(shared, method, promised=promised)

    def relate(prover: Prover) -> None:
        assert item.signature is not None
        opened = terms.open_signature(own, prover.fresh)
        prover.relate(prover.normalized(opened), prover.normalized(item.signature))

    if unmet := first_unmet(item, relate):
        label = "`{}` would have to outlive `{}`".format(*(_name(item, each) for each in unmet))
        if min(unmet) > len(item.params):
            message = "`impl` item signature doesn't match `trait` item signature"
            findings.error(None, message, method.span, label)
        else:
            findings.error("E0308", "method not compatible with trait", method.span, label)


def _name(item: Item, region: int) -> str:
    if region == STATIC_REGION:
        return "'static"
    if region <= len(item.params):
        return item.params[region - 1].name
    named = (bound.head[1] for bound, term in item.late_bound.items() if term.head == region)
    return str(next(named, "'_"))
