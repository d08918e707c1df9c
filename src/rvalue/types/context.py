"""What each definition declares, as memoised queries. Declared types keep their lifetimes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, cast

from rvalue.names.definitions import Def, DefKind
from rvalue.names.impls import ImplKey
from rvalue.source.diagnostics import Findings
from rvalue.source.errors import Unanalysable
from rvalue.syntax import ast
from rvalue.types import bounds, interner_gc, terms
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
from rvalue.types.representation import Repr, read_repr
from rvalue.types.signatures import OpaqueBounds, allow_opaque_types, lower_signature
from rvalue.types.terms import Args, OpaqueDef, Ty, make, substitute, unknown

if TYPE_CHECKING:
    from rvalue.names.program import Program

ADT_KINDS = (DefKind.STRUCT, DefKind.ENUM, DefKind.UNION)
FUNCTION_KINDS = (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION)


class MissingLangItem(Unanalysable):
    def __init__(self, name: str) -> None:
        super().__init__(f"the standard library in use has no `{name}` lang item")


class Evaluator(Protocol):
    def integer(self, definition: Def, args: Args) -> int | None:
        """The value of an anonymous or named constant; None if it has none."""

    def holds_text(self, definition: Def, args: Args) -> bool:
        """Whether a named constant has a value, with a `str` somewhere in it."""


class BodyOracle(Protocol):
    def hidden_types(self, definition: Def) -> dict[OpaqueDef, Ty] | None:
        """Infers a body. None while that is under way."""


class Types:
    def __init__(self, program: Program) -> None:
        self.program = program
        interner_gc.register(self, program)
        self.evaluator: Evaluator | None = None
        self.bodies: BodyOracle | None = None
        self.findings: dict[Def, Findings] = {}  # Faults in the declarations lowered so far.
        self.unknown_reasons: dict[Def, str] = {}  # Why a declaration has an unknown type in it.
        self.with_failed_constants: set[Def] = set()  # A length or const argument has no value.
        self.lowering_now: set[ast.Node] = set()
        self._generics: dict[Def, Generics] = {}
        self._types: dict[Def, Ty] = {}
        self._signatures: dict[Def, Ty] = {}
        self._own_predicates: dict[Def, Sequence[Ty]] = {}
        self._predicates: dict[Def, Sequence[Ty]] = {}
        self._impl_traits: dict[Def, Ty | None] = {}
        self._fields: dict[Def, Sequence[Ty]] = {}
        self._field_names: dict[Def, Sequence[str]] = {}
        self._variant_indices: dict[Def, int] = {}
        self._reprs: dict[Def, Repr] = {}
        self._implied: dict[Def, Sequence[Ty]] = {}
        self._defaults: dict[GenericParam, Ty] = {}
        self._opaques: dict[OpaqueDef, OpaqueBounds] = {}
        self._environments: dict[tuple[Ty, ...], Environment] = {}
        self._constants: dict[Def, int | None] = {}
        self._called: dict[Def, Ty] = {}
        self._field_indices: dict[Def, dict[str, int]] = {}
        self._inherent: dict[tuple[ImplKey, str], tuple[Sequence[Def], Sequence[Def]]] = {}
        self._goals: dict[Def, Sequence[Ty]] = {}
        self.headers: dict[tuple[Def, object], tuple[Sequence[Def], Sequence[tuple[Def, Ty]]]] = {}
        self.always_sized: dict[Def, bool] = {}
        self.elaborations: dict[Def, Sequence[Ty]] = {}

    def lang(self, name: str) -> Def:
        found = self.program.lang(name)
        if found is None:
            raise MissingLangItem(name)
        return found

    def sized(self, ty: Ty) -> list[Ty]:
        trait = self.program.lang("sized")
        return [terms.implements(trait, ty)] if trait else []

    def lowering(self, definition: Def, quiet: bool = False) -> Lowering:
        keep = definition.crate.is_local and not quiet
        findings = self.findings.setdefault(definition, Findings()) if keep else Findings()
        return Lowering(self, definition, findings)

    def declaration_findings(self, definition: Def) -> Findings:
        """Lowers all that a definition declares, and tells what was wrong with it."""
        kind = definition.kind
        if kind not in (DefKind.MODULE, DefKind.MACRO, DefKind.ANON_CONST):
            self.predicates(definition)
            for param in self.generics(definition).own:
                if getattr(param.node, "default", None) is not None:
                    self.default_of(param)
            if kind in FUNCTION_KINDS:
                self.signature(definition)
            elif kind in (DefKind.STRUCT, DefKind.UNION, DefKind.VARIANT):
                self.fields(definition)
            elif kind is DefKind.TRAIT:
                self.implied_by(definition)
            else:
                self.type_of(definition)
            if kind is DefKind.IMPL:
                self.impl_trait(definition)
        return self.findings.get(definition) or Findings()

    # Generics

    def generics(self, definition: Def) -> Generics:
        found = self._generics.get(definition)
        if found is None:
            parent = generic_parent(definition)
            inherited = self.generics(parent) if parent else NO_GENERICS
            found = self._generics[definition] = collect_generics(definition, inherited)
        return found

    def default_of(self, param: GenericParam) -> Ty:
        if param not in self._defaults:
            self._defaults[param] = unknown
            written = cast(ast.GenericParam, param.node).default
            assert written is not None
            lowering = self.lowering(param.owner)
            self._defaults[param] = (
                lowering.type(written)
                if isinstance(written, ast.Type) and param.kind == "type"
                else lowering.constant(written, self.const_param_type(param))
            )
        return self._defaults[param]

    def const_param_type(self, param: GenericParam) -> Ty:
        written = cast(ast.GenericParam, param.node).type
        return self.lowering(param.owner, quiet=True).type(written) if written else unknown

    def own_predicates(self, definition: Def) -> Sequence[Ty]:
        found = self._own_predicates.get(definition)
        if found is None:
            found = bounds.own_predicates(self.lowering(definition))
            self._own_predicates[definition] = found
        return found

    def predicates(self, definition: Def) -> Sequence[Ty]:
        found = self._predicates.get(definition)
        if found is None:
            parent = generic_parent(definition)
            found = (*(self.predicates(parent) if parent else ()), *self.own_predicates(definition))
            self._predicates[definition] = found
        return found

    def goals(self, definition: Def) -> Sequence[Ty]:
        """The predicates that the solver has to prove at each use: those not about lifetimes."""
        found = self._goals.get(definition)
        if found is None:
            every = self.predicates(definition)
            found = [terms.erase(each) for each in every if each.kind != terms.OUTLIVES]
            self._goals[definition] = found
        return found

    def env(self, definition: Def) -> Environment:
        predicates = tuple(self.predicates(definition))
        if definition.kind is DefKind.ANON_CONST:  # It may stand in one of the bounds around it.
            implied = {each: self.revealed.elaborate([each]) for each in predicates}
            predicates = tuple(
                p for p in predicates if not any(map(terms.has_unevaluated, implied[p]))
            )
        found = self._environments.get(predicates)
        if found is None:
            found = self._environments[predicates] = Environment(self, predicates, reveals=False)
        return found

    @cached_property
    def revealed(self) -> Environment:
        return Environment(self, (), reveals=True)

    # Types of definitions

    def type_of(self, definition: Def) -> Ty:
        found = self._types.get(definition)
        if found is None:
            self._types[definition] = unknown  # An alias may refer to itself.
            found = self._types[definition] = self._lower_type_of(definition)
        return found

    def _lower_type_of(self, definition: Def) -> Ty:
        kind, node = definition.kind, definition.node
        if kind in ADT_KINDS:
            return make(terms.ADT, definition, self.generics(definition).identity)
        if kind in FUNCTION_KINDS:
            return make(terms.FN_DEF, definition, self.generics(definition).identity)
        if kind is DefKind.VARIANT:
            return self.type_of(cast(Def, definition.parent))
        if kind is DefKind.FOREIGN_TYPE:
            if definition.is_under_attribute_macro:  # On stable Rust, the macro has to replace it.
                self.unknown_reasons[definition] = f"an attribute macro defines `{definition.name}`"
                return unknown
            return make(terms.FOREIGN, definition)
        if kind is DefKind.ANON_CONST:
            return self._type_of_anonymous(definition)
        lowering = self.lowering(definition)
        if isinstance(node, ast.Impl):
            return lowering.type(node.self_type)
        written = cast(ast.TypeAlias, node).type
        if kind is DefKind.TYPE_ALIAS:
            allow_opaque_types(lowering, written, (), self._opaques)
        return lowering.type(written) if written else unknown

    def expect_constant(self, definition: Def, ty: Ty) -> None:
        self._types[definition] = ty

    def _type_of_anonymous(self, definition: Def) -> Ty:
        """It has the type that its place asks for, so that place has to be lowered."""
        parent = cast(Def, definition.parent)
        variants = parent.children if parent.kind is DefKind.ENUM else [parent]
        for variant in variants:
            written = getattr(variant.node, "discriminant", None)
            if written is not None and written.definition is definition:
                return self.discriminant_type(cast(Def, variant.parent))
        for holder in dict.fromkeys([parent, *variants]):
            self.declaration_findings(holder)
        if self._types[definition] is unknown and parent.has_body and self.bodies:
            self.bodies.hidden_types(parent)
        found = self._types[definition]
        return terms.usize if found is unknown else found

    def self_type(self, definition: Def) -> Ty:
        if definition.kind is DefKind.TRAIT:
            return self.generics(definition).identity[0]
        return self.type_of(definition)

    def signature(self, definition: Def) -> Ty:
        found = self._signatures.get(definition)
        if found is None:
            if definition.kind in FUNCTION_KINDS:
                found = lower_signature(self.lowering(definition), self._opaques)
            else:
                found = terms.fn_pointer(self.fields(definition), self.type_of(definition))
            self._signatures[definition] = found
        return found

    def called_signature(self, definition: Def) -> Ty:
        """The signature with every lifetime that it does not bind further in erased."""
        found = self._called.get(definition)
        if found is None:
            found = terms.erase(terms.open_signature(self.signature(definition)))
            self._called[definition] = found
        return found

    def inherent_items(self, key: ImplKey, name: str) -> Sequence[Def]:
        impls = self.program.inherent_impls(key)
        known = self._inherent.get((key, name))
        if known is None or known[0] is not impls:  # Expanding a body can add impls.
            items = [item for impl in impls for item in impl.members(name)]
            known = self._inherent[key, name] = (impls, items)
        return known[1]

    # Structs, enums and unions

    def variants(self, adt: Def) -> Sequence[Def]:
        return adt.children if adt.kind is DefKind.ENUM else (adt,)

    def variant_index(self, variant: Def) -> int:
        if variant.kind is not DefKind.VARIANT:
            return 0
        if variant not in self._variant_indices:
            siblings = cast(Def, variant.parent).children
            self._variant_indices.update({each: i for i, each in enumerate(siblings)})
        return self._variant_indices[variant]

    def fields(self, variant: Def) -> Sequence[Ty]:
        found = self._fields.get(variant)
        if found is None:
            lowering = self.lowering(variant)
            written = cast(ast.StructItem, variant.node).fields
            found = self._fields[variant] = [lowering.type(field.type) for field in written]
        return found

    def field_names(self, variant: Def) -> Sequence[str]:
        found = self._field_names.get(variant)
        if found is None:
            written = cast(ast.StructItem, variant.node).fields
            found = self._field_names[variant] = [field.name for field in written]
        return found

    def field_index(self, variant: Def, name: str) -> int | None:
        indices = self._field_indices.get(variant)
        if indices is None:
            indices = {each: index for index, each in enumerate(self.field_names(variant))}
            self._field_indices[variant] = indices
        return indices.get(name)

    def repr(self, adt: Def) -> Repr:
        found = self._reprs.get(adt)
        if found is None:
            found = self._reprs[adt] = read_repr(adt)
        return found

    def discriminant_type(self, adt: Def) -> Ty:
        return terms.PRIMITIVES[self.repr(adt).integer or "isize"]

    def destructor(self, adt: Def) -> Def | None:
        trait = self.program.lang("drop")
        impls = self.program.trait_impls(trait, adt) if trait else ()
        return impls[0] if impls else None

    # Traits

    def is_auto(self, trait: Def) -> bool:
        return cast(ast.Trait, trait.written).is_auto

    def impl_trait(self, impl: Def) -> Ty | None:
        if impl not in self._impl_traits:
            self._impl_traits[impl] = None
            path = cast(ast.Impl, impl.node).trait
            if path and type(path.target) is Def and path.target.kind is DefKind.TRAIT:
                self._impl_traits[impl] = bounds.trait_reference(
                    self.lowering(impl), path.target, path.segments[-1], self.type_of(impl)
                )
        return self._impl_traits[impl]

    def implied_by(self, trait: Def) -> Sequence[Ty]:
        """What `Self: trait` implies directly: the bounds on `Self`."""
        found = self._implied.get(trait)
        if found is None:
            this, node = self.self_type(trait), cast(ast.Trait, trait.node)
            found = bounds.lower_bounds(self.lowering(trait), this, node.supertraits)
            found += [each for each in self.own_predicates(trait)[1:] if subject_of(each) is this]
            self._implied[trait] = found
        return found

    def bounds(self, alias: Ty) -> Sequence[Ty]:
        """What an opaque type or a projection promises."""
        if alias.kind == terms.PROJECTION:
            return [substitute(each, alias.args) for each in self._associated_bounds(alias.head)]
        owner: Def = alias.head.owner
        (self.signature if owner.kind in FUNCTION_KINDS else self.type_of)(owner)
        declared = self._opaques[alias.head]
        late = dict(zip(declared.late, alias.args[len(self.generics(owner).params) :], strict=True))
        return [
            substitute(terms.replace_bound(each, late), alias.args)
            if not any(region.flags & terms.HAS_REGION_PARAM for region in late.values())
            else terms.replace_bound(substitute(each, alias.args), late)
            for each in declared.predicates
        ]

    def _associated_bounds(self, member: Def) -> Sequence[Ty]:
        found = self._implied.get(member)
        if found is None:
            this = make(terms.PROJECTION, member, self.generics(member).identity)
            written = cast(ast.TypeAlias, member.node).bounds
            found = bounds.lower_bounds(self.lowering(member), this, written)
            if not bounds.is_relaxed(written):
                found += self.sized(this)
            trait = cast(Def, member.parent)
            if written_generics(trait).clauses:
                found += [each for each in self.own_predicates(trait) if subject_of(each) is this]
            self._implied[member] = found
        return found

    def hidden_type(self, opaque: OpaqueDef) -> Ty | None:
        hidden = self.bodies.hidden_types(opaque.owner) if self.bodies else None
        return hidden.get(opaque) if hidden else None

    # Constants

    def evaluate(self, constant: Ty) -> Ty:
        """A CONST_EXPR's value, or the term itself if it has none."""
        definition: Def = constant.head
        if definition not in self._constants and self.evaluator is not None:
            self._constants[definition] = None
            args = tuple([terms.erase(arg) for arg in self.generics(definition).identity])
            self._constants[definition] = self.evaluator.integer(definition, args)
            if self._constants[definition] is None and (user := generic_parent(definition)):
                self.with_failed_constants.add(user)
        value = self._constants.get(definition)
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
