"""The traits that are in scope in a module, and so supply methods there."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.names.definitions import NO_PRELUDE, Def, DefKind, Unresolved, reaches
from rvalue.names.hygiene import defining_macro, opaque_context
from rvalue.names.lookup import Lookup, blocks_and_module
from rvalue.names.scopes import TYPES, Import
from rvalue.query.memo import query
from rvalue.source.spans import Span

# Each name and trait, with the module that the binding is confined to. A trait that is None stands
# for any that a failed import or an unexpanded macro might have brought.
_Bindings = dict[tuple[str, Def | None], Def | None]
_UNKNOWN = ("", None)


class TraitScopes:
    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup
        self._solved: dict[Def, _Bindings] = {}

    def usable(self, module: Def, name: str, span: Span) -> Sequence[Def]:
        found = self._by_member(module, name)
        context = opaque_context(span.context)
        if context is not None and (macro := defining_macro(context)) is not None:
            # Blocks may be the macro's own, and so may their imports.
            blocks = [each for each in blocks_and_module(module) if each.is_block]
            inner = [trait for trait in found if any(trait in self._of(each) for each in blocks)]
            return list(dict.fromkeys([*inner, *self._by_member(macro.module, name)]))
        return found

    def may_lack_traits(self, module: Def) -> bool:
        return any(_UNKNOWN in self._bindings(each) for each in blocks_and_module(module))

    @query
    def around(self, module: Def) -> Sequence[Def]:
        """All that are in scope in a module or block, those of the prelude included."""
        holders = list(blocks_and_module(module))
        prelude = self._lookup.prelude(module.crate)
        if type(prelude) is Def and not module.flags & NO_PRELUDE:
            holders.append(prelude)
        return list(dict.fromkeys(trait for holder in holders for trait in self._of(holder)))

    @query
    def _by_member(self, module: Def, name: str) -> Sequence[Def]:
        return [trait for trait in self.around(module) if trait.members(name)]

    @query
    def _of(self, module: Def) -> dict[Def, None]:
        """Those that one module or block declares or imports, and that no other name hides."""
        traits = (
            trait
            for name, trait in self._bindings(module)
            if trait and (name == "_" or self._lookup.member(module, name, TYPES, None) is trait)
        )
        # The order in which they arrived depends on which module was solved first.
        return dict.fromkeys(sorted(traits, key=lambda trait: (trait.crate.name, trait.path)))

    def _bindings(self, module: Def) -> _Bindings:
        """With those that its globs bring, which modules that glob this one then share."""
        if module not in self._solved:
            self._solved |= self._solve(module)
        return self._solved[module]

    def _solve(self, start: Def) -> dict[Def, _Bindings]:
        """Globs may form circles, so all the modules that they lead to are solved together."""
        found = {start: dict(self._named(start))}
        users: dict[Def, list[tuple[Def, Import]]] = {}
        arriving: list[tuple[Def, Import, _Bindings]] = []
        modules = [start]
        for module in modules:
            for glob in module.scope.globs:
                source = self._lookup.follow(glob)[TYPES]
                if type(source) is Unresolved:
                    arriving.append((module, glob, {_UNKNOWN: None}))
                if type(source) is not Def or source.kind is not DefKind.MODULE:
                    continue
                arriving.append((module, glob, self._solved.get(source) or self._named(source)))
                # A private `use super::*` in the source would lead back here for nothing.
                goes_on = any(reaches(each.visibility, module) for each in source.scope.globs)
                if goes_on and source not in self._solved:
                    users.setdefault(source, []).append((module, glob))
                    if source not in found:
                        found[source] = dict(self._named(source))
                        modules.append(source)
        while arriving:
            module, glob, brought = arriving.pop()
            known, new = found[module], {}
            for key, visibility in brought.items():
                limit = visibility if _is_within(visibility, glob.visibility) else glob.visibility
                if reaches(visibility, module) and not (
                    key in known and _is_within(limit, known[key])
                ):
                    known[key] = new[key] = limit
            arriving += [(*user, new) for user in users.get(module, ())] if new else ()
        return found

    @query
    def _named(self, module: Def) -> _Bindings:
        scope = module.scope
        found: _Bindings = {_UNKNOWN: None} if scope.has_unread_items else {}
        for name in list(scope.possible_traits()):
            for entry in scope.named(name) or ():
                meaning = self._lookup.meaning(entry, TYPES)
                key: tuple[str, Def | None]
                if type(meaning) is Unresolved and not name.islower():
                    key = _UNKNOWN
                elif type(meaning) is Def and meaning.kind is DefKind.TRAIT:
                    key = name, meaning
                else:
                    continue
                if key not in found or _is_within(found[key], entry.visibility):
                    found[key] = entry.visibility
        return found


def _is_within(inner: Def | None, outer: Def | None) -> bool:
    """Whether one visibility is no wider than another."""
    return outer is None or (inner is not None and reaches(outer, inner))
