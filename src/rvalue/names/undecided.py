"""Items under a `cfg` that the crate's build script may set, when that was not run.

In the user's own packages such an item is set aside, whichever way the `cfg` reads: its name means
something unknown, and its impls and macros may be missing. That would leave little of a download,
whose script probes the compiler. So there the item is read as if the script set nothing, and only
its body and its layout are unknown.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rvalue.names import attributes, unexpanded
from rvalue.names.declaring import Declarer
from rvalue.names.definitions import DefKind, confinement
from rvalue.names.scopes import OPEN_OPTION, Import
from rvalue.syntax import ast
from rvalue.workspace.cfg import Cfg, Undecided, why_undecided

_ONLY_TYPES = (ast.Module, ast.Enum, ast.Trait, ast.TypeAlias, ast.ExternCrate)
_ONLY_A_NAME = (ast.Function, ast.Const, ast.Static, ast.TypeAlias, ast.StructItem, ast.Enum)


def open_option(cfg: Cfg, item: ast.Item) -> tuple[str, ast.Attribute] | None:
    """One that the item rests on, or one of its parameters, fields or variants."""
    if cfg.closed is None:
        return None
    found = cfg.open_in(item.attributes)
    if found or (item.attributes and cfg.removes(item.attributes)):
        return found
    return next(filter(None, map(cfg.open_in, _attributes_of_parts(item))), None)


def _attributes_of_parts(item: ast.Item) -> Iterator[Sequence[ast.Attribute]]:
    generics: ast.Generics | None = getattr(item, "generics", None)
    parts = [*getattr(item, "params", ()), *getattr(item, "fields", ())]
    yield from (each.attributes for each in (*parts, *(generics.params if generics else ())))
    for variant in getattr(item, "variants", ()):
        yield variant.attributes
        yield from _attributes_of_parts(variant)


def set_aside(place: Declarer, item: ast.Item, option: str, attribute: ast.Attribute) -> None:
    reason = why_undecided(option)
    place.findings.unknowns.append(Undecided(attribute.span, reason))
    names = list(_names_of(item))
    if place.owner.kind is not DefKind.MODULE:
        unexpanded.lose_items(place, reason)
        return
    if "*" in names or not isinstance(item, (*_ONLY_A_NAME, ast.Use)):
        unexpanded.lose_items(place, reason)
    module, visibility = place.module, confinement(item.visibility, place.module)
    if attributes.find(item.attributes, "macro_export"):
        module, visibility = place.crate.root, None
    if isinstance(item, ast.ExternCrate) and module.parent is None:
        place.crate.extern_names[item.name] = OPEN_OPTION + option
    is_type = isinstance(item, _ONLY_TYPES)
    for name in names:
        if name != "*":
            module.scope.add(name, Import(module, OPEN_OPTION + option, (), visibility, is_type))


def _names_of(item: ast.Item) -> Iterator[str]:
    """`*` stands for those of a glob."""
    if isinstance(item, ast.ExternBlock):
        yield from (name for member in item.items for name in _names_of(member))
    elif not isinstance(item, ast.Use):
        yield from [item.name] if item.name not in ("", "_") else []
    else:
        pending = [(item.tree, "")]
        while pending:
            tree, outer = pending.pop()
            last = next((each.name for each in tree.prefix[::-1] if each.name != "self"), outer)
            if tree.children is not None:
                pending += [(child, last) for child in tree.children]
            else:
                yield "*" if tree.is_glob else tree.rename.name if tree.rename else last
