"""RFC 66: what a call's result may borrow, judged by the callee's declared signature alone.

    fn trim(&self) -> &str                      the receiver
    fn pick<'a>(a: &'a T, b: &T) -> Iter<'a>    `a`, but not `b`
    fn rest(self: &Chars<'a>) -> &'a str        not the receiver, but what the receiver borrows
    fn identity<T>(value: T) -> T               nothing: a type parameter names no lifetime

The last case keeps the RFC's promise that a reader can tell from the signature. Were `T` to count,
inference would decide when destructors run.
"""

from __future__ import annotations

from enum import Enum

from rvalue.infer.typed import Call
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.terms import Ty


class Lending(Enum):
    NONE = 0
    CONTENTS = 1  # The result carries a lifetime from inside the argument's type.
    REFERENT = 2  # The argument is a reference, and the result carries its lifetime.


def loans(call: Call, types: Types) -> list[Lending]:
    """One for each declared parameter."""
    signature = call.callee.ty
    if signature.kind == terms.FN_DEF:
        signature = types.signature(signature.head)
    if signature.kind != terms.FN_PTR:
        return []
    carried = _lifetimes(signature.output)
    return [_loan(parameter, carried) for parameter in signature.inputs]


def _loan(parameter: Ty, carried: set[Ty]) -> Lending:
    if parameter.kind == terms.REF and parameter.args[0] in carried:
        return Lending.REFERENT
    return Lending.CONTENTS if carried & _lifetimes(parameter) else Lending.NONE


def _lifetimes(ty: Ty) -> set[Ty]:
    """The lifetimes that a caller chooses, among those that `ty` names."""
    if ty.kind == terms.BOUND or ty.kind == terms.REGION_PARAM:
        return {ty}
    found = {lifetime for arg in ty.args for lifetime in _lifetimes(arg)}
    return found.difference(ty.head.bound) if ty.kind == terms.FN_PTR else found
