"""The traits that are in scope in a module, and so supply methods there."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.names.definitions import NO_PRELUDE, Def, DefKind, Unresolved, reaches
from rvalue.names.hygiene import defining_macro, opaque_context
from rvalue.names.lookup import Lookup, blocks_and_module
from rvalue.names.scopes import TYPES
from rvalue.query.memo import query
from rvalue.source.spans import Span

# Each name and trait, with the module that the binding is confined to. A trait that is None stands
# for any that a failed import or an unexpanded macro might have brought.
_Bindings = dict[tuple[str, Def | None], Def | None]
_UNKNOWN = ("", None)


class TraitScopes:
    def __init__(self, lookup: Lookup) -> None:
        self._lookup = lookup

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
        return {
            trait: None
            for name, trait in self._bindings(module)
            if trait and (name == "_" or self._lookup.member(module, name, TYPES, None) is trait)
        }

    @query(on_cycle=lambda self, module: {})
    def _bindings(self, module: Def) -> _Bindings:
        """With those that its globs bring, which modules that glob this one then share."""
        found = dict(self._named(module))
        for glob in module.scope.globs:
            source = self._lookup.follow(glob)[TYPES]
            brought: _Bindings = {_UNKNOWN: None} if type(source) is Unresolved else {}
            if type(source) is Def and source.kind is DefKind.MODULE:
                # A private `use super::*` in the source would lead back here for nothing.
                goes_on = any(reaches(each.visibility, module) for each in source.scope.globs)
                brought = self._bindings(source) if goes_on else self._named(source)
            for key, visibility in brought.items():
                if reaches(visibility, module):
                    limit = (
                        visibility if _is_within(visibility, glob.visibility) else glob.visibility
                    )
                    if key not in found or _is_within(found[key], limit):
                        found[key] = limit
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
