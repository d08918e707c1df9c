"""Method calls: adjusting the receiver for the method that probing picked."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.autoderef import apply_derefs, borrow
from rvalue.infer.calls import check_arguments, instantiate_function
from rvalue.infer.context import Context, Expectation
from rvalue.infer.paths import confirm_item, report_missing
from rvalue.infer.probing import Pick, Probe
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.terms import Ty, shallow
from rvalue.types.unification import is_open


def check_method_call(cx: Context, node: ast.MethodCall, expected: Expectation) -> typed.Expr:
    receiver = cx.check(node.receiver)
    segment = node.method
    ty = _own_opaque_type(cx, receiver) or cx.structurally_resolve(receiver.ty, receiver.span)
    probe = Probe(cx, segment.name, segment.span)
    pick = probe.method(ty)
    if pick is None or probe.is_ambiguous:
        report_missing(cx, probe, ty, segment, "method")
        return cx.give_up(node.span, [receiver, *cx.check_blindly(node.arguments)])
    receiver = _adjust(cx, receiver, pick)
    args, written = confirm_item(cx, pick.candidate, receiver.ty, segment, is_receiver=True)
    item = pick.candidate.item
    callee = typed.Function(segment.span, terms.make(terms.FN_DEF, item, args), written)
    signature = instantiate_function(cx, item, args, segment.span)
    inputs, output = signature.args[1:-1], signature.args[-1]
    arguments = check_arguments(cx, node.arguments, inputs, output, expected, segment.span)
    if arguments is None:
        return cx.give_up(node.span, [receiver, *cx.check_blindly(node.arguments)])
    return typed.Call(node.span, output, callee, [receiver, *arguments], "method")


def _own_opaque_type(cx: Context, receiver: typed.Expr) -> Ty | None:
    """A recursive call's `impl Trait` has its bounds' methods before its hidden type is known."""
    if cx.hidden and is_open(ty := cx.resolve(receiver.ty)):
        for part in terms.parts(cx.types.called_signature(cx.owner).output, terms.HAS_OPAQUE):
            if part.kind == terms.OPAQUE and shallow(cx.hidden.get(part.head, part)) is ty:
                return part
    return None


def _adjust(cx: Context, receiver: typed.Expr, pick: Pick) -> typed.Expr:
    receiver = apply_derefs(cx, receiver, pick.derefs, "receiver")
    ty, span = shallow(receiver.ty), receiver.span
    if pick.autoref == "*const":
        return typed.Coerce(span, terms.pointer(ty.pointee), "mut to const", receiver)
    if pick.autoref:
        mutable = pick.autoref == "&mut"
        borrowed = borrow(cx, receiver, mutable, "receiver", two_phase=True)
        if pick.unsize:
            wide = terms.ref(terms.slice_of(ty.args[0]), mutable)
            return typed.Coerce(span, wide, "unsize", borrowed)
        return borrowed
    # A shared reborrow matters only in a closure, which then captures `*r` and not `r`.
    if ty.kind == terms.REF and (ty.head or (cx.depth and typed.is_place(receiver))):
        place = typed.Deref(span, ty.pointee, receiver, None, "reborrow")
        return borrow(cx, place, ty.head, "reborrow", two_phase=True)
    return receiver
