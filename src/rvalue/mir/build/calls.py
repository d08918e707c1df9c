"""Calls, written or implied, and `.await`."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.mir import body as mir
from rvalue.mir.body import CallSource, Operand, Place
from rvalue.mir.build import values
from rvalue.mir.build.builder import Builder
from rvalue.source.spans import Span
from rvalue.types.terms import ADT, FN_DEF, HAS_UNKNOWN, NEVER, TUPLE, Ty, erased, make, ref

_WRITING_INTRINSICS = ("write_via_move", "write_box_via_move")


def call(b: Builder, expr: typed.Call, destination: Place | None) -> None:
    callee, *arguments = values.operands(b, [expr.callee, *expr.arguments])
    result = b.sink(destination, expr)
    function = callee.ty.head if callee.ty.kind == FN_DEF else None
    if (
        function is not None
        and function.name in _WRITING_INTRINSICS
        and function.attribute("rustc_intrinsic")
        and not b.family.has_unknowns
    ):
        _write_in_place(b, expr.span, arguments[0], arguments[1], result)
    else:
        _call(b, expr.span, callee, arguments, result, expr.syntax)


def call_method(
    b: Builder, span: Span, method: Ty, arguments: list[Operand], result: Place, source: CallSource
) -> None:
    _call(b, span, mir.Const(span, method, None), arguments, result, source)


def _call(
    b: Builder,
    span: Span,
    callee: Operand,
    arguments: list[Operand],
    result: Place,
    source: CallSource,
) -> None:
    ty, module, after = result.ty, b.body.owner.module, b.new_block()
    diverges = ty.kind == NEVER or (
        ty.kind in (ADT, TUPLE) and not ty.flags & HAS_UNKNOWN and b.env.is_uninhabited(ty, module)
    )
    target = None if diverges else after
    b.end(mir.Call(span, callee, arguments, result, target, b.drops.unwind(), source), after)


def _write_in_place(b: Builder, span: Span, to: Operand, value: Operand, result: Place) -> None:
    """Store through a raw pointer, or into a `Box<MaybeUninit<T>>` which is then the result."""
    address = b.store(to.span, to.ty, to)
    place = address.deref(to.ty.pointee)
    while place.ty is not value.ty:
        fields = b.env.field_types(place.ty)
        place = place.field(len(fields) - 1, fields[-1])
    b.assign(span, place, value)
    if to.ty.is_box:
        b.assign(span, result, mir.Move(span, to.ty, address))
    else:
        b.assign_unit(span, result)


def await_(b: Builder, expr: typed.Await, destination: Place) -> None:
    """Poll the future until it is ready, yielding in between; then drop it."""
    span, lang = expr.keyword_span, b.types.lang
    frame = b.drops.open(None, expr.span.last_character())
    future = b.add_local(
        mir.LocalDecl("temporary", expr.future.ty, expr.future.span, scope_end=frame.end)
    )
    b.emit(mir.StorageLive(span, future.local))
    b.drops.schedule(frame, future, is_value=False)
    values.into(b, expr.future, future)
    b.drop_with(frame, future)

    again, ready, pending = b.new_block(), b.new_block(), b.new_block()
    b.goto(span, again, again)
    borrow = b.stored(span, ref(future.ty, True), mir.Ref("mutable", future, "await"))
    pin = make(ADT, lang("pin"), (borrow.ty,))
    pinned = b.stored(span, pin, mir.Aggregate(pin, [borrow], pin.head))
    context = b.stored(span, ref(make(ADT, lang("Context"), (erased,)), True), mir.TaskContext())
    answer = b.scratch(make(ADT, lang("Poll"), (expr.ty,)), span)
    poll = make(FN_DEF, lang("poll"), (future.ty,))
    call_method(b, span, poll, [pinned, context], answer, "await")
    variants = [lang("Ready"), lang("Pending")]
    b.end(mir.SwitchVariant(span, answer, variants, [ready, pending], None), pending)
    if b.abandon is None:  # Outside any async body, which inference has reported.
        b.family.has_unknowns = True
        b.goto(span, again, ready)
    else:
        b.end(mir.Yield(span, again, b.drops.entry(b.abandon, mir.Exit("cancel", span))), ready)
    b.assign(expr.span, destination, mir.Move(span, expr.ty, answer.field(0, expr.ty, variants[0])))
    b.close()
