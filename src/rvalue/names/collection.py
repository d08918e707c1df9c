"""Collects the items of a crate or a block, expanding macro calls until none is left.

A call of a `macro_rules!` in textual scope is expanded on the spot. Any other call, and each
derive, waits until all the items that can be known without it have been entered.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from typing import Any, Final

from msgspec import Struct

from rvalue.macros.builtins import builtin_name
from rvalue.macros.derives import DERIVES, derive_paths, expand_derive
from rvalue.macros.host import MacroFailure
from rvalue.names import attributes, imports
from rvalue.names.declaring import Declarer
from rvalue.names.definitions import (
    DERIVED,
    DOUBTFUL,
    FOREIGN,
    MAY_LACK_IMPLS,
    Def,
    DefKind,
    Unresolved,
)
from rvalue.names.expansion import new_expansion
from rvalue.names.impl_index import file_impl
from rvalue.names.module_files import Folder
from rvalue.names.scopes import TYPES, Import, MacroLink, MacroScope, Scope
from rvalue.source.diagnostics import Findings
from rvalue.source.errors import InputError
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_file, parse_items

_DERIVING: Final = ("derive", "derive_const")
_IMPL: Final = r"(?m)(?:^|[{};\]]|unsafe)[ \t]*impl\b"
_ADTS: Final = (DefKind.STRUCT, DefKind.ENUM, DefKind.UNION)


class _Position(Struct):
    """The state of a collector at an item whose expansion has to wait."""

    owner: Def
    macros: MacroScope
    flags: int
    folder: Folder
    open_files: tuple[str, ...]
    depth: int
    order: tuple[int, ...]


class _Waiting(Struct):
    position: _Position
    call: ast.MacroCall
    link: MacroLink  # Later items hang on this, and so see the macros that the call defines.


class Collector(Declarer):
    def __init__(self, owner: Def, folder: Folder, findings: Findings) -> None:
        super().__init__(owner, findings)
        self.folder = folder
        self.open_files: tuple[str, ...] = ()
        self.on_file: Callable[[], None] | None = None
        self.holders_of_impls: list[Def] = []  # Bodies whose items may count outside them.
        self._scopes = [owner.scope]
        self._imports: list[Import] = []
        self._impls: list[Def] = []
        self._calls: list[_Waiting] = []
        self._deriving: list[tuple[_Position, Def]] = []
        # Late items are sorted into place by the position of the call that made them.
        self._order: tuple[int, ...] = ()
        self._serial = 0
        self._places: dict[Def, tuple[int, ...]] = {}
        self._disordered: dict[Def, None] = {}
        self._only_exports_macros = self.crate.spec.is_proc_macro and not self.crate.is_local

    def define(self, kind: DefKind, item: ast.Item, parent: Def | None = None) -> Def:
        definition = super().define(kind, item, parent)
        self._places[definition] = self._next_place()
        return definition

    def _next_place(self) -> tuple[int, ...]:
        self._serial += 1
        return (*self._order, self._serial)

    def collect(self, items: Sequence[ast.Item]) -> None:
        for item in items:
            self.item(item)

    def item(self, item: ast.Item) -> Def | None:
        flags = self.flags
        if item.attributes and not self._apply_attributes(item):
            return None
        definition = None
        if not self._only_exports_macros:
            definition = _HANDLERS[type(item)](self, item)
        elif isinstance(item, ast.Function):
            self.procedural_macro(item)
        elif isinstance(item, ast.MacroItem):
            self.give_up("a macro defines some of this crate's procedural macros")
        if definition is not None:
            if definition.kind in _ADTS:
                if definition.flags & DOUBTFUL:
                    definition.flags |= MAY_LACK_IMPLS
                if any(attribute.name in _DERIVING for attribute in item.attributes):
                    self._deriving.append((self._position(), definition))
            elif definition.has_body and _may_hold_impls(definition):
                self.holders_of_impls.append(definition)
        self.flags = flags
        return definition

    def _apply_attributes(self, item: ast.Item) -> bool:
        """Whether the item stays. If it is under an attribute macro, `flags` say so."""
        cfg = self.crate.spec.cfg
        configured = cfg.configure(item.attributes, self.findings)
        if configured is None:
            if self.crate.spec.build_script_skipped:
                self._doubt_removal(item)
            return False
        item.attributes = configured
        if self.crate.is_library:
            return not any(attribute.name == "test" for attribute in configured)
        may_be_helper = False
        for attribute in configured:
            if attribute.name.startswith(("core::prelude::", "std::prelude::")):
                attribute.name = attribute.name.rpartition("::")[2]
            name = attribute.name
            if name in ("test", "bench") and not cfg.has("test"):
                return False
            if name in _DERIVING:
                may_be_helper = True
            elif not attributes.is_built_in(attribute) and ("::" in name or not may_be_helper):
                reason = f"`#[{name}]` is taken for a procedural macro, which is not run"
                self.findings.unknown(attribute.span, f"{reason}; the item is read as written")
                self.module.scope.doubt = reason
                self.flags |= DOUBTFUL
        return True

    def _doubt_removal(self, item: ast.Item) -> None:
        if option := attributes.custom_cfg(item.attributes):
            if isinstance(item, ast.Const):
                self.crate.removed_constants.add(item.name)
            reason = f"the build script, which was not run, may set `cfg({option})`"
            self.module.scope.doubt = self.module.scope.doubt or reason
            self.crate.may_lack_macros = True

    def give_up(self, reason: str) -> None:
        """Some items here are not known."""
        self.owner.flags |= MAY_LACK_IMPLS
        if self.owner.kind is DefKind.MODULE:
            scope = self.owner.scope
            scope.doubt, scope.has_unread_items = reason, True
            if not self.owner.is_block:
                self.crate.has_unexpanded_macros = self.crate.may_lack_macros = True

    # Items that hold items

    def _fill(self, holder: Def, items: Sequence[ast.Item]) -> None:
        outer = self.owner, self.module, self.flags
        self.owner, self.module, self.flags = holder, holder.module, 0
        self.collect(items)
        self.owner, self.module, self.flags = outer

    def _trait(self, item: ast.Trait) -> Def:
        definition = self.define(DefKind.TRAIT, item)
        self.enter(definition, TYPES)
        members, item.items = item.items, []
        self._fill(definition, members)
        return definition

    def _impl(self, item: ast.Impl) -> Def:
        definition = self.define(DefKind.IMPL, item)
        self._impls.append(definition)
        members, item.items = item.items, []
        self._fill(definition, members)
        return definition

    def _extern_block(self, item: ast.ExternBlock) -> None:
        self.flags |= FOREIGN
        first = len(self.owner.children)
        self.collect(item.items)
        for member in self.owner.children[first:]:
            if isinstance(member.written, ast.Function):
                member.written.abi = item.abi

    def _module(self, item: ast.Module) -> Def | None:
        outer = self.folder, self.open_files, self.macros
        chosen = attributes.string_value(attributes.find(item.attributes, "path"))
        items: list[ast.Item] | Unresolved | None = item.items
        if items is None:
            items = self._read_module(item, chosen)
        else:
            self.folder, item.items = self.folder.inline(item.name, chosen), []
        definition = None
        if items is not None:
            definition = self.define(DefKind.MODULE, item)
            definition._scope = Scope()
            self._scopes.append(definition.scope)
            self.enter(definition, TYPES)
            if isinstance(items, Unresolved):
                self.report(items, item.span)
                definition.scope.doubt = items.reason
                if not self.crate.is_library:
                    definition.scope.has_unread_items = True
                    self.crate.has_unexpanded_macros = self.crate.may_lack_macros = True
            else:
                self._fill(definition, items)
        self.folder, self.open_files = outer[:2]
        if not attributes.find(item.attributes, "macro_use"):
            self.macros = outer[2]
        return definition

    def _read_module(
        self, item: ast.Module, chosen: str | None
    ) -> list[ast.Item] | Unresolved | None:
        """The items of the module's file; None if that file switches itself off."""
        spec = self.crate.spec
        found = self.folder.locate(item.name, chosen, spec.files)
        if isinstance(found, Unresolved):
            if spec.build_script_skipped:  # It may set a `cfg` that chooses a `path`.
                return Unresolved(f"{found.reason}; the build script was not run")
            return found
        path, self.folder = found
        if spec.skips(path):
            return Unresolved(f"the library's module `{item.name}` is not analysed")
        identity = os.path.realpath(path) if "\0" not in path else path
        if identity in self.open_files:
            return Unresolved(f"circular modules: {path} includes itself", "")
        self.open_files = (*self.open_files, identity)
        try:
            inner, items = parse_file(self.read_source(path), self.findings)
        except InputError as error:
            return Unresolved(str(error), "")
        if self.on_file:
            self.on_file()
        configured = spec.cfg.configure(inner, self.findings)
        if configured is None:
            return None
        item.attributes = [*item.attributes, *configured]
        return items

    def _use(self, item: ast.Use) -> None:
        self._imports += imports.declare_use(item, self.module, self.macros)

    def _extern_crate(self, item: ast.ExternCrate) -> None:
        self._imports.append(imports.declare_extern_crate(item, self.module))

    def _unreadable(self, item: ast.Item) -> None:
        self.give_up("an item there has a syntax error")

    # Macro calls

    def _position(self) -> _Position:
        state = self.owner, self.macros, self.flags, self.folder, self.open_files, self.depth
        return _Position(*state, self._next_place())

    def _resume(self, at: _Position) -> None:
        self.owner, self.module, self.macros = at.owner, at.owner.module, at.macros
        self.flags, self.folder, self.open_files = at.flags, at.folder, at.open_files
        self.depth, self._order = at.depth, at.order
        self._disordered[at.owner] = None

    def _macro_item(self, item: ast.MacroItem) -> None:
        macro = self.textual(item.call.path)
        if macro is not None:
            self._expand_items(item.call, macro)
        else:
            link = MacroLink(None, self.macros)
            self._calls.append(_Waiting(self._position(), item.call, link))
            self.macros = link

    def _expand_items(self, call: ast.MacroCall, macro: Def | Unresolved) -> None:
        try:
            output = self.expand(call, macro)
            if not isinstance(output, list):
                raise MacroFailure(call.span, "this macro cannot stand for items")
        except MacroFailure as failure:
            failure.report(self.findings)
            self.give_up(failure.reason)
            return
        place: Any = {DefKind.IMPL: "impl", DefKind.TRAIT: "trait"}.get(self.owner.kind, "module")
        place = "extern" if self.flags & FOREIGN else place
        folder = self.folder
        if output and type(macro) is Def and builtin_name(macro.written) == "include":
            self.folder = Folder.of(output[0].file.path)
        self.depth += 1
        self.collect(parse_items(output, call.span, self.findings, place))
        self.depth -= 1
        self.folder = folder

    def expand_waiting(self, or_fail: bool) -> bool:
        """Whether any call could be expanded."""
        calls, self._calls = self._calls, []
        progressed = False
        for waiting in calls:
            self._resume(waiting.position)
            macro = self.find_macro(waiting.call.path)
            if type(macro) is Def or (or_fail and not progressed):
                self._expand_items(waiting.call, macro)
                waiting.link.outer = self.macros
                progressed |= type(macro) is Def
            else:
                self._calls.append(waiting)
        self.lookup.forget_provisional()
        return progressed

    def _derive(self, definition: Def) -> None:
        item = definition.written
        assert isinstance(item, ast.StructItem | ast.Enum)
        built_in: list[tuple[str, Def, Span, bool]] = []
        for attribute in item.attributes:
            for path in self._derived_paths(attribute, definition):
                macro = self.find_macro(path)
                name = builtin_name(macro.written) if type(macro) is Def else None
                if type(macro) is Def and name in DERIVES:
                    built_in.append((name, macro, path.span, attribute.name == "derive_const"))
                else:
                    self._skip_derive(definition, path, macro)
        self.flags |= DERIVED
        names = [each[0] for each in built_in]
        for name, macro, span, is_const in built_in:
            try:
                expansion = new_expansion("derive", macro, span)
                self.collect(expand_derive(name, item, expansion, names, is_const))
            except MacroFailure as failure:
                failure.report(self.findings)
                definition.flags |= MAY_LACK_IMPLS

    def _derived_paths(self, attribute: ast.Attribute, definition: Def) -> Sequence[ast.Path]:
        try:
            return derive_paths(attribute) if attribute.name in _DERIVING else ()
        except MacroFailure as failure:
            failure.report(self.findings)
            definition.flags |= MAY_LACK_IMPLS
            return ()

    def _skip_derive(self, definition: Def, path: ast.Path, macro: Def | Unresolved) -> None:
        reason = f"the derive `{path.segments[-1].name}` is a procedural macro, which is not run"
        self.report(macro if isinstance(macro, Unresolved) else Unresolved(reason), path.span)
        definition.flags |= MAY_LACK_IMPLS
        self.module.scope.doubt = self.module.scope.doubt or reason

    def finish(self) -> None:
        """Expands what has waited, and files the impls. The scopes are final after this."""
        self.lookup.forget_provisional()
        while self._calls:
            if not self.expand_waiting(or_fail=False):
                self.expand_waiting(or_fail=True)
        for position, definition in self._deriving:
            self._resume(position)
            self._derive(definition)
        self.lookup.forget_provisional()
        for holder in self._disordered:
            holder.children.sort(key=self._places.__getitem__)
        for scope in self._scopes:
            scope.is_complete = True
        for impl in sorted(self._impls, key=self._places.__getitem__):
            file_impl(impl)

    def check_imports(self) -> None:
        if self.crate.is_local:
            imports.check_imports(self._imports, self.findings)


def _may_hold_impls(definition: Def) -> bool:
    """A constant of type `()` is written for its impls. Other bodies are read only on a hint."""
    item = definition.written
    if isinstance(item, ast.Const):
        return item.name == "_" or (type(item.type) is ast.TupleType and not item.type.elements)
    if isinstance(item, ast.Function) and item.body is not None and definition.crate.is_local:
        text = item.body.text
        return "macro_export" in text or ("impl" in text and re.search(_IMPL, text) is not None)
    return False


_HANDLERS: Final[dict[type, Callable[[Collector, Any], Def | None]]] = {
    ast.Function: Collector.function,
    ast.Const: Collector.constant,
    ast.Static: Collector.static,
    ast.TypeAlias: Collector.alias,
    ast.StructItem: Collector.struct,
    ast.Enum: Collector.enum,
    ast.MacroDefinition: Collector.macro,
    ast.Trait: Collector._trait,
    ast.Impl: Collector._impl,
    ast.ExternBlock: Collector._extern_block,
    ast.Module: Collector._module,
    ast.Use: Collector._use,
    ast.ExternCrate: Collector._extern_crate,
    ast.MacroItem: Collector._macro_item,
    ast.UnknownItem: Collector._unreadable,
}
