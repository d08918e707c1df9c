"""What each definition declares, as memoised queries. Declared types keep their lifetimes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, cast

from rvalue.names.definitions import Def, DefKind
from rvalue.names.impls import ImplKey
from rvalue.query.memo import query
from rvalue.source.diagnostics import Findings
from rvalue.source.errors import Unanalysable
from rvalue.syntax import ast
from rvalue.syntax.tokens import mentions
from rvalue.types import bounds, interner_gc, terms, well_formed
from rvalue.types.builtin import is_plainly_sized
from rvalue.types.closures import ClosureDef
from rvalue.types.doubt import Doubts
from rvalue.types.environment import Environment
from rvalue.types.generics import (
    NO_GENERICS,
    GenericParam,
    Generics,
    collect_generics,
    generic_parent,
    written_generics,
)
from rvalue.types.lowering import Lowering
from rvalue.types.matching import TermIndex
from rvalue.types.representation import Repr, read_repr
from rvalue.types.signatures import allow_opaque_types, lower_signature
from rvalue.types.terms import Args, OpaqueDef, Ty, make, substitute, unknown

if TYPE_CHECKING:
    from rvalue.names.program import Program

ADT_KINDS = (DefKind.STRUCT, DefKind.ENUM, DefKind.UNION)
FUNCTION_KINDS = (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION)
LONE_EXPRESSION = "<expression>"  # The name of a constant whose type is that of its value.

Part = Callable[[Lowering], Any]  # Lowers one part of a declaration.


class MissingLangItem(Unanalysable):
    def __init__(self, name: str) -> None:
        super().__init__(f"the standard library in use has no `{name}` lang item")


class ValueView(Protocol):
    """A constant's value, or a part of it."""

    @property
    def ty(self) -> Ty: ...
    @property
    def scalar(self) -> Any: ...
    @property
    def variant(self) -> Def: ...
    @property
    def address(self) -> int | None: ...
    @property
    def points_at_mutable(self) -> bool: ...
    def fields(self) -> Sequence[ValueView]: ...
    def elements(self) -> Sequence[ValueView]: ...
    def target(self) -> ValueView: ...


class Evaluator(Protocol):
    def integer(self, definition: Def, args: Args) -> int | None:
        """The value of an anonymous or named constant; None if it has none."""

    def view(self, definition: Def, args: Args) -> ValueView | None:
        """The value of a named constant; None if it has none."""

    def holds_text(self, definition: Def, args: Args) -> bool:
        """Whether a named constant has a value, with a `str` somewhere in it."""

    def held_across_awaits(self, coroutine: ClosureDef) -> Sequence[Ty] | None:
        """The types of what it keeps while it is suspended; None if its body has unknowns."""


class BodyOracle(Protocol):
    def hidden_types(self, definition: Def) -> dict[OpaqueDef, Ty]:
        """What each `impl Trait` of a function stands for."""

    def constant_type(self, constant: Def) -> Ty | None:
        """The type of a constant that has none declared, since a body decides it."""


class Types:
    def __init__(self, program: Program) -> None:
        self.program = program
        interner_gc.register(self, program)
        self.evaluator: Evaluator | None = None
        self.bodies: BodyOracle | None = None
        self.doubts = Doubts(self)

    def lang(self, name: str) -> Def:
        found = self.program.lang(name)
        if found is None:
            raise MissingLangItem(name)
        return found

    def sized(self, ty: Ty) -> list[Ty]:
        trait = self.program.lang("sized")
        return [terms.implements(trait, ty)] if trait else []

    # Lowering. Each part of a declaration is lowered once, and keeps what was found on the way.

    @query
    def _lowered(self, definition: Def, part: Part) -> tuple[Any, Lowering]:
        lowering = Lowering(self, definition)
        return part(lowering), lowering

    def _lowerings(self, definition: Def) -> Iterator[Lowering]:
        """One for each part of all that a definition declares."""
        kind = definition.kind
        if kind in (DefKind.MODULE, DefKind.MACRO, DefKind.ANON_CONST):
            return
        parts: list[Part] = [bounds.own_predicates, _parameters]
        if kind in FUNCTION_KINDS:
            parts.append(lower_signature)
        elif kind in (DefKind.STRUCT, DefKind.UNION, DefKind.VARIANT):
            parts.append(_fields)
        elif kind is DefKind.TRAIT:
            parts.append(_supertraits)
        elif kind is not DefKind.ENUM and not has_inferred_type(definition):
            parts.append(_written_type)
        if kind is DefKind.IMPL:
            parts.append(_implemented_trait)
        elif kind is DefKind.ASSOC_TYPE:
            parts.append(_item_bounds)
        yield from (self._lowered(definition, part)[1] for part in parts)

    def declaration_findings(self, definition: Def) -> Findings:
        """What is wrong with all that a definition declares, or unknown about it."""
        findings = Findings()
        for lowering in self._lowerings(definition) if definition.crate.is_local else ():
            findings.extend(lowering.findings)
        return findings

    @query(on_cycle=lambda self, definition: None)
    def unknown_reason(self, definition: Def) -> str | None:
        """Why a declaration has an unknown type in it."""
        for lowering in self._lowerings(definition):
            cause = lowering.unknown_because
            if reason := self.unknown_reason(cause) if isinstance(cause, Def) else cause:
                return reason
        return None

    def declared_constants(self, definition: Def) -> dict[Def, Ty]:
        """The lengths and const arguments in a declaration, with the type that each has to have."""
        return {
            constant: ty
            for lowering in self._lowerings(definition)
            for constant, ty in lowering.constants.items()
        }

    # Generics

    @query
    def generics(self, definition: Def) -> Generics:
        parent = generic_parent(definition)
        return collect_generics(definition, self.generics(parent) if parent else NO_GENERICS)

    @query(on_cycle=lambda self, param: unknown)
    def default_of(self, param: GenericParam) -> Ty:
        return _default(Lowering(self, param.owner), param)

    @query(on_cycle=lambda self, param: unknown)
    def const_param_type(self, param: GenericParam) -> Ty:
        written = cast(ast.GenericParam, param.node).type
        return Lowering(self, param.owner).type(written) if written else unknown

    def own_predicates(self, definition: Def) -> Sequence[Ty]:
        return cast(Sequence[Ty], self._lowered(definition, bounds.own_predicates)[0])

    @query
    def predicates(self, definition: Def) -> Sequence[Ty]:
        parent = generic_parent(definition)
        return (*(self.predicates(parent) if parent else ()), *self.own_predicates(definition))

    @query
    def goals(self, definition: Def) -> Sequence[Ty]:
        """The predicates that the solver has to prove at each use: those not about lifetimes."""
        every = self.predicates(definition)
        return [terms.erase(each) for each in every if each.kind != terms.OUTLIVES]

    @query
    def env(self, definition: Def) -> Environment:
        predicates = tuple(self.predicates(definition))
        if definition.kind is DefKind.ANON_CONST:  # It may stand in one of the bounds around it.
            implied = {each: self.revealed.elaborate([each]) for each in predicates}
            predicates = tuple(
                p for p in predicates if not any(map(terms.has_unevaluated, implied[p]))
            )
        return self.assuming(predicates)

    @query
    def assuming(self, predicates: tuple[Ty, ...]) -> Environment:
        return Environment(self, predicates, reveals=False)

    @cached_property
    def revealed(self) -> Environment:
        return Environment(self, (), reveals=True)

    # Types of definitions

    def type_of(self, definition: Def) -> Ty:
        if definition.kind is DefKind.ANON_CONST:
            return self._type_of_anonymous(definition)
        return self._declared_type(definition)

    @query(on_cycle=lambda self, definition: unknown)  # An alias may refer to itself.
    def _declared_type(self, definition: Def) -> Ty:
        kind = definition.kind
        if kind in ADT_KINDS:
            return make(terms.ADT, definition, self.generics(definition).identity)
        if kind in FUNCTION_KINDS:
            return make(terms.FN_DEF, definition, self.generics(definition).identity)
        if kind is DefKind.VARIANT:
            return self.type_of(cast(Def, definition.parent))
        if has_inferred_type(definition):
            return (self.bodies and self.bodies.constant_type(definition)) or unknown
        return cast(Ty, self._lowered(definition, _written_type)[0])

    def _type_of_anonymous(self, definition: Def) -> Ty:
        """It has the type that its place asks for, so that place has to be lowered."""
        parent = cast(Def, definition.parent)
        found = self._constants_of_item(parent).get(definition)
        if found is None and parent.has_body and self.bodies:
            found = self.bodies.constant_type(definition)
        return terms.usize if found is None or found is unknown else found

    @query
    def _constants_of_item(self, item: Def) -> dict[Def, Ty]:
        found = self.declared_constants(item)
        for variant in item.children if item.kind is DefKind.ENUM else [item]:
            found.update(self.declared_constants(variant))
            if written := getattr(variant.node, "discriminant", None):
                found[written.definition] = self.discriminant_type(cast(Def, variant.parent))
        return found

    def self_type(self, definition: Def) -> Ty:
        if definition.kind is DefKind.TRAIT:
            return self.generics(definition).identity[0]
        return self.type_of(definition)

    @query
    def signature(self, definition: Def) -> Ty:
        if definition.kind in FUNCTION_KINDS:
            return cast(Ty, self._lowered(definition, lower_signature)[0])
        return terms.fn_pointer(self.fields(definition), self.type_of(definition))

    @query
    def called_signature(self, definition: Def) -> Ty:
        """The signature with every lifetime that it does not bind further in erased."""
        return terms.erase(terms.open_signature(self.signature(definition)))

    # Impls. Expanding a body can add some, so their number is part of each key.

    def inherent_items(self, key: ImplKey, name: str) -> Sequence[Def]:
        return self._inherent_items(key, len(self.program.inherent_impls(key)), name)

    @query
    def _inherent_items(self, key: ImplKey, count: int, name: str) -> Sequence[Def]:
        impls = self.program.inherent_impls(key)
        if impls and impls[0].crate.is_local:
            return self._local_inherent_items(key, count).get(name, ())
        return [item for impl in impls for item in impl.members(name)]

    @query
    def _local_inherent_items(self, key: ImplKey, count: int) -> dict[str, list[Def]]:
        """Each name will be asked for, and one pass over the impls serves them all."""
        found: dict[str, list[Def]] = {}
        for impl in self.program.inherent_impls(key):
            for item in impl.children:
                found.setdefault(item.name, []).append(item)
        return found

    def inherent_items_for(self, ty: Ty, key: ImplKey, name: str) -> Sequence[Def]:
        """Those whose impl may be one for this resolved type."""
        items = self.inherent_items(key, name)
        if len(items) < 2:
            return items
        return [item for item, _ in self._inherent_index(key, len(items), name).near(ty)]

    @query
    def _inherent_index(self, key: ImplKey, count: int, name: str) -> TermIndex[Def]:
        items = self.inherent_items(key, name)
        return TermIndex([(item, self.type_of(cast(Def, item.parent))) for item in items])

    def impl_headers(self, trait: Def, key: ImplKey) -> TermIndex[Def] | None:
        """The impls of a trait under one key, each with its trait reference."""
        count = len(self.program.trait_impls(trait, key))
        return self._impl_headers(trait, key, count) if count else None

    @query
    def _impl_headers(self, trait: Def, key: ImplKey, count: int) -> TermIndex[Def]:
        impls = self.program.trait_impls(trait, key)
        usable = (impl for impl in impls if not impl.attribute("rustc_reservation_impl"))
        return TermIndex([(impl, header) for impl in usable if (header := self.impl_trait(impl))])

    # Structs, enums and unions

    def variants(self, adt: Def) -> Sequence[Def]:
        return adt.children if adt.kind is DefKind.ENUM else (adt,)

    def variant_index(self, variant: Def) -> int:
        if variant.kind is not DefKind.VARIANT:
            return 0
        return self._variant_indices(cast(Def, variant.parent))[variant]

    @query
    def _variant_indices(self, enum: Def) -> dict[Def, int]:
        return {variant: index for index, variant in enumerate(enum.children)}

    @query
    def fields(self, variant: Def) -> Sequence[Ty]:
        return cast(Sequence[Ty], self._lowered(variant, _fields)[0])

    @query
    def field_names(self, variant: Def) -> Sequence[str]:
        """An enum stands for its only variant, as in the steps of a capture."""
        variant = self.variants(variant)[0]
        return [field.name for field in cast(ast.StructItem, variant.node).fields]

    def field_index(self, variant: Def, name: str) -> int | None:
        return self._field_indices(variant).get(name)

    @query
    def _field_indices(self, variant: Def) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.field_names(variant))}

    @query
    def repr(self, adt: Def) -> Repr:
        return read_repr(adt)

    @query(on_cycle=lambda self, adt: True)
    def is_always_sized(self, adt: Def) -> bool:
        fields = self.fields(adt) if adt.kind is DefKind.STRUCT else ()
        return (
            not fields
            or is_plainly_sized(self, fields[-1])
            or all(each in self.predicates(adt) for each in self.sized(fields[-1]))
        )

    def discriminant_type(self, adt: Def) -> Ty:
        return terms.PRIMITIVES[self.repr(adt).integer or "isize"]

    def destructor(self, adt: Def) -> Def | None:
        trait = self.program.lang("drop")
        impls = self.program.trait_impls(trait, adt) if trait else ()
        is_in_doubt = not impls and adt.crate.losses
        if trait and is_in_doubt and (reason := self.doubts.about_library_impl(trait, adt.name)):
            raise Unanalysable(f"`{adt.name}` may have a destructor: {reason}")
        return impls[0] if impls else None

    # Traits

    @query
    def is_auto(self, trait: Def) -> bool:
        return cast(ast.Trait, trait.written).is_auto

    @query(on_cycle=lambda self, impl: None)
    def impl_trait(self, impl: Def) -> Ty | None:
        return cast(Ty | None, self._lowered(impl, _implemented_trait)[0])

    @query
    def implied_by(self, trait: Def) -> Sequence[Ty]:
        """What `Self: trait` implies directly: the bounds on `Self`."""
        this = self.self_type(trait)
        clauses = [each for each in self.own_predicates(trait)[1:] if subject_of(each) is this]
        return [*self._lowered(trait, _supertraits)[0], *clauses]

    @query
    def implications(self, trait: Def) -> Sequence[Ty]:
        """`Self: trait`, and all that it implies: supertraits, and what has to outlive what."""
        this = terms.implements(trait, *self.generics(trait).identity)
        found = {this: None}
        pending: list[tuple[Ty, tuple[Def, ...]]] = [(this, (trait,))]
        for predicate, below in pending:
            outliving = [p for p in self.predicates(predicate.head) if p.kind == terms.OUTLIVES]
            for each in (*self.implied_by(predicate.head), *outliving):
                implied = substitute(each, predicate.args)
                # A trait that is its own supertrait is an error, and might never end.
                is_new = implied.kind == terms.IMPLEMENTS and implied not in found
                if is_new and implied.head not in below:
                    pending.append((implied, (*below, implied.head)))
                found[implied] = None
        return list(found)

    @query
    def elaboration(self, trait: Def) -> Sequence[Ty]:
        """The same without lifetimes, for the solver."""
        return [terms.erase(p) for p in self.implications(trait) if p.kind != terms.OUTLIVES]

    @query
    def why_no_object(self, trait: Def) -> str | None:
        return well_formed.why_no_object(self, trait)

    @query
    def open_types(self, trait: Def) -> Sequence[Def]:
        return well_formed.open_types(self, trait)

    def bounds(self, alias: Ty) -> Sequence[Ty]:
        """What an opaque type or a projection promises."""
        if alias.kind == terms.PROJECTION:
            return [substitute(each, alias.args) for each in self.associated_bounds(alias.head)]
        owner: Def = alias.head.owner
        part = lower_signature if owner.kind in FUNCTION_KINDS else _written_type
        declared = self._lowered(owner, part)[1].opaques[alias.head]
        late = dict(zip(declared.late, alias.args[len(self.generics(owner).params) :], strict=True))
        return [
            substitute(terms.replace_bound(each, late), alias.args)
            if not any(region.flags & terms.HAS_REGION_PARAM for region in late.values())
            else terms.replace_bound(substitute(each, alias.args), late)
            for each in declared.predicates
        ]

    @query
    def associated_bounds(self, member: Def) -> Sequence[Ty]:
        this = make(terms.PROJECTION, member, self.generics(member).identity)
        found = list(self._lowered(member, _item_bounds)[0])
        if not bounds.is_relaxed(cast(ast.TypeAlias, member.node).bounds):
            found += self.sized(this)
        trait = cast(Def, member.parent)
        if written_generics(trait).clauses:
            found += [each for each in self.own_predicates(trait) if subject_of(each) is this]
        return found

    def hidden_type(self, opaque: OpaqueDef) -> Ty | None:
        definer = self.definer(opaque.owner)
        return self.bodies.hidden_types(definer).get(opaque) if self.bodies else None

    @query
    def definer(self, owner: Def) -> Def:
        """The function whose body decides an `impl Trait`; for an alias, one that says it does."""
        for item in owner.module.children if owner.kind is DefKind.TYPE_ALIAS else ():
            attribute = item.attribute("define_opaque")
            if attribute is not None and mentions(attribute.trees, (owner.name,)):
                return item
        return owner

    # Constants

    @query(on_cycle=lambda self, constant: constant)
    def evaluate(self, constant: Ty) -> Ty:
        """A CONST_EXPR's value, or the term itself if it has none."""
        args = tuple([terms.erase(arg) for arg in self.generics(constant.head).identity])
        value = self.evaluator.integer(constant.head, args) if self.evaluator else None
        return constant if value is None else terms.const(value)

    def pattern_limits(self, pattern: ast.Pattern, base: Ty) -> tuple[int, int] | None:
        from rvalue.types.pattern_types import range_limits

        def evaluate(constant: Def) -> Ty:
            return self.evaluate(make(terms.CONST_EXPR, constant))

        return range_limits(pattern, base, self.program.target.pointer_width, evaluate)


def subject_of(predicate: Ty) -> Ty:
    """The `T` of `T: Trait`, `T: Trait<Item = U>` or `T: 'a`."""
    subject = predicate.args[0]
    return subject.args[0] if predicate.kind == terms.EQUALS else subject


def has_inferred_type(definition: Def) -> bool:
    return definition.kind is DefKind.CONST and definition.name == LONE_EXPRESSION


def _written_type(lowering: Lowering) -> Ty:
    definition, node = lowering.owner, lowering.owner.node
    if definition.kind is DefKind.FOREIGN_TYPE:
        if definition.is_under_attribute_macro:  # On stable Rust, the macro has to replace it.
            return lowering.give_up(f"an attribute macro defines `{definition.name}`")
        return make(terms.FOREIGN, definition)
    if isinstance(node, ast.Impl):
        return lowering.type(node.self_type)
    written = cast(ast.TypeAlias, node).type
    if definition.kind is DefKind.TYPE_ALIAS:
        allow_opaque_types(lowering, written, ())
    return lowering.type(written) if written else unknown


def _default(lowering: Lowering, param: GenericParam) -> Ty:
    written = cast(ast.GenericParam, param.node).default
    assert written is not None
    if isinstance(written, ast.Type) and param.kind == "type":
        return lowering.type(written)
    return lowering.constant(written, lowering.types.const_param_type(param))


def _parameters(lowering: Lowering) -> None:
    """Their types and defaults are queries of their own; this only finds the faults in them."""
    for param in lowering.generics.own:
        if type(param.node) is ast.GenericParam:
            if param.node.type is not None:
                lowering.type(param.node.type)
            if param.node.default is not None:
                _default(lowering, param)


def _fields(lowering: Lowering) -> list[Ty]:
    return [lowering.type(field.type) for field in cast(ast.StructItem, lowering.owner.node).fields]


def _supertraits(lowering: Lowering) -> list[Ty]:
    written = cast(ast.Trait, lowering.owner.node).supertraits
    return bounds.lower_bounds(lowering, lowering.generics.identity[0], written)


def _item_bounds(lowering: Lowering) -> list[Ty]:
    this = make(terms.PROJECTION, lowering.owner, lowering.generics.identity)
    return bounds.lower_bounds(lowering, this, cast(ast.TypeAlias, lowering.owner.node).bounds)


def _implemented_trait(lowering: Lowering) -> Ty | None:
    path = cast(ast.Impl, lowering.owner.node).trait
    if not path or type(path.target) is not Def or path.target.kind is not DefKind.TRAIT:
        return None
    this = lowering.types.type_of(lowering.owner)
    return bounds.trait_reference(lowering, path.target, path.segments[-1], this)
