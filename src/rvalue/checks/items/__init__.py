"""Checks of declarations: their generics and types, impls against their traits, and records."""

from __future__ import annotations

from typing import cast

from rvalue.checks.borrows.bodies import shared_by
from rvalue.checks.borrows.declarations import check_type
from rvalue.checks.items.generics import check_generics
from rvalue.checks.items.impls import check_impl
from rvalue.checks.items.records import check_record
from rvalue.checks.items.signatures import check_signature
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings
from rvalue.syntax import ast
from rvalue.types.context import ADT_KINDS, Types

_NO_DECLARATIONS = (DefKind.MODULE, DefKind.MACRO, DefKind.ANON_CONST)


def check_item(mir: Mir, definition: Def) -> Findings:
    findings, types, kind = Findings(), mir.types, definition.kind
    if kind in _NO_DECLARATIONS or not definition.crate.is_local or not _sees_everything(types):
        return findings
    shared = mir.client(shared_by)
    if not definition.is_derived and not types.declaration_findings(definition):
        check_generics(shared.variances, types, definition, findings)
        if not findings:
            check_signature(types, definition, findings)
    if kind is DefKind.IMPL and not findings:
        check_impl(shared, definition, findings)
    elif kind in ADT_KINDS:
        check_record(types, definition, findings)
        for variant in types.variants(definition):
            written = cast(ast.StructItem, variant.node).fields
            for field, ty in zip(written, types.fields(variant), strict=True):
                check_type(shared, definition, ty, field.type.span, findings)
    elif kind is DefKind.ASSOC_FUNCTION and _is_const_trait_method(definition):
        message = "functions in traits and trait impls cannot be declared const"
        findings.error("E0379", message, definition.span)
    return findings


def _is_const_trait_method(function: Def) -> bool:
    item, holder = function.written, function.parent and function.parent.written
    is_inherent = isinstance(holder, ast.Impl) and holder.trait is None
    return isinstance(item, ast.Function) and item.is_const and not is_inherent


def _sees_everything(types: Types) -> bool:
    """Otherwise an item or an impl that seems to be missing, or to be there twice, may not be."""
    return not types.lang("sized").crate.spec.is_abridged
