"""An impl has to meet its trait's bounds, and be the only one for its types."""

from __future__ import annotations

from functools import partial
from typing import cast

from rvalue.checks.borrows.declarations import check_generality, check_outlives, unmet_clause
from rvalue.checks.borrows.item import Item, Shared
from rvalue.checks.borrows.prover import Prover
from rvalue.checks.items.derives import derive_errors
from rvalue.checks.items.members import check_members, span_of_clause
from rvalue.checks.items.signatures import require
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import Types, subject_of
from rvalue.types.display import show
from rvalue.types.doubt import has_unseen_members
from rvalue.types.matching import impl_keys
from rvalue.types.selection import surely_applying_impls
from rvalue.types.terms import Ty, erase, substitute

_PARAMETERS = (terms.PARAM, terms.CONST_PARAM, terms.REGION_PARAM)
_UNSURE = terms.HAS_UNKNOWN | terms.HAS_ALIAS | terms.HAS_OPAQUE


def check_impl(shared: Shared, impl: Def, findings: Findings) -> None:
    types = shared.types
    node, reference = cast(ast.Impl, impl.node), types.impl_trait(impl)
    if node.trait is None:
        _check_inherent(types, impl, findings)
    elif reference is not None and not node.is_negative and not reference.flags & terms.HAS_UNKNOWN:
        trait: Def = reference.head
        is_seen = not any(
            has_unseen_members(e) or e.is_under_attribute_macro for e in (impl, trait)
        )
        if is_seen and not trait.crate.is_guessed:
            check_members(shared, impl, reference, findings)
        _check_bounds_of_trait(shared, impl, reference, findings)
        _check_overlap(types, impl, reference, findings)
        findings.diagnostics += derive_errors(types, impl)
        if trait.lang == "copy" and reference.args[0].kind == terms.ADT:
            _check_copy(types, impl, reference, findings)
        elif trait.lang == "drop":
            _check_drop(shared, impl, reference.args[0], findings)


def _check_inherent(types: Types, impl: Def, findings: Findings) -> None:
    ty = types.type_of(impl)
    if ty.kind == terms.ADT and not ty.head.crate.is_local:
        message = "cannot define inherent `impl` for a type outside of the crate that defines it"
        findings.error("E0116", message, impl.span)
        return
    for member in impl.children:
        for key in impl_keys(ty):
            for other in types.inherent_items_for(erase(ty), key, member.name):
                is_later = (
                    other.span.file is member.span.file and other.span.start > member.span.start
                )
                if is_later and types.type_of(cast(Def, other.parent)) is ty:
                    blamed = other if other.parent is impl else member
                    message = f"duplicate definitions with name `{member.name}`"
                    findings.error("E0592", message, blamed.span)


def _self_span(types: Types, impl: Def) -> Span:
    if impl.is_derived and not impl.written.tokens:  # A built-in derive wrote it.
        return cast(Def, types.type_of(impl).head).written.name_span
    return cast(ast.Impl, impl.node).self_type.span


def _check_bounds_of_trait(shared: Shared, impl: Def, reference: Ty, findings: Findings) -> None:
    types, span = shared.types, _self_span(shared.types, impl)
    trait, env = reference.head, types.env(impl)
    for declared in dict.fromkeys([*types.implied_by(trait), *types.own_predicates(trait)[1:]]):
        goal = substitute(declared, reference.args)
        if goal.kind != terms.OUTLIVES:
            if subject_of(declared).kind != terms.PROJECTION:  # Those are blamed on the member.
                is_general = goal.kind == terms.IMPLEMENTS and terms.escaping(goal)
                if not require(env, goal, span, findings) and is_general:
                    check_generality(Item(shared, impl), goal, span, findings)
        elif not goal.flags & terms.HAS_ALIAS:
            demand = partial(Prover.prove, predicate=goal)
            check_outlives(Item(shared, impl), demand, "E0478", span, findings)


def _check_drop(shared: Shared, impl: Def, ty: Ty, findings: Findings) -> None:
    """A destructor has to exist for every instance of its type."""
    types = shared.types
    if ty.kind != terms.ADT or not ty.head.crate.is_local:
        message = "the `Drop` trait may only be implemented for local structs, enums, and unions"
        findings.error("E0120", message, _self_span(types, impl))
        return
    if len(set(ty.args)) < len(ty.args) or any(each.kind not in _PARAMETERS for each in ty.args):
        findings.error("E0366", "`Drop` impls cannot be specialized", impl.span)
        return
    granted = tuple([substitute(each, ty.args) for each in types.predicates(ty.head)])
    env, own = types.assuming(granted), types.own_predicates(impl)
    extra = [p for p in own if p.kind != terms.OUTLIVES and env.holds(erase(p)) is False]
    for clause in extra or filter(None, [unmet_clause(shared, impl, (granted, None), own)]):
        message = f"`Drop` impl requires `{show(clause)}`, but `{ty.head.name}` does not"
        findings.error("E0367", message, span_of_clause(impl, clause))


def _check_overlap(types: Types, impl: Def, reference: Ty, findings: Findings) -> None:
    """Only for an impl without type parameters; of two in this crate, the later is blamed."""
    if reference.flags & (_UNSURE | terms.HAS_PARAM | terms.HAS_BOUND):
        return
    for other in surely_applying_impls(types.env(impl).solver(), erase(reference)):
        if other is not impl:
            pair = [each for each in (impl, other) if each.crate.is_local]
            blamed = max(pair, key=lambda each: (each.is_derived, each.span.call_site().start))
            message = f"conflicting implementations of `{show(erase(reference))}`"
            findings.error("E0119", message, blamed.span)


def _check_copy(types: Types, impl: Def, reference: Ty, findings: Findings) -> None:
    ty, env = erase(reference.args[0]), types.env(impl)
    span = _self_span(types, impl)
    fields = [field for each in types.variants(ty.head) for field in env.field_types(ty, each)]
    if any(env.holds(terms.implements(reference.head, field)) is False for field in fields):
        findings.error("E0204", "the trait `Copy` cannot be implemented for this type", span)
    elif types.destructor(ty.head) is not None:
        message = "the trait `Copy` cannot be implemented for this type; the type has a destructor"
        findings.error("E0184", message, span)
