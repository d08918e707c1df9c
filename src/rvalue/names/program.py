"""One crate under analysis with everything that it depends on, and the tables that span crates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

from rvalue.names import bodies, signatures
from rvalue.names.definitions import Crate, Def
from rvalue.names.impls import ImplKey
from rvalue.names.lookup import Lookup
from rvalue.names.trait_scopes import TraitScopes
from rvalue.source.spans import Span

if TYPE_CHECKING:
    from rvalue.names.loading import Loader
    from rvalue.syntax import ast
    from rvalue.workspace.crates import CrateSpec
    from rvalue.workspace.targets import Target


class Program:
    """`crates` are those opened so far, dependencies first.

    By the orphan rule, an impl mentions a trait or a type of its own crate, and a crate is open
    before any of its definitions can be named. So a question that names the trait and the self type
    needs no other crate, unless the trait has arguments: `impl PartialEq<Own> for bool` may stand
    anywhere. The first such question opens all the crates that rustc would load.
    """

    # Definitions and types reach their resolvers through these, as the resolvers import them.
    resolve_signature = staticmethod(signatures.resolve_signature)
    resolve_body = staticmethod(bodies.load_body)
    resolve_pattern = staticmethod(bodies.resolve_pattern)

    def __init__(self, loader: Loader, root: CrateSpec, target: Target) -> None:
        self.loader = loader
        self.target = target
        self.lookup = Lookup(self)
        self.trait_scopes = TraitScopes(self.lookup)
        self.crates: list[Crate] = []
        self.local = Crate(root, self, is_local=True)
        self._lang: dict[str, Def] = {}
        self._impls: dict[tuple[Def | None, ImplKey], Sequence[Def]] = {}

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
            if trait is not None and cast("ast.Trait", trait.written).generics.params:
                self.loader.open_indirect_dependencies()
            found = [impl for crate in self.crates for impl in crate.impls.find(trait, key)]
            self._impls[trait, key] = found
        return found

    def all_trait_impls(self, trait: Def) -> Sequence[Def]:
        found = self._impls.get((trait, "all"))
        if found is None:
            self.loader.open_indirect_dependencies()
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
        return self.trait_scopes.usable(module, name, span)

    def may_lack_traits(self, module: Def) -> bool:
        """Whether a failed import or an unexpanded macro might have brought a trait into scope."""
        return self.trait_scopes.may_lack_traits(module)


def _definition(crate: Crate, entry: Def | int) -> Def:
    return crate.stored.definition(entry) if isinstance(entry, int) else entry
