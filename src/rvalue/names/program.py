"""One crate under analysis with everything that it depends on, and the tables that span crates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rvalue.names.definitions import MAY_LACK_IMPLS, Crate, Def, DefKind
from rvalue.names.hygiene import defining_macro, opaque_context
from rvalue.names.impls import ImplKey
from rvalue.names.lookup import Lookup
from rvalue.source.spans import Span

if TYPE_CHECKING:
    from rvalue.names.loading import Loader
    from rvalue.workspace.crates import CrateSpec
    from rvalue.workspace.targets import Target


class Program:
    """`crates` are those opened so far, dependencies first.

    The tables cover just these. That loses nothing: by the orphan rule an impl mentions a trait or
    a type of its own crate, and a crate is open before any of its definitions can be named.
    """

    def __init__(self, loader: Loader, root: CrateSpec, target: Target) -> None:
        self.loader = loader
        self.target = target
        self.lookup = Lookup(self)
        self.crates: list[Crate] = []
        self.local = Crate(root, self, is_local=True)
        self._lang: dict[str, Def] = {}
        self._impls: dict[tuple[Def | None, ImplKey], Sequence[Def]] = {}
        self._traits: dict[tuple[Def, str], Sequence[Def]] = {}

    def lang(self, name: str) -> Def | None:
        found = self._lang.get(name)
        if found is None:
            for crate in self.crates:
                entry = crate.lang_items.get(name)
                if entry is not None:
                    found = self._lang[name] = _definition(crate, entry)
                    break
        return found

    def diagnostic_item(self, name: str) -> Def | None:
        for crate in self.crates:
            entry = crate.diagnostic_items.get(name)
            if entry is not None:
                return _definition(crate, entry)
        return None

    def inherent_impls(self, key: ImplKey) -> Sequence[Def]:
        return self.trait_impls(None, key)

    def trait_impls(self, trait: Def | None, key: ImplKey) -> Sequence[Def]:
        """The impls filed under exactly this key; None gives the blanket impls."""
        found = self._impls.get((trait, key))
        if found is None:
            found = [impl for crate in self.crates for impl in crate.impls.find(trait, key)]
            self._impls[trait, key] = found
        return found

    def all_trait_impls(self, trait: Def) -> Sequence[Def]:
        found = self._impls.get((trait, "all"))
        if found is None:
            found = [impl for crate in self.crates for impl in crate.impls.find_all(trait)]
            self._impls[trait, "all"] = found
        return found

    def add_impl(self, impl: Def, trait: Def | None, key: ImplKey) -> None:
        impl.crate.impls.add(impl, trait, key)
        self._impls.pop((trait, key), None)
        self._impls.pop((trait, "all"), None)

    def forget_tables(self) -> None:
        """Called when the set of crates changes."""
        self._impls.clear()
        self._lang.clear()

    def traits_in_scope(self, module: Def, name: str, span: Span) -> Sequence[Def]:
        """The traits with a member `name` that a method call at `span` in `module` may use."""
        found = self._traits_with(module, name)
        context = opaque_context(span.context)
        if context is not None and (macro := defining_macro(context)) is not None:
            own = self._traits_with(macro.module, name)
            # Blocks may be the macro's own, and so may their imports.
            inner = [trait for trait in found if self._is_in_block(trait, module)]
            return list(dict.fromkeys([*inner, *own]))
        return found

    def _traits_with(self, module: Def, name: str) -> Sequence[Def]:
        found = self._traits.get((module, name))
        if found is None:
            traits = self.lookup.traits_around(module)
            found = self._traits[module, name] = [each for each in traits if each.members(name)]
        return found

    def _is_in_block(self, trait: Def, module: Def) -> bool:
        while module.is_block and module.parent is not None:
            if trait in self.lookup.traits_of(module):
                return True
            module = module.parent.module
        return False

    def may_lack_traits(self, module: Def) -> bool:
        """Whether a failed import or an unexpanded macro might have brought a trait into scope."""
        return self.lookup.may_lack_traits(module)

    def may_lack_impls(self, definition: Def) -> bool:
        """Whether an unexpanded derive or macro might have added impls of or for a definition."""
        if definition.flags & MAY_LACK_IMPLS:
            return True
        crate = definition.crate
        if crate.is_library:
            return crate.spec.is_abridged
        if definition.kind is DefKind.TRAIT:
            return any(each.has_unexpanded_macros for each in self.crates if not each.is_library)
        return crate.has_unexpanded_macros


def _definition(crate: Crate, entry: Def | int) -> Def:
    return crate.stored.definition(entry) if isinstance(entry, int) else entry
