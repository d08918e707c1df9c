"""From bounds as written to predicates, `dyn` types and projections."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, cast

from rvalue.names.definitions import Def, DefKind, ParamTarget, SelfTarget
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.generics import generic_parent, written_generics
from rvalue.types.terms import DynHead, Ty, implements, make, substitute, unknown

if TYPE_CHECKING:
    from rvalue.types.context import Types
    from rvalue.types.lowering import Lowering

# Every type that stable code can write has these, so they are not kept as predicates.
_RELAXING = ("meta_sized", "pointee_sized")
_ALWAYS_TRUE = (*_RELAXING, "destruct")
_WITH_FIELDS = (DefKind.STRUCT, DefKind.UNION, DefKind.VARIANT)


def trait_of(bound: ast.Bound) -> Def | None:
    if type(bound) is ast.TraitBound:
        target = bound.path.target
        if type(target) is Def and target.kind is DefKind.TRAIT:
            return target
    return None


def written_bounds(definition: Def, name: str) -> list[ast.Bound]:
    """The bounds that one definition puts on a type parameter or on `Self`."""
    return [bound for bound, _ in _bounds_with_binders(definition, name)]


def _bounds_with_binders(
    definition: Def, name: str
) -> Iterator[tuple[ast.Bound, Sequence[ast.GenericParam]]]:
    generics = written_generics(definition)
    if name == "Self" and definition.kind is DefKind.TRAIT:
        yield from ((bound, ()) for bound in cast(ast.Trait, definition.node).supertraits)
    for param in generics.params:
        if param.name == name:
            yield from ((bound, ()) for bound in param.bounds)
    for clause in generics.clauses:
        if type(clause.subject) is ast.PathType:
            path = clause.subject.path
            is_plain = len(path.segments) == 1 and type(path.target) in (ParamTarget, SelfTarget)
            if is_plain and path.segments[0].name == name:
                yield from ((bound, clause.binder) for bound in clause.bounds)


def is_relaxed(bounds: Sequence[ast.Bound]) -> bool:
    """Whether the bounds lift the implicit `Sized`."""
    return any(
        type(bound) is ast.TraitBound
        and (bound.polarity == "?" or getattr(trait_of(bound), "lang", None) in _RELAXING)
        for bound in bounds
    )


def trait_reference(lowering: Lowering, trait: Def, segment: ast.Segment, self_type: Ty) -> Ty:
    return implements(trait, *lowering.arguments(trait, segment, (self_type,), False))


def lower_bounds(lowering: Lowering, subject: Ty, bounds: Sequence[ast.Bound]) -> list[Ty]:
    predicates: list[Ty] = []
    for bound in bounds:
        if type(bound) is ast.Lifetime:
            predicates.append(terms.outlives(subject, lowering.region(bound, bound)))
        elif type(bound) is ast.TraitBound and not bound.polarity:
            trait = trait_of(bound)
            if trait is None:
                predicates.append(terms.outlives(subject, unknown))  # Marks the list as partial.
            elif trait.lang not in _ALWAYS_TRUE:
                predicates += _lower_trait_bound(lowering, subject, trait, bound)
    return predicates


def _lower_trait_bound(
    lowering: Lowering, subject: Ty, trait: Def, bound: ast.TraitBound, constraints: bool = True
) -> list[Ty]:
    segment = bound.path.segments[-1]
    arguments = segment.arguments
    if arguments is None and not bound.binder:
        return [trait_reference(lowering, trait, segment, subject)]
    with lowering.binding(bound.binder, of_trait=True) as binder:
        if arguments is not None and arguments.parenthesized:
            inputs = cast(ast.TupleType, arguments.arguments[0]).elements
            written = arguments.constraints[0].equals if arguments.constraints else None
            lowered, output = lowering.function_like(
                inputs, cast(ast.Type | None, written) if constraints else None, binder
            )
            reference = implements(trait, subject, terms.tuple_of(lowered))
            found = find_associated(lowering, reference, "Output")
            if found is None or len(lowering.types.generics(trait).params) != 2:
                lowering.findings.unknown(bound.span, f"`{trait.name}` is not a function trait")
                return [terms.outlives(subject, unknown)]
            return [reference, terms.equals(make(terms.PROJECTION, *found), output)]
        reference = trait_reference(lowering, trait, segment, subject)
        predicates = [reference]
        for constraint in arguments.constraints if arguments and constraints else ():
            name = ast.Segment(constraint.span, constraint.name, constraint.arguments)
            projection = associated_type(lowering, subject, reference, name)
            if projection is unknown:
                continue
            if isinstance(constraint.equals, ast.Type):
                predicates.append(terms.equals(projection, lowering.type(constraint.equals)))
            predicates += lower_bounds(lowering, projection, constraint.bounds)
        return predicates


def lower_clauses(lowering: Lowering, clauses: Sequence[ast.WhereClause]) -> list[Ty]:
    predicates = []
    for clause in clauses:
        with lowering.binding(clause.binder, of_trait=True):
            if isinstance(clause.subject, ast.Lifetime):
                subject = lowering.region(clause.subject, clause)
            else:
                subject = lowering.type(clause.subject)
            predicates += lower_bounds(lowering, subject, clause.bounds)
    return predicates


def own_predicates(lowering: Lowering) -> list[Ty]:
    definition, types = lowering.owner, lowering.types
    predicates = []
    if definition.kind is DefKind.TRAIT:
        predicates.append(implements(definition, *lowering.generics.identity))
    for param in lowering.generics.own:
        node = param.node
        if isinstance(node, ast.GenericParam | ast.ImplType):
            is_named = type(node) is ast.GenericParam
            every = written_bounds(definition, param.name) if is_named else node.bounds
            if param.kind == "type" and not is_relaxed(every):
                predicates += types.sized(param.term)
            with lowering.eliding(lowering.elided_in_bound if is_named else lowering.elided):
                predicates += lower_bounds(lowering, param.term, node.bounds)
    with lowering.eliding(lowering.elided_in_bound):
        return predicates + lower_clauses(lowering, written_generics(definition).clauses)


# Associated types


def _declares(trait: Def, name: str, seen: set[Def]) -> bool:
    """Whether it or a supertrait has the associated type. Lowers nothing, so cannot cycle."""
    if trait in seen:
        return False
    seen.add(trait)
    if any(member.kind is DefKind.ASSOC_TYPE for member in trait.members(name)):
        return True
    supers = map(trait_of, written_bounds(trait, "Self"))
    return any(each is not None and _declares(each, name, seen) for each in supers)


def _references_declaring(
    outer: Lowering, holder: Def, subject: Ty, on: str, name: str
) -> Iterator[Ty]:
    for bound, binder in _bounds_with_binders(holder, on):
        trait = trait_of(bound)
        if trait is not None and _declares(trait, name, set()) and bound not in outer.entered:
            assert isinstance(bound, ast.TraitBound)
            lowering = outer.within(holder, bound)
            with lowering.binding(binder, of_trait=True):
                reference = _lower_trait_bound(lowering, subject, trait, bound, False)[0]
            if reference.kind == terms.IMPLEMENTS:
                yield reference


def find_associated(
    lowering: Lowering, reference: Ty, name: str, depth: int = 0
) -> tuple[Def, terms.Args] | None:
    """An associated type of a trait or its supertraits, and the arguments of its trait."""
    trait: Def = reference.head
    for member in trait.members(name):
        if member.kind is DefKind.ASSOC_TYPE:
            return member, reference.args
    if depth < trait.crate.recursion_limit:
        for parent in _references_declaring(
            lowering, trait, lowering.types.self_type(trait), "Self", name
        ):
            found = find_associated(lowering, substitute(parent, reference.args), name, depth + 1)
            if found:
                return found
    return None


def _candidates(lowering: Lowering, base: Ty, name: str) -> Iterator[Ty]:
    types = lowering.types
    holder: Def | None = lowering.owner
    while holder is not None:
        if base.kind == terms.PARAM:
            if holder.kind is DefKind.TRAIT and base.head[0] == 0:
                yield implements(holder, *types.generics(holder).identity)
            yield from _references_declaring(lowering, holder, base, base.head[1], name)
        holder = generic_parent(holder)


def associated_type(lowering: Lowering, base: Ty, trait: Ty | None, segment: ast.Segment) -> Ty:
    """`<base as trait>::segment`; without a trait, the bounds of `base` say which it is."""
    if base is unknown:
        return unknown
    name = segment.name
    found = find_associated(lowering, trait, name) if trait else None
    if found is None:
        each = (find_associated(lowering, ref, name) for ref in _candidates(lowering, base, name))
        found = next(filter(None, each), None)
    if found is None:
        lowering.findings.unknown(segment.span, f"cannot find the associated type `{name}`")
        return unknown
    member, args = found
    if trait is None and lowering.owner.kind in _WITH_FIELDS and _is_for_all(lowering, args):
        message = "cannot use the associated type of a trait with uninferred generic parameters"
        lowering.error("E0212", message, segment.span)
    return make(terms.PROJECTION, member, lowering.arguments(member, segment, args, False))


def _is_for_all(lowering: Lowering, args: terms.Args) -> bool:
    """Whether a bound's `for<'a>` is left in them, with no lifetime around to stand for it."""
    return not lowering.binders and bool(terms.escaping(terms.tuple_of(args)))


# Trait objects


def lower_dyn(lowering: Lowering, bounds: Sequence[ast.Bound], default_region: Ty | None) -> Ty:
    types = lowering.types
    lifetimes = [bound for bound in bounds if type(bound) is ast.Lifetime]
    if len(lifetimes) > 1:
        lowering.error(
            "E0226", "only a single explicit lifetime bound is permitted", lifetimes[1].span
        )
    principal: Ty | None = None
    region: Ty | None = None
    auto_traits: set[Def] = set()
    associated: dict[Def, Ty] = {}
    # `Self` has no meaning in the arguments of a trait object, so any type may stand for it.
    for predicate in lower_bounds(lowering, terms.unit, bounds):
        if predicate.kind == terms.OUTLIVES:
            region = predicate.args[1]
            if region is unknown:
                return unknown
        elif predicate.kind == terms.EQUALS:
            associated[predicate.args[0].head] = predicate.args[1]
        elif types.is_auto(predicate.head):
            auto_traits.add(predicate.head)
        elif principal is None:
            principal = predicate
    if principal and region is None and _must_be_static(principal.head, set()):
        region = terms.static
    if principal and region is None:
        region = _declared_lifetime(types, principal)
    region = region or default_region or (terms.erased if lowering.infer else terms.static)
    members = sorted(associated, key=lambda each: each.name)
    autos = tuple(sorted(auto_traits, key=lambda each: each.name))
    own = (*(principal.args[1:] if principal else ()), *[associated[each] for each in members])
    first = (2 * len(lowering.binders) + 2) * terms.BINDER_SIZE  # Lower ones are bound outside.
    bound = tuple([each for each in terms.escaping(terms.tuple_of(own)) if each.head[0] >= first])
    head = DynHead(principal.head if principal else None, tuple(members), autos, bound)
    return make(terms.DYN, head, (region, *own))


def _declared_lifetime(types: Types, principal: Ty) -> Ty | None:
    """With `trait Within<'a>: 'a`, `dyn Within<'x>` is `dyn Within<'x> + 'x`."""
    names = types.generics(principal.head).named
    for bound in written_bounds(principal.head, "Self"):
        if type(bound) is ast.Lifetime and bound.name in names:
            return substitute(names[bound.name], principal.args)
    return None


def _must_be_static(trait: Def, seen: set[Def]) -> bool:
    seen.add(trait)
    for bound in written_bounds(trait, "Self"):
        if type(bound) is ast.Lifetime and bound.name == "'static":
            return True
        parent = trait_of(bound)
        if parent is not None and parent not in seen and _must_be_static(parent, seen):
            return True
    return False
