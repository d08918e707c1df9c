"""Checks of declarations: impls against their traits, and structs, enums and unions."""

from __future__ import annotations

from rvalue.checks.items.impls import check_impl
from rvalue.checks.items.records import check_record
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings
from rvalue.syntax import ast
from rvalue.types.context import ADT_KINDS, Types


def check_item(types: Types, definition: Def) -> Findings:
    findings = Findings()
    if definition.kind is DefKind.IMPL and _sees_everything(types):
        check_impl(types, definition, findings)
    elif definition.kind in ADT_KINDS and _sees_everything(types):
        check_record(types, definition, findings)
    elif definition.kind is DefKind.ASSOC_FUNCTION and _is_const_trait_method(definition):
        message = "functions in traits and trait impls cannot be declared const"
        findings.error("E0379", message, definition.span)
    return findings


def _is_const_trait_method(function: Def) -> bool:
    item, holder = function.written, function.parent and function.parent.written
    is_inherent = isinstance(holder, ast.Impl) and holder.trait is None
    return isinstance(item, ast.Function) and item.is_const and not is_inherent


def _sees_everything(types: Types) -> bool:
    """Otherwise an item or an impl that seems to be missing, or to be there twice, may not be."""
    local = types.program.local
    return not (
        local.has_unexpanded_macros or any(crate.spec.is_abridged for crate in types.program.crates)
    )
