"""What a header or a module says of each constant besides its value."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import cast

from msgspec import Struct

from rvalue.driver.eval.c_types import CType, CTypes, Declaration
from rvalue.driver.eval.docs import docs_of
from rvalue.machine.core import Machine
from rvalue.names import attributes
from rvalue.names.definitions import Def, DefKind
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import ADT_KINDS


class Export(Struct):
    doc: str = ""
    symbol: str | None = None  # The name that the linker knows it by, if the user chose one.
    changes: bool = False  # It is a static that is `mut`, or has a cell.
    c_type: CType | None = None


def describe_exports(
    machine: Machine,
    constants: Sequence[Def | None],
    more_types: Iterable[Def],
    public_paths: Mapping[Def, str] | None,
) -> tuple[list[Export], list[Declaration]]:
    """Also the C types that these need, and those of `more_types` that have a `repr`."""

    def path_of(adt: Def) -> str:
        own = adt.path if adt.crate.is_local else f"{adt.crate.name}::{adt.name}"
        return (public_paths or {}).get(adt, own).removeprefix("crate::")

    c_types = CTypes(machine.mir, path_of, opens_newtypes=public_paths is not None)
    for adt in more_types:
        if adt.kind in ADT_KINDS and not adt.crate.is_library and c_types.is_declared_for_c(adt):
            ty = machine.monomorphic(machine.types.type_of(adt))
            if not ty.flags & terms.HAS_PARAM:
                c_types.of(ty)
    exports = [_export(machine, each, c_types) if each else Export() for each in constants]
    return exports, c_types.declarations


def _export(machine: Machine, constant: Def, c_types: CTypes) -> Export:
    export = Export("" if constant.crate.is_library else docs_of(constant.written.name_span))
    if constant.kind is DefKind.VARIANT:
        return export
    ty = machine.monomorphic(machine.types.type_of(constant))
    if constant.kind is DefKind.STATIC:
        is_mutable = cast(ast.Static, constant.written).mutable
        is_known = not ty.flags & terms.HAS_UNKNOWN
        export.changes = is_mutable or (is_known and not machine.types.revealed.is_freeze(ty))
        export.symbol = _symbol_of(constant)
    if not export.changes:
        export.c_type = c_types.of_value(ty)
    elif export.symbol:
        export.c_type = c_types.of(ty)
    return export


def _symbol_of(static: Def) -> str | None:
    if static.attribute("thread_local"):
        return None
    chosen = attributes.string_value(static.attribute("export_name"))
    return chosen or (static.name if static.attribute("no_mangle") else None)
