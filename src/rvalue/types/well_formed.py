"""What a type needs in order to exist: the bounds of its parts, and traits that can be objects."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from rvalue.names.definitions import Def, DefKind
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.doubt import has_unseen_members
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.types.context import Types


def conditions(types: Types, ty: Ty) -> Iterator[Ty]:
    """The goals of a type as written, but for those about lifetimes or under a `for<'a>`."""
    for part in terms.parts(terms.erase(ty)):
        kind = part.kind
        if not part.args or terms.escaping(part):
            continue
        if kind == terms.ADT or kind == terms.PROJECTION:
            holder = part.head if kind == terms.ADT else part.head.parent
            yield from (terms.substitute(goal, part.args) for goal in types.goals(holder))
        elif kind in (terms.SLICE, terms.ARRAY, terms.TUPLE):
            for element in part.args[:-1] if kind == terms.TUPLE else part.args[:1]:
                yield from types.sized(element)


def object_faults(types: Types, ty: Ty) -> Iterator[tuple[str, str]]:
    """For each trait object in the type that cannot exist, rustc's code and the reason."""
    for part in terms.parts(ty):
        trait = part.head.principal if part.kind == terms.DYN else None
        if trait is None:
            continue
        if reason := types.why_no_object(trait):
            yield "E0038", f"the trait `{trait.name}` is not dyn compatible: {reason}"
        elif missing := [
            each for each in types.open_types(trait) if each not in part.head.associated
        ]:
            yield "E0191", f"the associated type `{missing[0].name}` must be specified"


def why_no_object(types: Types, trait: Def) -> str | None:
    """[items.traits.dyn-compatible]"""
    this = types.self_type(trait)
    for reference in _supertraits(types, trait):
        holder: Def = reference.head
        if holder.lang == "sized":
            return "it requires `Self: Sized`"
        if holder is not trait and any(_mentions(arg, this) for arg in reference.args[1:]):
            return "it uses `Self` as a type parameter"
        if holder.is_under_attribute_macro or has_unseen_members(holder):
            continue
        for member in holder.children:
            if not member.is_under_attribute_macro and (reason := _fault_of(types, member)):
                return f"`{member.name}` {reason}"
    return None


def open_types(types: Types, trait: Def) -> list[Def]:
    """The associated types that a `dyn` of the trait has to name."""
    given = {each.args[0].head for each in types.elaboration(trait) if each.kind == terms.EQUALS}
    return [
        member
        for reference in _supertraits(types, trait)
        for member in reference.head.children
        if member.kind is DefKind.ASSOC_TYPE
        and member not in given
        and not _is_only_for_sized(types, member)
    ]


def _supertraits(types: Types, trait: Def) -> list[Ty]:
    this = types.self_type(trait)
    implied = types.elaboration(trait)
    return [each for each in implied if each.kind == terms.IMPLEMENTS and each.args[0] is this]


def _fault_of(types: Types, member: Def) -> str | None:
    if member.kind is DefKind.ASSOC_CONST:
        return "is an associated constant"
    if _is_only_for_sized(types, member):
        return None
    own = types.generics(member).own
    if member.kind is DefKind.ASSOC_TYPE:
        return "has generic parameters" if own else None
    if not cast(ast.Function, member.written).has_self:
        return "has no `self` parameter"
    if any(param.kind != "lifetime" for param in own):
        return "has generic type parameters"
    signature, this = types.signature(member), types.self_type(cast(Def, member.parent))
    if any(part.kind == terms.OPAQUE for part in terms.parts(signature.output)):
        return "is `async`, or returns `impl Trait`"
    if any(_mentions(each, this) for each in signature.args[1:]):
        return "has `Self` in its signature"
    return None


def _is_only_for_sized(types: Types, member: Def) -> bool:
    """So it may be if one of its bounds is not known."""
    own, this = types.own_predicates(member), types.self_type(cast(Def, member.parent))
    implied = types.revealed.elaborate(own)
    is_partial = any(each.flags & terms.HAS_UNKNOWN for each in own)
    return is_partial or any(each in implied for each in types.sized(this))


def _mentions(ty: Ty, this: Ty) -> bool:
    """`Self::Item` is known to the object, and so does not count."""
    return ty is this or (ty.kind != terms.PROJECTION and any(_mentions(a, this) for a in ty.args))
