"""Questions about types without inference variables, under the bounds of one definition."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Literal, cast

from msgspec import Struct

from rvalue.names.definitions import MAY_LACK_IMPLS, Def, DefKind
from rvalue.query.memo import Memo, query
from rvalue.source.limits import MAX_RECURSION
from rvalue.types import builtin, terms
from rvalue.types.doubt import UNEXPANDED, Assumed
from rvalue.types.dropping import Dropping
from rvalue.types.projection import reveal
from rvalue.types.selection import STALLED, Selection, ancestors, select
from rvalue.types.solver import Solver
from rvalue.types.terms import (
    ADT,
    EQUALS,
    HAS_UNKNOWN,
    HAS_VAR,
    IMPLEMENTS,
    TUPLE,
    Args,
    Ty,
    erase,
    implements,
    make,
    resolve,
    substitute,
    unknown,
)

if TYPE_CHECKING:
    from rvalue.types.context import Types


class Instance(Struct, frozen=True):
    """What a use of an item runs. For "virtual" and "builtin", `definition` is the trait's own."""

    kind: Literal["item", "virtual", "builtin"]
    definition: Def
    args: Args


class Environment:
    """With `reveals`, normalization sees through `impl Trait`, as it does when code runs."""

    def __init__(self, types: Types, predicates: Sequence[Ty], reveals: bool) -> None:
        self.types = types
        self.predicates = predicates
        self.reveals = reveals
        self.recursion_limit = min(types.program.local.recursion_limit, MAX_RECURSION)
        self.is_partial = any(each.flags & HAS_UNKNOWN for each in predicates)
        self.normal_forms = Memo(self._normal_form, on_cycle=lambda ty: ty)
        # The verdicts on closed goals; the second table is that of solvers which defer.
        self.proofs: tuple[dict[Ty, bool | Assumed], ...] = ({}, {})
        self._projection_depth = 0
        self._dropping = Dropping(self)

    def solver(self) -> Solver:
        return Solver(self)

    # What may be assumed

    @cached_property
    def assumptions(self) -> dict[Def, list[Ty]]:
        """The bounds in scope with all they imply, by trait or by associated type."""
        implied = self.elaborate(map(erase, self.predicates))
        if not any(map(_mentions_alias, implied)):
            return _by_head(implied)
        as_written = Environment(self.types, self.predicates, self.reveals)
        as_written.assumptions = _by_head(implied)
        return _by_head([as_written._normalize_bound(each) for each in implied])

    def _normalize_bound(self, bound: Ty) -> Ty:
        if bound.kind == EQUALS:
            return terms.equals(self._normalize_bound(bound.args[0]), self.normalize(bound.args[1]))
        return make(bound.kind, bound.head, tuple([self.normalize(arg) for arg in bound.args]))

    def elaborate(self, predicates: Iterable[Ty]) -> list[Ty]:
        """The predicates that are not about lifetimes, with those of their supertraits."""
        found: dict[Ty, None] = {}
        for predicate in predicates:
            if predicate.kind == IMPLEMENTS:
                for each in self.types.elaboration(predicate.head):
                    found[substitute(each, predicate.args)] = None
            elif predicate.kind == EQUALS:
                found[predicate] = None
        return list(found)

    def supertraits(self, reference: Ty) -> list[Ty]:
        """A trait reference, then those that it implies for the same `Self`."""
        implied = self.elaborate([reference])
        subject = implied[0].args[0]
        return [each for each in implied if each.kind == IMPLEMENTS and each.args[0] is subject]

    def promises(self, ty: Ty, head: Def) -> Sequence[Ty]:
        return self.all_promises(ty).get(head, ())

    def all_promises(self, ty: Ty) -> dict[Def, list[Ty]]:
        """What a trait object, an opaque type or an abstract projection is declared to do."""
        return self._promises(ty) if ty.flags & HAS_VAR else self._closed_promises(ty)

    @query
    def _closed_promises(self, ty: Ty) -> dict[Def, list[Ty]]:
        return self._promises(ty)

    def _promises(self, ty: Ty) -> dict[Def, list[Ty]]:
        declared: list[Ty] = []
        if ty.kind == terms.DYN:
            declared += [implements(trait, ty) for trait in ty.head.auto_traits]
            if principal := terms.principal_of(ty):
                declared += [principal, *self.object_equalities(ty, ty)]
        holder = ty
        while holder.kind in (terms.PROJECTION, terms.OPAQUE):
            declared += map(erase, self.types.bounds(holder))
            if holder.kind == terms.OPAQUE:
                break
            holder = holder.args[0]  # `type A: Iterator<Item: Copy>` speaks of `A::Item`.
        return _by_head(self.elaborate(declared))

    def object_equalities(self, dyn: Ty, self_type: Ty) -> list[Ty]:
        """`<self_type as Iterator>::Item == u8`, for `dyn Iterator<Item = u8>`."""
        principal, members = terms.principal_of(dyn, self_type), dyn.head.associated
        if principal is None or not members:
            return []
        arguments = {each.head: each.args for each in reversed(self.supertraits(principal))}
        return [
            terms.equals(make(terms.PROJECTION, member, arguments[member.parent]), value)
            for member, value in zip(members, dyn.args[-len(members) :], strict=True)
            if member.parent in arguments
        ]

    # Normalization and proof

    def normalize(self, ty: Ty) -> Ty:
        """What cannot be normalized becomes `unknown`."""
        if not ty.flags & (terms.HAS_ALIAS | terms.HAS_OPAQUE):
            return ty
        return self.normal_forms[ty]

    def _normal_form(self, ty: Ty) -> Ty:
        solver = Solver(self)
        nested: list[Ty] = []
        found = solver.normalize(ty, nested)
        if nested:
            solver.solve(nested)
        return _without_variables(found)

    @query(on_cycle=lambda self, alias: alias)  # Bounds may define an associated type by itself.
    def projected(self, alias: Ty) -> Ty | None:
        """The value of a closed projection; None if it has none."""
        if self._projection_depth > 4 * self.recursion_limit:
            return unknown
        self._projection_depth += 1
        try:
            return Solver(self).project_closed(alias)
        finally:
            self._projection_depth -= 1

    def hidden(self, opaque: Ty) -> Ty | None:
        """The type behind an `impl Trait`, if it can be found."""
        found = reveal(self, opaque) if not opaque.flags & HAS_VAR else None
        return self.normalize(found) if found else None

    def holds(self, predicate: Ty) -> bool | None:
        """None if that cannot be told."""
        if predicate.flags & HAS_UNKNOWN:
            return None
        verdict = Solver(self, defers=False).evaluate([erase(predicate)])
        if verdict is False and self.may_lack_impls(predicate):
            return None
        return None if isinstance(verdict, Assumed) else verdict

    def may_lack_impls(self, predicate: Ty) -> bool:
        """Whether a failed goal might hold with every bound understood and every `cfg` known."""
        return self.is_partial or self.types.doubts.about_configuration(predicate) is not None

    def verdict(self, lang: str, ty: Ty, defers: bool = True) -> bool | Assumed | None:
        """Whether the type has the trait with this lang item."""
        trait = self.types.program.lang(lang)
        if trait is None:
            return False
        goal = make(IMPLEMENTS, trait, (ty,))
        known = self.proofs[defers].get(goal)
        return known if known is not None else Solver(self, defers=defers).evaluate([erase(goal)])

    def is_copy(self, ty: Ty) -> bool:
        kind = ty.kind
        if kind == terms.REF:
            return not ty.head
        if kind <= terms.FLOAT:
            return True
        verdict = self.verdict("copy", ty)
        if isinstance(verdict, Assumed):  # Few macros write `Copy`; the move check allows for them.
            return not verdict.grounds & UNEXPANDED
        return verdict is not False

    def is_sized(self, ty: Ty) -> bool:
        return builtin.is_plainly_sized(self.types, ty) or self.verdict("sized", ty) is not False

    def is_freeze(self, ty: Ty) -> bool:
        """Whether it has no `UnsafeCell`, other than behind a pointer."""
        return ty.kind <= terms.NEVER or self.verdict("freeze", ty, defers=False) is not False

    def needs_drop(self, ty: Ty) -> bool:
        return self._dropping.needs_drop(ty)

    def has_significant_drop(self, ty: Ty) -> bool:
        """Whether dropping it may do more than free memory."""
        return self._dropping.is_significant(ty)

    @query
    def select(self, reference: Ty) -> Selection | None:
        solver = Solver(self)
        nested: list[Ty] = []
        goal = resolve(solver.normalize_arguments(reference, nested))
        selection = select(solver, goal, nested)
        if selection is None or selection is STALLED or selection.assumed:
            return None
        if not any(arg.flags & HAS_VAR for arg in selection.args):
            return selection
        solver.solve(nested)
        return Selection("impl", selection.impl, tuple(map(_without_variables, selection.args)))

    def resolve(self, item: Def, args: Args) -> Instance | None:
        """What a trait's function or constant means for these arguments; None if it depends."""
        trait = item.parent
        if trait is None or trait.kind is not DefKind.TRAIT or item.kind is DefKind.ANON_CONST:
            return Instance("item", item, args)
        return self._resolve(trait, item, args)

    @query
    def _resolve(self, trait: Def, item: Def, args: Args) -> Instance | None:
        count = len(self.types.generics(trait).params)
        args = tuple([self.normalize(arg) for arg in args])
        reference = implements(trait, *args[:count])
        selection = self.select(reference)
        if selection is None or selection.kind == "param":
            return None
        if selection.kind == "object":
            return Instance("virtual", item, args)
        if selection.impl is None:
            return Instance("item" if item.has_body else "builtin", item, args)
        solver = Solver(self)
        nested: list[Ty] = []
        for impl, fitted in ancestors(solver, reference, selection, nested):
            if impl.members(item.name):
                solver.solve(nested)
                fitted = tuple(map(_without_variables, fitted))
                if found := self._member_of(impl, fitted, item, args[count:]):
                    return found
            elif impl.flags & MAY_LACK_IMPLS:  # What was not read may override the default.
                return None
        return Instance("item", item, args) if item.has_body else None

    def _member_of(self, impl: Def, impl_args: Args, item: Def, own: Args) -> Instance | None:
        for member in impl.members(item.name):
            if member.kind is item.kind:
                # The two may disagree on which lifetimes are parameters.
                others = [arg for arg in own if not arg.is_region][::-1]
                params = self.types.generics(member).own
                if len(others) != sum(param.kind != "lifetime" for param in params):
                    return None
                mine = [terms.erased if p.kind == "lifetime" else others.pop() for p in params]
                return Instance("item", member, (*impl_args, *mine))
        return None

    # The parts of a type

    def instantiate(self, declared: Ty, args: Args) -> Ty:
        return self.normalize(erase(substitute(declared, args)))

    def field_types(self, ty: Ty, variant: Def | None = None) -> Sequence[Ty]:
        """Of a struct, a union, an enum's variant, a tuple, or a closure's captures."""
        if ty.kind == TUPLE:
            return ty.args
        return self._field_types(ty, variant)

    @query
    def _field_types(self, ty: Ty, variant: Def | None) -> Sequence[Ty]:
        if ty.kind == ADT:
            return [self.instantiate(f, ty.args) for f in self.types.fields(variant or ty.head)]
        if ty.kind in (terms.CLOSURE, terms.COROUTINE):
            return [self.normalize(each) for each in builtin.captured_types(ty) or ()]
        return ()

    def signature_of(self, callee: Ty) -> Ty:
        """Of a function, a fn pointer or a closure, as a normalized fn pointer type."""
        if callee.kind == terms.FN_DEF:
            return self.instantiate(self.types.signature(callee.head), callee.args)
        if callee.kind in (terms.CLOSURE, terms.COROUTINE):
            return self.instantiate(callee.head.signature, callee.args)
        return callee

    def struct_tail(self, ty: Ty) -> Ty:
        """The last field of the last field, and so on: the part that may be unsized."""
        for _ in range(self.recursion_limit):
            is_struct = ty.kind == ADT and ty.head.kind is DefKind.STRUCT
            if ty.kind == TUPLE and ty.args:
                ty = ty.args[-1]
            elif is_struct and (fields := self.types.fields(ty.head)):
                # An array's length may ask for the size of a pointer to this very struct.
                last = erase(substitute(fields[-1], ty.args))
                ty = last if last.kind == terms.ARRAY else self.normalize(last)
            else:
                return ty
        return unknown

    def is_uninhabited(self, ty: Ty, module: Def | None = None) -> bool:
        """Whether it has no values. Seen from a `module`, private fields may have some."""
        kind = ty.kind
        if kind != ADT:
            if kind == terms.ARRAY:
                length = ty.args[1]
                has_elements = length.kind == terms.CONST and length.head > 0
                return has_elements and self.is_uninhabited(ty.args[0], module)
            if kind == TUPLE:
                return any(self.is_uninhabited(each, module) for each in ty.args)
            return kind == terms.NEVER
        return self._adt_is_uninhabited(ty, module)

    @query(on_cycle=lambda self, ty, module: False)
    def _adt_is_uninhabited(self, ty: Ty, module: Def | None) -> bool:
        adt: Def = ty.head
        is_open = module and adt.crate is not module.crate and adt.attribute("non_exhaustive")
        return (
            adt.kind is not DefKind.UNION
            and not (is_open and adt.kind is DefKind.ENUM)
            and all(
                self.variant_is_uninhabited(ty, variant, module)
                for variant in self.types.variants(adt)
            )
        )

    def variant_is_uninhabited(self, ty: Ty, variant: Def, module: Def | None = None) -> bool:
        return any(
            (module is None or variant.field_is_visible_from(index, module))
            and self.is_uninhabited(field, module)
            for index, field in enumerate(self.field_types(ty, variant))
        )


def _by_head(predicates: Iterable[Ty]) -> dict[Def, list[Ty]]:
    found: dict[Def, list[Ty]] = {}
    for predicate in predicates:
        head = predicate.args[0].head if predicate.kind == EQUALS else predicate.head
        found.setdefault(cast(Def, head), []).append(predicate)
    return found


def _mentions_alias(bound: Ty) -> bool:
    inner = (*bound.args[0].args, bound.args[1]) if bound.kind == EQUALS else bound.args
    return any(each.flags & terms.HAS_ALIAS for each in inner)


def _without_variables(ty: Ty) -> Ty:
    return terms.transform(resolve(ty), HAS_VAR, lambda part: unknown if not part.args else None)
