"""`guard_in_scrutinee`: a guard that lives through arms which have no use for it."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import Final

from rvalue.checks.origins import is_foreign
from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.lints.contents import is_raw_pointer, may_borrow
from rvalue.lints.findings import GuardInScrutinee, Life
from rvalue.lints.summaries import CALL_TRAITS, Summaries
from rvalue.mir import body as mir
from rvalue.mir.body import Body, Call, Place
from rvalue.names.definitions import DefKind
from rvalue.semantics.signatures import declared_signature, shares_with
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.terms import Ty

# The modules of `std` whose functions may wait, or talk to the system.
_WORKING_MODULES: Final = frozenset(["io", "fs", "net", "process", "thread", "sync", "os"])
_CHEAP_TRAITS: Final = ("Clone", "PartialEq", "PartialOrd", "Default", "Deref", "DerefMut", "From")

# How a local may borrow from the guard: by its own references, or by what lies behind them.
_POINTS: Final = 1
_CONTAINS: Final = 2


def find_in_scrutinees(
    summaries: Summaries,
    body: Body,
    calls_under: Mapping[int, Mapping[Call, Span]],
    relocked: Container[Span],
) -> Iterator[GuardInScrutinee]:
    """`calls_under` has each temporary's calls, with where the guard that it then held was made."""
    semantics = summaries.mir.semantics.body(body.owner)
    scopes = semantics.scopes.of
    constructs = list(_constructs(semantics.typed.value))
    for local, calls in calls_under.items():
        holder = body.locals[local]
        temporary, guard = holder.expression, summaries.contents.guard(holder.ty)
        if temporary is None or guard is None:
            continue
        is_relocked = any(created in relocked for created in calls.values())
        for construct, scrutinee, patterns, arms in reversed(constructs):
            if not scopes[scrutinee].contains(scopes[temporary]):
                continue
            inside = _spans(arms)
            looped = _spans(_loops(construct, arms))
            working = (
                call
                for call in calls
                if call.span in inside
                if is_relocked or call.span in looped or _is_work(summaries, call)
            )
            work = next(working, None)
            if work is None:
                continue
            bound = {each.local for pattern in patterns for each in typed.bindings(pattern)}
            borrowers = _borrowers(summaries, body, local)
            if all(body.locals[each].variable not in bound for each in borrowers):
                life = Life(body.owner, calls[work], guard, holder.scope_end, holder, body.owner)
                yield GuardInScrutinee(
                    life, temporary, scrutinee, construct, work.span, is_relocked
                )
                break


def _spans(roots: Iterable[Expr]) -> set[Span]:
    return {expr.span for root in roots for expr in typed.walk(root)}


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


def _is_work(summaries: Summaries, call: Call) -> bool:
    """Whether the call may take long. What the library does in memory, or a panic, does not."""
    if call.target is None or call.source == "await":
        return False
    callee = call.callee.ty
    if callee.kind != terms.FN_DEF:
        return True
    function, trait = callee.head, callee.head.parent
    if function.kind in (DefKind.STRUCT, DefKind.VARIANT) or _makes_future(summaries, call):
        return False
    if not function.crate.is_library or trait.lang in CALL_TRAITS:
        return True
    if summaries.acquisition(function) and function.crate.name == "std":
        return True
    if function.crate.name == "std" and function.path.split("::")[1] in _WORKING_MODULES:
        return function.name not in ("into_inner", "new") and "Error" not in function.path
    if trait.kind is DefKind.TRAIT and trait.name not in _CHEAP_TRAITS:
        receiver = callee.args[0]
        if receiver.kind == terms.ADT and receiver.head.crate.is_local and call.source == "method":
            return function.name not in ("into", "to_owned", "to_string")
    return any(_runs_work(summaries, argument.ty) for argument in call.arguments)


def _makes_future(summaries: Summaries, call: Call) -> bool:
    return bool(getattr(call.callee.ty.head.written, "is_async", False))


def _runs_work(summaries: Summaries, ty: Ty) -> bool:
    if ty.kind == terms.FN_DEF:
        return ty.head.kind is DefKind.FUNCTION and not ty.head.crate.is_library
    body = summaries.closure_body(ty.head) if ty.kind == terms.CLOSURE else None
    ends = (block.terminator for block in body.blocks) if body else ()
    return any(type(end) is Call and _is_work(summaries, end) for end in ends)


def _borrowers(summaries: Summaries, body: Body, temporary: int) -> set[int]:
    """The locals that may borrow from the temporary, or take over its guard, on any path."""
    marks = {temporary: _CONTAINS}
    owners = {temporary}  # Their contents are not borrowed from the guard: they are the guard.

    def read(place: Place) -> int:
        mark = marks.get(place.local, 0)
        if place.local in owners:
            return _CONTAINS if summaries.contents.guard(place.ty) else 0
        if place.is_indirect:
            mark = _POINTS | _CONTAINS if mark & _CONTAINS else 0
        return mark if _may_refer(place.ty) or summaries.contents.guard(place.ty) else 0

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
        result, signature = call.destination.ty, declared_signature(call.callee.ty, summaries.types)
        if not _may_refer(result) and not summaries.contents.guard(result):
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

    is_changed = True
    while is_changed:
        is_changed = False
        for block in body.blocks:
            for node in () if block.is_cleanup else block.nodes:
                if type(node) is mir.Assign:
                    local, mark = node.place.local, of_rvalue(node.value)
                elif type(node) is Call:
                    local, mark = node.destination.local, of_call(node)
                else:
                    continue
                if mark & ~marks.get(local, 0):
                    marks[local] = marks.get(local, 0) | mark
                    is_changed = True
    return set(marks)


def _may_refer(ty: Ty) -> bool:
    return may_borrow(ty) or any(map(is_raw_pointer, terms.parts(ty)))
