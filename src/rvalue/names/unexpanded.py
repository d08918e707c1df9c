"""What is left in doubt by code that could not be expanded or read."""

from __future__ import annotations

from rvalue.names.declaring import Declarer
from rvalue.names.definitions import DOUBTFUL, MAY_LACK_IMPLS, Def, DefKind, Unresolved
from rvalue.names.losses import lost_expansion
from rvalue.syntax import ast


def lose_items(place: Declarer, reason: str) -> None:
    """Some items of the module, block, impl or trait are not known."""
    place.owner.flags |= MAY_LACK_IMPLS
    if place.owner.kind is DefKind.MODULE:
        scope = place.owner.scope
        scope.doubt, scope.has_unread_items = reason, True
        if not place.owner.is_block:
            place.crate.has_unexpanded_macros = place.crate.may_lack_macros = True


def lose_expansion(place: Declarer, call: ast.MacroCall, macro: Def | Unresolved) -> None:
    """The library's platform code calls macros of crates that we never read, which is no loss."""
    if place.crate.is_library and not {"sys", "core_arch"} & set(place.module.path.split("::")):
        rules = getattr(macro.written, "rules", ()) if isinstance(macro, Def) else ()
        place.crate.losses.append(lost_expansion(repr(call.span), [call.arguments, *rules]))


def lose_module(module: Def, reason: str) -> None:
    module.scope.doubt, crate = reason, module.crate
    if not crate.is_library:
        module.scope.has_unread_items = True
        crate.has_unexpanded_macros = crate.may_lack_macros = True


def skip_attribute(place: Declarer, name: str, macro: Def | Unresolved, reason: str) -> None:
    """The item that is declared next is read as written."""
    place.crate.unexpanded_attributes.add(_spelled(name, macro))
    place.module.scope.doubt = reason
    place.flags |= DOUBTFUL


def skip_derive(place: Declarer, adt: Def | None, path: ast.Path, macro: Def | Unresolved) -> None:
    """`adt` is None if an attribute macro goes on to rewrite the type."""
    name = path.segments[-1].name
    reason = f"the derive `{name}` is a procedural macro, which is not run"
    place.module.scope.doubt = place.module.scope.doubt or reason
    if adt is None:
        place.crate.has_unexpanded_macros = True
    else:
        adt.unexpanded_derives += (_spelled(name, macro),)


def _spelled(written: str, macro: Def | Unresolved) -> str:
    if isinstance(macro, Def):
        return f"{macro.crate.name}::{macro.name}"
    return "::" + written.rpartition("::")[2]
