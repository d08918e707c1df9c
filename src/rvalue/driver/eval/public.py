"""What a crate offers to others, under the names that they use."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from rvalue.names import attributes
from rvalue.names.definitions import Def, DefKind
from rvalue.names.program import Program
from rvalue.names.scopes import TYPES, VALUES
from rvalue.types import terms
from rvalue.types.context import ADT_KINDS, Types
from rvalue.types.display import show


def public_items(program: Program, start: Def, path: str) -> Iterator[tuple[str, Def]]:
    """`start`, and each type, variant, constant and static that a path from it reaches.

    A constant comes under each of its names, and a module or a type under its shortest. What is
    `#[doc(hidden)]` is left out, and so is the inside of what the standard library defines.
    """
    lookup, seen, pending = program.lookup, {start}, [(path, start)]
    for path, item in pending:
        yield path, item
        if item.crate.is_library and item is not start:
            continue
        found: list[tuple[str, object]] = []
        if item.kind is DefKind.MODULE:
            outside = program.lookup.extern_crate(item.crate, "core")
            viewer = outside if isinstance(outside, Def) else None
            names = [name for name in _names_in(program, item) if name != "_"]
            found = [
                (n, lookup.member(item, n, ns, viewer)) for n in names for ns in (VALUES, TYPES)
            ]
        elif item.kind in ADT_KINDS:
            members = [each for impl in program.inherent_impls(item) for each in impl.children]
            found = [(each.name, each) for each in item.children]
            found += [(each.name, each) for each in members if each.visibility is None]
        for name, each in dict.fromkeys(found):
            if isinstance(each, Def) and each not in seen and not _is_hidden(each):
                if each.kind is DefKind.MODULE or each.kind in ADT_KINDS:
                    seen.add(each)
                pending.append((f"{path}::{name}", each))


def _names_in(program: Program, module: Def) -> dict[str, None]:
    names: dict[str, None] = {}
    holders, seen = [module], {module}
    for holder in holders:
        names |= dict.fromkeys([*(each.name for each in holder.children), *holder.scope.names()])
        for glob in (each for each in holder.scope.globs if each.visibility is None):
            source = program.lookup.follow(glob)[TYPES]
            if isinstance(source, Def) and source not in seen:
                seen.add(source)
                holders += [source] if source.kind in (DefKind.MODULE, DefKind.ENUM) else []
    return names


def _is_hidden(definition: Def) -> bool:
    written = definition.written.attributes if definition.attribute("doc") else ()
    return any("hidden" in (attributes.listed_names(a) or ()) for a in written if a.name == "doc")


def in_dependency(program: Program, path: str) -> Def | None:
    """The public item at a path such as `libc::EINVAL`."""
    first, *rest = path.split("::")
    found = program.lookup.extern_prelude(program.local, first)
    for name in rest:
        if not isinstance(found, Def):
            break
        inside = _direct_members(program, found, name)
        found = next((each for each in inside if isinstance(each, Def)), None)
    return found if isinstance(found, Def) else None


def _direct_members(program: Program, holder: Def, name: str) -> list[object]:
    if holder.kind is DefKind.MODULE:
        viewer = program.local.root
        return [program.lookup.member(holder, name, space, viewer) for space in (TYPES, VALUES)]
    impls = program.inherent_impls(holder) if holder.kind in ADT_KINDS else ()
    members = [member for each in (holder, *impls) for member in each.members(name)]
    return [member for member in members if member.visibility is None]


def path_in_trait_impl(types: Types, member: Def, paths: Mapping[Def, str]) -> str | None:
    """As in `crate::<Frame as Wire>::SIZE`, if both the type and the trait are public."""
    impl = member.parent
    trait = types.impl_trait(impl) if impl and impl.kind is DefKind.IMPL else None
    if trait is None or (trait.head.crate.is_local and trait.head not in paths):
        return None
    this = trait.args[0]
    if this.kind != terms.ADT or this.head not in paths:
        return None
    outer, _, name = paths[this.head].rpartition("::")
    name += "".join(show(this).partition("<")[1:])
    return f"{outer}::<{name} as {show(trait).split(': ', 1)[1]}>::{member.name}"
