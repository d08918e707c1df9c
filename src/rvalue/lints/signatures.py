"""Which arguments of a call its result may borrow from, by the declared signature."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rvalue.mir.body import Call
from rvalue.types import terms
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.types.context import Types

_NAMING = terms.HAS_PARAM | terms.HAS_REGION


def declared_signature(types: Types, call: Call) -> Ty | None:
    callee = call.callee.ty
    signature = types.signature(callee.head) if callee.kind == terms.FN_DEF else callee
    is_usable = signature.kind == terms.FN_PTR and len(signature.inputs) == len(call.arguments)
    return signature if is_usable else None


def shares_with(part: Ty, output: Ty) -> bool:
    """Whether a lifetime or a type parameter of `part` appears in `output`."""
    names = {each for each in terms.parts(part, _NAMING) if _is_name(each)}
    return any(each in names for each in terms.parts(output, _NAMING))


def _is_name(term: Ty) -> bool:
    return term.kind == terms.PARAM or (term.is_region and term is not terms.static)
