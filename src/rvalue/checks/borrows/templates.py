"""What each operation demands of the lifetimes in its types.

A rule takes a `Prover`, one detail (often the types that the user wrote), and its operands' and
result's types with a region in each slot. `Item.template` runs it once for each set of types.
"""

from __future__ import annotations

from rvalue.checks.borrows.prover import Prover, is_guided, object_bounds
from rvalue.checks.borrows.variance import COVARIANT, INVARIANT
from rvalue.names.definitions import Def
from rvalue.types import terms
from rvalue.types.terms import (
    ADT,
    ARRAY,
    DYN,
    FN_DEF,
    POINTER,
    REF,
    SLICE,
    Args,
    Ty,
    substitute,
)


def subtype(prover: Prover, _: None, value: Ty, place: Ty) -> None:
    prover.relate(value, place)


def call(prover: Prover, _: None, callee: Ty, *arguments_and_result: Ty) -> None:
    signature = prover.signature_of(callee)
    if signature is None:
        return
    *inputs, output = map(prover.normalized, signature.args)
    # The callee assumes that these are well formed: that is what its implied bounds are.
    for ty in {*signature.args, *inputs, output}:
        prover.well_formed(ty)
    for argument, parameter in zip(arguments_and_result[:-1], inputs, strict=False):
        prover.relate(argument, parameter)
    prover.relate(output, arguments_and_result[-1])


def written_arguments(prover: Prover, written: Args, ty: Ty) -> None:
    """`f::<&'a T>` or `S::<'a> { .. }`"""
    prover.equate_all(ty.args, tuple(map(prover.written, written)))
    if ty.kind == FN_DEF:
        prover.prove_clauses(ty.head, ty.args)


def annotation(prover: Prover, detail: tuple[Ty, bool], ty: Ty) -> None:
    written, is_exact = prover.written(detail[0]), detail[1]
    prover.well_formed(written)
    prover.relate(ty, written, INVARIANT if is_exact else COVARIANT)


def mention(prover: Prover, _: None, function: Ty) -> None:
    """A function's bounds have to hold wherever it is named, called or not."""
    prover.prove_clauses(function.head, function.args)


def copy(prover: Prover, _: None, ty: Ty) -> None:
    """A type may be `Copy` only for some lifetimes."""
    prover.prove(terms.implements(prover.types.lang("copy"), ty))


def well_formed(prover: Prover, written: Ty) -> None:
    """An equality ties the type in a path to that of the impl which has the item."""
    if written.kind == terms.EQUALS:
        prover.equate(*map(prover.written, written.args))
    else:
        prover.well_formed(prover.written(written))


def named_constant(prover: Prover, detail: tuple[Def, Args], ty: Ty) -> None:
    definition, args = detail[0], tuple(map(prover.written, detail[1]))
    prover.prove_clauses(definition, args)
    prover.relate(prover.written(substitute(prover.types.type_of(definition), args)), ty)


def static_reference(prover: Prover, definition: Def, ty: Ty) -> None:
    prover.equate(prover.written(prover.types.type_of(definition)), ty.pointee)


def field(prover: Prover, detail: tuple[Def, int], adt: Ty, ty: Ty) -> None:
    variant, index = detail
    prover.equate(prover.normalized(substitute(prover.types.fields(variant)[index], adt.args)), ty)


def construct(prover: Prover, detail: tuple[Def, int | None], *fields_and_adt: Ty) -> None:
    variant, active = detail
    *values, adt = fields_and_adt
    fields = prover.types.fields(variant)
    for value, ty in zip(values, fields[active or 0 :], strict=False):
        prover.relate(value, prover.normalized(substitute(ty, adt.args)))
    prover.prove_clauses(adt.head, adt.args)
    for subject, lifetime in prover.item.variances.requirements(adt):
        prover.outlives(prover.normalized(subject), lifetime)


def function_pointer(prover: Prover, _: None, function: Ty, pointer: Ty) -> None:
    signature = prover.signature_of(function)
    if signature is not None:
        wanted = terms.open_signature(pointer, prover.fresh) if is_guided(function) else pointer
        prover.relate(prover.normalized(signature), wanted)


def same_pointee(prover: Prover, _: None, source: Ty, target: Ty) -> None:
    if source.kind == POINTER and target.kind == POINTER:
        prover.relate(source.pointee, target.pointee)


def pointer_cast(prover: Prover, _: None, source: Ty, target: Ty) -> None:
    """It keeps a trait object's table of methods, and so the lifetimes of the trait's arguments."""
    one, other = (each.pointee if each.kind == POINTER else each for each in (source, target))
    if one.kind == DYN == other.kind and one.head[:2] == other.head[:2] and not one.head.bound:
        prover.equate_all(one.args[1:], other.args[1:])


def unsize(prover: Prover, _: None, source: Ty, target: Ty) -> None:
    if source.kind in (REF, POINTER) and target.kind in (REF, POINTER):
        if source.kind == REF == target.kind:
            prover.relate(source.args[0], target.args[0])
        variance = INVARIANT if target.head else COVARIANT
        _unsize_tail(prover, source.pointee, target.pointee, variance)
    else:
        _unsize_tail(prover, source, target, COVARIANT)


def _unsize_tail(prover: Prover, source: Ty, target: Ty, variance: int) -> None:
    if target.kind == DYN:
        for bound in object_bounds(target, source, prover.item):
            prover.prove(bound)
        prover.outlives(source.args[0] if source.kind == DYN else source, target.args[0])
    elif source.kind == ARRAY and target.kind == SLICE:
        prover.relate(source.args[0], target.args[0], variance)
    elif source.kind == ADT and source.head is target.head:
        positions = prover.item.variances.of_arguments(target)
        for a, b, position in zip(source.args, target.args, positions, strict=False):
            _unsize_tail(prover, a, b, variance | position)
    elif source.kind in (REF, POINTER) and variance == COVARIANT:
        unsize(prover, None, source, target)
    else:
        prover.relate(source, target, variance)


def declared(prover: Prover, written: Ty, ty: Ty) -> None:
    """A parameter or the result has its declared type; a hidden type meets its opaque's bounds."""
    pending: list[tuple[Ty, Ty]] = []
    prover.hidden_types = pending
    prover.equate(ty, prover.written(written))
    while pending:
        opaque, hidden = pending.pop()
        prover.revealed.append((opaque, hidden))
        for bound in prover.types.bounds(opaque):
            prover.prove(_replaced(bound, opaque, hidden))


def _replaced(term: Ty, opaque: Ty, hidden: Ty) -> Ty:
    return terms.transform(
        term, terms.HAS_OPAQUE, lambda part: hidden if part.head == opaque.head else None
    )
