"""RFC 66: what a call's result may borrow, judged by the callee's declared signature alone.

    fn trim(&self) -> &str                      the receiver
    fn pick<'a>(a: &'a T, b: &T) -> Iter<'a>    `a`, but not `b`
    fn rest(self: &Chars<'a>) -> &'a str        not the receiver, but what the receiver borrows
    fn identity<T>(value: T) -> T               nothing: a type parameter names no lifetime

The last case keeps the RFC's promise that a reader can tell from the signature. Were `T` to count,
inference would decide when destructors run.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from rvalue.infer import typed
from rvalue.infer.typed import Call, Expr
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.terms import Ty


class Lending(Enum):
    NONE = 0
    CONTENTS = 1  # The result carries a lifetime from inside the argument's type.
    REFERENT = 2  # The argument is a reference, and the result carries its lifetime.


def declared_signature(callee: Ty, types: Types) -> Ty | None:
    """Of a function or a fn pointer, with its own lifetimes and type parameters."""
    signature = types.signature(callee.head) if callee.kind == terms.FN_DEF else callee
    return signature if signature.kind == terms.FN_PTR else None


def shares_with(part: Ty, output: Ty) -> bool:
    """For the lints: whether a lifetime or a type parameter of `part` appears in `output`."""
    return not _names(part, True).isdisjoint(_names(output, True))


class Part(NamedTuple):
    """`steps` lead from the result of a call to a place in it, or behind it."""

    call: Call
    steps: Sequence[Expr]


def part_of_result(expr: Expr) -> Part | None:
    steps: list[Expr] = []
    while type(expr) is typed.Field or (
        isinstance(expr, typed.Deref | typed.Index) and expr.method is None
    ):
        steps.append(expr)
        expr = typed.operands(expr)[0]
    return Part(expr, steps[::-1]) if steps and type(expr) is Call else None


def loans(call: Call, types: Types, steps: Sequence[Expr] = ()) -> list[Lending]:
    """One for each declared parameter. With `steps`, only that part of the result is kept."""
    signature = declared_signature(call.callee.ty, types)
    if signature is None:
        return []
    kept: Ty | None = signature.output
    for step in steps:
        kept = kept and _declared_part(kept, step, types)
    carried = _names(kept, False) if kept else set()
    return [_loan(parameter, carried) for parameter in signature.inputs]


def _declared_part(whole: Ty, step: Expr, types: Types) -> Ty | None:
    """None where the signature has a parameter in its place, and so does not show it."""
    if type(step) is typed.Deref:
        return whole.pointee if whole.kind == terms.REF or whole.is_box else None
    if type(step) is not typed.Field:
        return whole.args[0] if whole.kind in (terms.ARRAY, terms.SLICE) else None
    if whole.kind == terms.ADT:
        return terms.substitute(types.fields(whole.head)[step.index], whole.args)
    return whole.args[step.index] if whole.kind == terms.TUPLE else None


def _loan(parameter: Ty, carried: set[Ty]) -> Lending:
    if parameter.kind == terms.REF and parameter.args[0] in carried:
        return Lending.REFERENT
    return Lending.CONTENTS if carried & _names(parameter, False) else Lending.NONE


def _names(ty: Ty, with_types: bool) -> set[Ty]:
    """The lifetimes, and perhaps the types, that a caller chooses, among those that `ty` names."""
    if ty.kind in (terms.BOUND, terms.REGION_PARAM) or (with_types and ty.kind == terms.PARAM):
        return {ty}
    found = {name for arg in ty.args for name in _names(arg, with_types)}
    return found.difference(ty.head.bound) if ty.kind == terms.FN_PTR else found
