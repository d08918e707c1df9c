"""`guard_in_scrutinee`: a guard that lives through arms which have no use for it."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import Final

from rvalue.checks.origins import is_foreign
from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.lints import wording
from rvalue.lints.call_graph import WORKS, Callees
from rvalue.lints.contents import is_raw_pointer, may_borrow, peeled
from rvalue.lints.flow.values import Guard
from rvalue.mir import body as mir
from rvalue.mir.body import Body, Call, Place
from rvalue.mir.dataflow import solve
from rvalue.mir.graph import normal_successors
from rvalue.names.definitions import Def
from rvalue.semantics.signatures import declared_signature, shares_with
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.terms import Ty

# How a local may borrow from the guard: by its own references, or by what lies behind them.
_POINTS: Final = 1
_CONTAINS: Final = 2


def find_in_scrutinees(
    callees: Callees,
    body: Body,
    calls_under: Mapping[int, Mapping[Call, Guard]],
    relocked: Container[Span],
) -> Iterator[Diagnostic]:
    """`calls_under` has each temporary's calls, with the guard that it then held."""
    semantics = callees.mir.semantics.body(body.owner)
    scopes = semantics.scopes.of
    constructs = list(_constructs(semantics.typed.value))
    for local, calls in calls_under.items():
        holder, guards = body.locals[local], calls.values()
        temporary, ty = holder.expression, callees.contents.guard(holder.ty)
        if (
            temporary is None
            or ty is None
            or any(g.chain[0].span in relocked or g.kind.stream for g in guards)
        ):
            continue
        for construct, scrutinee, patterns, arms in reversed(constructs):
            if not scopes[scrutinee].contains(scopes[temporary]):
                continue
            inside, looped = _spans(arms), _spans(_loops(construct, arms))
            working = (
                call
                for call, guard in calls.items()
                if call.span in inside
                if call.span in looped or _is_work(callees, body, call, guard)
            )
            work = next(working, None)
            if work is None:
                continue
            bound = {each.local for pattern in patterns for each in typed.bindings(pattern)}
            if all(
                body.locals[each].variable not in bound for each in _borrowers(callees, body, local)
            ):
                life = wording.Life(
                    body.owner, calls[work].chain[0].span, ty, holder.scope_end, holder
                )
                yield wording.in_scrutinee(callees, life, construct, work.span)
                break


def _spans(roots: Iterable[Expr]) -> set[Span]:
    inside = [expr for root in roots for expr in typed.walk(root)]
    return {
        *(each.span for each in inside),
        *(e.keyword_span for e in inside if type(e) is typed.Await),
    }


def _loops(construct: typed.Match | typed.If, arms: Sequence[Expr]) -> list[Expr]:
    """Those written in the arms. The first in a `for` is its own."""
    loops: list[Expr] = [e for arm in arms for e in typed.walk(arm) if type(e) is typed.Loop]
    return loops[1:] if construct.source == "for" else loops


def _constructs(
    root: Expr,
) -> Iterator[tuple[typed.Match | typed.If, Expr, Sequence[typed.Pattern], Sequence[Expr]]]:
    """Each scrutinee, outermost first, with the patterns that match it and the code they guard."""
    for expr in typed.walk(root):
        if type(expr) is typed.Match and expr.source in ("match", "for"):
            if expr.source == "for" or not is_foreign(expr.span):
                arms = [part for arm in expr.arms for part in typed.operands(arm)]
                yield expr, expr.scrutinee, [arm.pattern for arm in expr.arms], arms
        elif type(expr) is typed.If:
            for test in _tests(expr.condition):
                branches = [each for each in (expr.then, expr.otherwise) if each is not None]
                yield expr, test.scrutinee, [test.pattern], branches


def _tests(condition: Expr) -> Iterator[typed.Let]:
    if type(condition) is typed.Let and not is_foreign(condition.span):
        yield condition
    elif type(condition) is typed.Logical:
        yield from _tests(condition.left)
        yield from _tests(condition.right)


def _is_work(callees: Callees, body: Body, call: Call, guard: Guard) -> bool:
    """Whether the call may take long. What is done in memory without a loop, or a panic, does not.

    An `.await` under a blocking guard has a lint of its own.
    """
    if call.source == "await":
        return guard.kind.is_async
    callee = call.callee.ty
    is_async = callee.kind == terms.FN_DEF and getattr(callee.head.written, "is_async", False)
    if call.target is None or is_async:
        return False
    found: list[Def] = []
    if callees.effects_of_call(call, callees.types.env(body.owner), found) & WORKS:
        return True
    closures = (
        callees.closure_body(ty.head)
        for each in call.arguments
        if (ty := peeled(each.ty)).kind == terms.CLOSURE
    )
    ends = ((each, block.terminator) for each in closures if each for block in each.blocks)
    # Everyone waits for an exclusive guard of a lock, so there any function of the project counts.
    is_urgent = guard.mode == "exclusive" and guard.kind.failure != "panics"
    is_called = callee.kind == terms.FN_DEF and call.source in ("function", "method")
    if is_urgent and is_called and callees.contents.is_own(callee.head.crate) and found:
        return True
    return any(callees.may(each, WORKS) for each in found) or any(
        type(end) is Call and _is_work(callees, inner, end, guard) for inner, end in ends
    )


def _borrowers(callees: Callees, body: Body, temporary: int) -> set[int]:
    """The locals that may borrow from the temporary, or take over its guard, on any path."""
    marks: dict[int, int] = {}  # At the point in hand.
    found = {temporary}
    owners = {temporary}  # Their contents are not borrowed from the guard: they are the guard.

    def read(place: Place) -> int:
        mark = marks.get(place.local, 0)
        if place.local in owners:
            return _CONTAINS if callees.contents.guard(place.ty) else 0
        if place.is_indirect:
            mark = _POINTS | _CONTAINS if mark & _CONTAINS else 0
        return mark if _may_refer(place.ty) or callees.contents.guard(place.ty) else 0

    def used(operand: mir.Operand) -> int:
        return read(operand.place) if isinstance(operand, mir.Copy | mir.Move) else 0

    def of_rvalue(value: mir.Rvalue) -> int:
        if isinstance(value, mir.Ref | mir.RawRef):
            mark = marks.get(value.place.local, 0)
            if value.place.local in owners:
                return _POINTS
            return (mark and mark | _POINTS) if value.place.is_indirect else mark and _CONTAINS
        mark = 0
        for operand in mir.operands(value):
            mark |= used(operand)
        return mark

    def of_call(call: Call) -> int:
        result, signature = call.destination.ty, declared_signature(call.callee.ty, callees.types)
        if not _may_refer(result) and not callees.contents.guard(result):
            return 0
        mark = 0
        for position, argument in enumerate(call.arguments):
            given = used(argument)
            declared = (
                signature.inputs[position]
                if signature and position < len(signature.inputs)
                else None
            )
            if signature is None or declared is None or declared.kind != terms.REF:
                mark |= given and _POINTS | _CONTAINS
                continue
            output = signature.output
            if given & _POINTS and (
                shares_with(declared.args[0], output) or is_raw_pointer(result)
            ):
                mark |= _POINTS
            if given & _CONTAINS and shares_with(declared, output):
                mark |= _POINTS | _CONTAINS
        return mark

    def transfer(number: int, before: dict[int, int]) -> list[tuple[int, dict[int, int]]]:
        nonlocal marks
        block, marks = body.blocks[number], dict(before)
        for node in block.nodes:
            if type(node) is mir.Assign:
                local, mark = node.place.local, of_rvalue(node.value)
            elif type(node) is Call:
                local, mark = node.destination.local, of_call(node)
            else:
                continue
            if mark:
                marks[local] = marks.get(local, 0) | mark
                found.add(local)
        return [(each, marks) for each in normal_successors(block.terminator)]

    def join(known: dict[int, int], arriving: dict[int, int]) -> dict[int, int]:
        more = {
            n: mark | known.get(n, 0) for n, mark in arriving.items() if mark & ~known.get(n, 0)
        }
        return known | more if more else known

    solve(body, {temporary: _CONTAINS}, transfer, join)
    return found


def _may_refer(ty: Ty) -> bool:
    return may_borrow(ty) or any(map(is_raw_pointer, terms.parts(ty)))
