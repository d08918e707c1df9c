"""The value of an associated type, and the type that an `impl Trait` hides."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from rvalue.names.definitions import Def, DefKind
from rvalue.syntax import ast
from rvalue.types import builtin, terms
from rvalue.types.selection import STALLED, ancestors, differ, select
from rvalue.types.terms import PROJECTION, Ty, erase, make, substitute, unknown
from rvalue.types.unification import is_open

if TYPE_CHECKING:
    from rvalue.types.environment import Environment
    from rvalue.types.solver import Solver


def project(solver: Solver, alias: Ty, out: list[Ty]) -> Ty | None:
    """One step, from a resolved alias: its value, itself if it is abstract, or None to stall."""
    member: Def = alias.head
    subject = alias.args[0]
    if is_open(subject):
        return None
    if subject is unknown:
        solver.taint(alias)
        return unknown
    env, types = solver.env, solver.types
    fits = _fitting(solver, alias, env.assumptions.get(member, ()))
    if not fits and subject.kind in (PROJECTION, terms.OPAQUE, terms.DYN):
        promised = [
            terms.equals(solver.normalize_arguments(each.args[0], out), each.args[1])
            for each in env.promises(subject, member)
        ]
        fits = _fitting(solver, alias, promised)
    if fits:
        if alias.flags & terms.HAS_VAR and differ([each.args[0] for each in fits]):
            return None
        solver.unify(fits[0].args[0], alias)
        return _with_lifetimes_of(alias, fits[0])

    trait = cast(Def, member.parent)
    count = len(types.generics(trait).params)
    reference = terms.implements(trait, *alias.args[:count])
    selection = select(solver, reference, out)
    is_lost = selection is STALLED and alias.flags & terms.HAS_UNKNOWN
    if selection is None or selection.assumed or is_lost:  # The value depends on the impl.
        out.append(reference)
        return unknown
    if selection is STALLED:
        return None
    if selection.kind == "builtin":
        return _built_in(solver, alias, out)
    if selection.impl is None:
        return alias
    for impl, args in ancestors(solver, reference, selection, out):
        for written in impl.members(member.name):
            if written.kind is DefKind.ASSOC_TYPE:
                return erase(substitute(types.type_of(written), args + alias.args[count:]))
    has_default = cast(ast.TypeAlias, member.node).type is not None
    return erase(substitute(types.type_of(member), alias.args)) if has_default else unknown


def _fitting(solver: Solver, alias: Ty, equalities: Sequence[Ty]) -> list[Ty]:
    return [each for each in equalities if solver.can_unify(each.args[0], alias)]


def _with_lifetimes_of(alias: Ty, equality: Ty) -> Ty:
    """`for<'a> F: Fn(&'a T) -> &'a U` gives its result the lifetime of the alias's argument."""
    declared, value = equality.args
    if not value.flags & terms.HAS_BOUND:
        return value
    regions: dict[Ty, Ty] = {}
    pairs = [(declared, terms.resolve(alias))]
    while pairs:
        one, other = pairs.pop()
        if one.kind == terms.BOUND:
            regions[one] = other
        elif one.kind != terms.FN_PTR and len(one.args) == len(other.args):
            pairs += zip(one.args, other.args, strict=True)
    return terms.replace_bound(value, regions)


def _built_in(solver: Solver, alias: Ty, out: list[Ty]) -> Ty | None:
    types, subject = solver.types, alias.args[0]
    trait: str | None = alias.head.parent.lang
    if trait == "pointee_trait":
        return _metadata(solver, alias, out)
    if trait == "discriminant_kind":
        if subject.kind in (terms.PARAM, PROJECTION, terms.OPAQUE):
            return alias
        is_enum = subject.kind == terms.ADT and subject.head.kind is DefKind.ENUM
        return types.discriminant_type(subject.head) if is_enum else terms.u8
    signature = builtin.call_signature(solver, subject, out)
    if signature is None:
        return unknown
    output = terms.open_signature(signature).output
    if trait in builtin.ASYNC_FN_TRAITS and alias.head.name == "Output":
        return make(PROJECTION, types.lang("future_trait").members("Output")[0], (output,))
    return output


def _metadata(solver: Solver, alias: Ty, out: list[Ty]) -> Ty | None:
    types, ty = solver.types, alias.args[0]
    if builtin.is_plainly_sized(types, ty) or ty.kind == terms.FOREIGN:
        return terms.unit
    if ty.kind in (terms.STR, terms.SLICE):
        return terms.usize
    if ty.kind == terms.DYN:
        return make(terms.ADT, types.lang("dyn_metadata"), (ty,))
    if ty.kind in (terms.ADT, terms.TUPLE):
        last = ty.args[-1] if ty.kind == terms.TUPLE else types.fields(ty.head)[-1]
        tail = last if ty.kind == terms.TUPLE else erase(substitute(last, ty.args))
        return make(PROJECTION, alias.head, (tail,))
    return terms.unit if solver.evaluate(types.sized(ty)) else alias


def reveal(env: Environment, opaque: Ty) -> Ty | None:
    """The type behind an `impl Trait`, not yet normalized; None if it cannot be found."""
    types = env.types
    owner: Def = opaque.head.owner
    args = opaque.args[: len(types.generics(owner).params)]
    if owner.parent is not None and owner.parent.kind is DefKind.TRAIT:
        instance = env.resolve(owner, args)
        if instance is None or instance.kind != "item":
            return None
        if instance.definition is not owner:
            declared = types.signature(owner).output
            actual = erase(substitute(types.signature(instance.definition).output, instance.args))
            return _counterpart(env, opaque.head, declared, actual)
    hidden = types.hidden_type(opaque.head)
    return erase(substitute(hidden, args)) if hidden else None


def _counterpart(env: Environment, wanted: terms.OpaqueDef, declared: Ty, actual: Ty) -> Ty | None:
    """What an impl's method returns where the trait's method returns the opaque type `wanted`."""
    if declared.kind == terms.OPAQUE:
        if declared.head == wanted:
            return actual
        pairs = [
            (each.args[1], env.normalize(make(PROJECTION, each.args[0].head, (actual,))))
            for each in env.types.bounds(declared)
            if each.kind == terms.EQUALS and len(each.args[0].args) == 1
        ]
    else:
        pairs = list(zip(declared.args, env.normalize(actual).args, strict=False))
    found = (_counterpart(env, wanted, *pair) for pair in pairs if pair[0].flags & terms.HAS_OPAQUE)
    return next(filter(None, found), None)
