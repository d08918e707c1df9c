"""What a name means in a module: its own items, imports, globs, and the preludes.

Imports are followed on demand. While a scope is still being collected, what was found through it
is provisional, and `forget_provisional` drops it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Final

from rvalue.names.definitions import (
    BLOCK,
    NO_PRELUDE,
    Crate,
    Def,
    DefKind,
    Primitive,
    Unresolved,
    reaches,
)
from rvalue.names.scopes import (
    MACROS,
    NAMESPACES,
    OPEN_OPTION,
    TYPES,
    Declaration,
    Entry,
    Import,
    Meaning,
    Meanings,
)
from rvalue.workspace.cfg import why_undecided

if TYPE_CHECKING:
    from rvalue.names.program import Program

PRIMITIVES: Final = {
    name: Primitive(name)
    for name in (
        *("bool", "char", "str", "f16", "f32", "f64", "f128"),
        *(sign + size for sign in "iu" for size in ("8", "16", "32", "64", "128", "size")),
    )
}
CONTAINERS: Final = (DefKind.MODULE, DefKind.ENUM)
_SHIPPED_CRATES: Final = ("core", "alloc", "std", "proc_macro", "test")
_FEW_GLOBS: Final = 12
_NOTHING: Final = (None, None, None)
_ABRIDGED = "the bundled library may lack it"


class Lookup:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._depth = 0  # How many imports are being followed.
        self._cuts = 0  # How often an import was skipped, because it was being followed.
        self._undecided: list[Import] = []  # Failed, but perhaps only for such a skip.
        self._provisional: list[Import] = []
        self._failed: list[Import] = []
        # For a module with many globs, those that may bring each name; None while that is made.
        self._glob_indexes: dict[Def, dict[str, list[Import]] | None] = {}
        self._provisional_indexes: list[Def] = []

    def forget_provisional(self) -> None:
        _forget(self._provisional)
        while self._provisional_indexes:
            self._glob_indexes.pop(self._provisional_indexes.pop(), None)

    def forget_failures(self, module: Def) -> None:
        """Called when a module that was complete gains a name."""
        for holder in {module, *(use.module for use in self._failed)}:
            holder.scope.forget_lookups()
        _forget(self._failed)
        self._glob_indexes.clear()

    @contextmanager
    def set_aside(self) -> Iterator[None]:
        """Another crate may have to be collected in the middle of any lookup."""
        saved = self._depth, self._cuts, self._undecided, self._provisional
        self._depth, self._undecided, self._provisional = 0, [], []
        try:
            yield
        finally:
            self._depth, self._cuts, self._undecided, self._provisional = saved

    # Inside one module

    def member(self, module: Def, name: str, namespace: int, viewer: Def | None) -> Meaning | None:
        """What `module::name` is to code in `viewer`; with no viewer, privacy is ignored."""
        scope = module.scope
        key = (name, namespace, viewer)
        if key in scope.found:
            return scope.found[key]
        found = self._search(module, name, namespace, (viewer,) if viewer else (), set())
        if scope.is_complete and not self._depth:
            scope.found[key] = found
        return found

    def _search(
        self,
        module: Def,
        name: str,
        namespace: int,
        viewers: tuple[Def, ...],
        seen: set[Import],
    ) -> Meaning | None:
        """`viewers` stand for the modules that a chain of globs leads through: all must see it."""
        scope = module.scope
        failure: Meaning | None = None
        is_hidden = False
        for entry in scope.named(name) or ():
            found = self.meaning(entry, namespace)
            if found is None:
                continue
            if not _all_reach(entry.visibility, viewers) or (
                type(entry) is Import
                and type(found) is Def
                and not _all_reach(found.visibility, viewers)
            ):
                is_hidden = True
            elif type(found) is Unresolved:
                failure = found
            else:
                return found
        if failure is not None or is_hidden:
            return failure
        for glob in scope.globs if len(scope.globs) <= _FEW_GLOBS else self._globs(module, name):
            if glob not in seen and _all_reach(glob.visibility, viewers):
                source = self.follow(glob)[TYPES]
                if type(source) is Def and source.kind in CONTAINERS:
                    seen.add(glob)
                    found = self._search(source, name, namespace, _joined(viewers, module), seen)
                    if type(found) is Unresolved:
                        failure = found
                    elif found is not None:
                        return found
        return failure

    def _globs(self, module: Def, name: str) -> Sequence[Import]:
        """Those that may bring the name. Trying every glob for every name would be quadratic."""
        globs = module.scope.globs
        if module not in self._glob_indexes and not any(glob.is_being_followed for glob in globs):
            self._glob_indexes[module] = None
            cuts, index = self._cuts, self._index_globs(module)
            if self._cuts == cuts or not self._depth:
                self._glob_indexes[module] = index
            else:
                self._glob_indexes.pop(module, None)
        known = self._glob_indexes.get(module)
        return globs if known is None else known.get(name, ())

    def _index_globs(self, module: Def) -> dict[str, list[Import]]:
        index: dict[str, list[Import]] = {}
        is_final = module.scope.is_complete
        for glob in module.scope.globs:
            pending, seen = [glob], {module}
            while pending:
                source = self.follow(pending.pop())[TYPES]
                if type(source) is Def and source.kind in CONTAINERS and source not in seen:
                    seen.add(source)
                    scope = source.scope
                    is_final &= scope.is_complete
                    pending += [each for each in scope.globs if reaches(each.visibility, module)]
                    for name in scope.names():
                        index.setdefault(name, []).append(glob)
        if not is_final:
            self._provisional_indexes.append(module)
        return index

    def meaning(self, entry: Entry, namespace: int) -> Meaning | None:
        if isinstance(entry, Declaration):
            return entry.definition if entry.namespace == namespace else None
        if entry.types_only and namespace != TYPES:
            return None
        return (entry.meanings or self.follow(entry))[namespace]

    def doubt(self, module: Def, only_unread: bool = False) -> str | None:
        """Why a module may hold names that are not known.

        With `only_unread`, a derive or an attribute is not reason enough: whole items must be lost.
        """
        pending, seen = [module], {module}
        while pending:
            module = pending.pop()
            if only_unread and module.crate.is_library:
                continue
            if module.crate.spec.is_abridged:
                return _ABRIDGED
            scope = module.scope
            if scope.doubt is not None and (scope.has_unread_items or not only_unread):
                return scope.doubt
            for glob in scope.globs:
                source = self.follow(glob)[TYPES]
                if type(source) is Unresolved:
                    return source.reason
                if type(source) is Def and source.kind in CONTAINERS and source not in seen:
                    seen.add(source)
                    pending.append(source)
        return None

    # From inside a module outward

    def lexical(self, module: Def, name: str, namespace: int) -> Meaning | None:
        scope = module.scope
        known = scope.lexical[namespace]
        if name in known:
            return known[name]
        found = self._search(module, name, namespace, (), set())
        if found is None:
            if module.flags & BLOCK and (outer := module.outer) is not None:
                return self.lexical(outer, name, namespace)
            found = self._in_preludes(module, name, namespace)
        if scope.is_complete and not self._depth:
            known[name] = found
        return found

    def lexical_doubt(self, module: Def, namespace: int) -> str | None:
        for around in blocks_and_module(module):
            if (reason := self.doubt(around)) is not None:
                return reason
        crate = module.crate
        if namespace == MACROS:
            for name, _ in crate.macro_uses:
                root = self.extern_crate(crate, name)
                reason = root.reason if isinstance(root, Unresolved) else self.doubt(root)
                if reason is not None:
                    return reason
            if crate.may_lack_macros:
                return "a macro or a module that could not be read may define it"
        prelude = self.prelude(crate)
        if type(prelude) is Def and prelude.crate.spec.is_abridged:
            return _ABRIDGED
        return prelude.reason if isinstance(prelude, Unresolved) else None

    def constant_doubt(self, module: Def) -> str | None:
        """Why a name in a pattern may stand for a constant that is not known."""
        doubts = (self.doubt(each, only_unread=True) for each in blocks_and_module(module))
        return next(filter(None, doubts), None)

    def _in_preludes(self, module: Def, name: str, namespace: int) -> Meaning | None:
        crate = module.crate
        found: Meaning | None = None
        if namespace == MACROS:
            for used, names in reversed(crate.macro_uses):
                root = self.extern_crate(crate, used) if names is None or name in names else None
                if type(root) is Def and (found := self.member(root, name, MACROS, crate.root)):
                    return found
        if not module.flags & NO_PRELUDE or namespace == MACROS:
            if namespace == TYPES and (found := self.extern_prelude(crate, name)):
                return found
            prelude = self.prelude(crate)
            if type(prelude) is Def:
                found = self.member(prelude, name, namespace, crate.root)
                if found is None and namespace == MACROS:
                    # std has a prelude of its own, but is `no_std`, and so gets core's macros.
                    is_own = prelude.crate is crate
                    root = self.extern_prelude(crate, "core") if is_own else prelude.crate.root
                    if type(root) is Def:
                        found = self.member(root, name, MACROS, crate.root)
        return found or (PRIMITIVES.get(name) if namespace == TYPES else None)

    def prelude(self, crate: Crate) -> Meaning | None:
        return self.follow(crate.prelude)[TYPES] if crate.prelude else None

    def extern_prelude(self, crate: Crate, name: str) -> Def | Unresolved | None:
        spec = crate.spec
        if name in crate.extern_names:
            return self.extern_crate(crate, crate.extern_names[name])
        if (
            name in spec.dependencies
            or name in spec.missing
            or (name == "core" and name in spec.sysroot)
            or (name == "std" and not crate.is_no_std)
            or (name == "proc_macro" and spec.is_proc_macro)
        ):
            return self.extern_crate(crate, name)
        return None

    def extern_crate(self, crate: Crate, name: str) -> Def | Unresolved:
        if name == "self":
            return crate.root
        spec = crate.spec.dependencies.get(name) or crate.spec.sysroot.get(name)
        if spec is not None:
            return self.program.loader.dependency(crate, spec).root
        if name.startswith(OPEN_OPTION):
            return Unresolved(why_undecided(name.removeprefix(OPEN_OPTION), crate.name))
        if name in crate.spec.missing:
            return Unresolved(crate.spec.missing[name])
        if name in _SHIPPED_CRATES or "rustc_private" in crate.features:
            return Unresolved(f"the source of the crate `{name}` is not analysed")
        return Unresolved(f"can't find crate for `{name}`", "E0463")

    # Imports

    def follow(self, use: Import) -> Meanings:
        """What an import brings in. One that fails is `Unresolved` in every namespace."""
        if use.meanings is not None:
            return use.meanings
        if use.is_being_followed:
            self._cuts += 1
            return _NOTHING
        cuts = self._cuts
        use.is_being_followed = True
        self._depth += 1
        try:
            meanings = self._follow(use)
        finally:
            use.is_being_followed = False
            self._depth -= 1
        if type(meanings[TYPES]) is Unresolved and self._depth and self._cuts != cuts:
            meanings = _NOTHING
            self._undecided.append(use)
        elif self._undecided:
            _forget(self._undecided)
        use.meanings = meanings
        if not use.module.scope.is_complete:
            self._provisional.append(use)
        elif type(meanings[TYPES]) is Unresolved:
            self._failed.append(use)
        return meanings

    def _follow(self, use: Import) -> Meanings:
        anchor, path = use.anchor, use.path
        current: Meaning | None = None
        if isinstance(anchor, Def):
            current = anchor
        elif anchor is not None and anchor != "::":
            current = self.extern_crate(use.module.crate, anchor)
        for position, name in enumerate(path):
            if type(current) is Unresolved:
                break
            use.failed_at = position
            if position == len(path) - 1 and not use.types_only:
                types, values, macros = [self._step(use, current, name, n) for n in NAMESPACES]
                meanings = (types, values, use.textual or macros)
                if any(each is not None and type(each) is not Unresolved for each in meanings):
                    types, values, macros = [
                        None if type(each) is Unresolved else each for each in meanings
                    ]
                    return types, values, macros
                found = types or values or macros
            else:
                found = self._step(use, current, name, TYPES)
            if type(found) is Unresolved:
                found = Unresolved(found.reason)  # It is an error only where it first fails.
            current = found or self._failure(use, current, position)
        if type(current) is Unresolved:
            return current, current, current
        return current, None, None

    def _step(self, use: Import, at: Meaning | None, name: str, namespace: int) -> Meaning | None:
        module = use.module
        if at is None:
            if use.anchor is None and not (namespace == TYPES and _means_crate(module, name)):
                return self.lexical(module, name, namespace)
            return self.extern_prelude(module.crate, name) if namespace == TYPES else None
        if type(at) is not Def or at.kind not in CONTAINERS:
            return None
        if name == "super":
            outer = at.outer
            return outer.named_module if outer and namespace == TYPES else None
        return self.member(at, name, namespace, None if use.mark else module)

    def _failure(self, use: Import, at: Meaning | None, position: int) -> Unresolved:
        name = use.path[position]
        doubt = None
        if at is None:
            namespace = MACROS if len(use.path) == 1 else TYPES
            doubt = self.lexical_doubt(use.module, namespace)
        elif type(at) is Def and at.kind in CONTAINERS:
            doubt = self.doubt(at)
            if doubt is None and any(self.member(at, name, each, None) for each in NAMESPACES):
                return Unresolved(f"`{name}` is private", "E0603")
        elif "import_trait_associated_functions" in use.module.crate.features:
            doubt = "imports from traits are unstable, and are not analysed"
        message = f"unresolved import `{'::'.join(use.path[: position + 1])}`"
        if doubt is not None:
            return Unresolved(f"{message}: {doubt}")
        is_near_end = position + use.ends_in_braces >= len(use.path) - 2
        return Unresolved(message, "E0432" if is_near_end else "E0433")


def _means_crate(module: Def, name: str) -> bool:
    """In an import, a glob that hid a crate would be an ambiguity, so many need not be tried."""
    return (
        len(module.scope.globs) > _FEW_GLOBS
        and (name in module.crate.spec.dependencies or name in ("core", "std"))
        and not any(each.scope.named(name) for each in blocks_and_module(module))
    )


def _joined(viewers: tuple[Def, ...], module: Def) -> tuple[Def, ...]:
    """Modules of one crate all see just what the innermost module around them sees."""
    if len(viewers) != 1 or viewers[0].crate is not module.crate:
        return (*viewers[:1], module) if len(viewers) < 2 else viewers
    common = viewers[0]
    while not reaches(common, module) and common.parent is not None:
        common = common.parent
    return (common,)


def _all_reach(visibility: Def | None, viewers: tuple[Def, ...]) -> bool:
    return visibility is None or all(reaches(visibility, viewer) for viewer in viewers)


def blocks_and_module(module: Def) -> Iterator[Def]:
    yield module
    while module.flags & BLOCK and module.parent is not None:
        module = module.parent.module
        yield module


def _forget(imports: list[Import]) -> None:
    for use in imports:
        use.meanings = None
    imports.clear()
