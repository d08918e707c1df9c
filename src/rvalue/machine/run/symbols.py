"""What a linker would find by name or by section, in the program and in the crates that it uses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Final

from rvalue.names.attributes import string_value
from rvalue.names.definitions import Crate, Def, DefKind
from rvalue.names.program import Program

_BEFORE_MAIN: Final = (".init_array", ".ctors", "__DATA,__mod_init_func", ".CRT$XC")


def is_users_crate(crate: Crate) -> bool:
    """Whether it is the crate itself, or another member of its workspace."""
    package = crate.spec.package
    return crate.is_local or (package is not None and package.workspace is not None)


class Symbols:
    def __init__(self, program: Program, items: Sequence[Def]) -> None:
        self._program = program
        self._own = items

    def definition_of(self, declaration: Def) -> Def | None:
        """Of a function or a static in an `extern` block."""
        name = string_value(declaration.attribute("link_name")) or declaration.name
        found = self._exports.get(name)
        is_static = declaration.kind is DefKind.STATIC
        return found if found and (found.kind is DefKind.STATIC) == is_static else None

    @cached_property
    def global_allocator(self) -> Def | None:
        return next((each for each in self._statics if each.attribute("global_allocator")), None)

    @cached_property
    def constructors(self) -> list[Def]:
        """The statics that hold functions to call before `main`. A numbered section comes first."""
        sections = {
            each: string_value(each.attribute("link_section")) or "" for each in self._statics
        }
        found = [each for each, name in sections.items() if name.startswith(_BEFORE_MAIN)]
        return sorted(found, key=lambda each: (not sections[each][-1].isdigit(), sections[each]))

    @cached_property
    def _statics(self) -> list[Def]:
        return [each for each in self._items(all_crates=False) if each.kind is DefKind.STATIC]

    @cached_property
    def _exports(self) -> dict[str, Def]:
        found = {}
        for each in self._items(all_crates=True):
            if each.has_body and each.kind is not DefKind.ANON_CONST:
                name = string_value(each.attribute("export_name"))
                if name or each.attribute("no_mangle"):
                    found[name or each.name] = each
        return found

    def _items(self, all_crates: bool) -> Iterator[Def]:
        program = self._program
        for spec in program.local.spec.closure():
            is_member = spec.package is not None and spec.package.workspace is not None
            if spec.is_library or spec.is_proc_macro or spec is program.local.spec:
                continue
            if all_crates or is_member:
                pending = [program.loader.dependency(program.local, spec).root]
                for definition in pending:
                    pending += definition.children
                yield from pending
        yield from self._own
