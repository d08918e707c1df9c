"""Collects the items of a crate or a block, expanding macros until none is left.

A call of a `macro_rules!` in textual scope is expanded on the spot. Any other call, each derive,
and each item under what may be an attribute macro *waits*. Then come rounds: whatever the names
known so far resolve is expanded, which may bring more names and more that waits. Only when a
round changes nothing is the rest given up. A parsed item is never changed; where `cfg` or its
members have to go, the definition gets a copy.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import Any, Final

from msgspec import Struct
from msgspec.structs import replace

from rvalue.macros.builtins import builtin_name
from rvalue.macros.derives import DERIVING
from rvalue.macros.host import MacroFailure
from rvalue.names import attributes, imports, item_macros, undecided, unexpanded
from rvalue.names.declaring import Declarer, with_enabled_parts
from rvalue.names.definitions import (
    DERIVED,
    DOUBTFUL,
    FOREIGN,
    MAY_LACK_IMPLS,
    UNDECIDED,
    Def,
    DefKind,
    Unresolved,
)
from rvalue.names.impl_index import file_impl
from rvalue.names.losses import lost_item
from rvalue.names.module_files import Folder, parse_module
from rvalue.names.outreach import holders_of_impls
from rvalue.names.scopes import TYPES, Import, MacroLink, MacroScope, Scope
from rvalue.source.diagnostics import Findings
from rvalue.source.errors import InputError
from rvalue.syntax import ast
from rvalue.workspace.cfg import why_undecided

_ADTS: Final = (DefKind.STRUCT, DefKind.ENUM, DefKind.UNION)
_PRELUDES: Final = ("core::prelude::", "std::prelude::")


class _Position(Struct):
    """The state of a collector at an item whose expansion has to wait."""

    owner: Def
    macros: MacroScope
    flags: int
    abi: str
    helpers: frozenset[str]
    folder: Folder
    open_files: tuple[str, ...]
    depth: int
    order: tuple[int, ...]


class _Waiting(Struct):
    """`expand(subject, or_fail)` returns None to go on waiting, and otherwise whether it worked."""

    position: _Position
    expand: Callable[[Any, bool], bool | None]
    subject: ast.MacroCall | ast.Item | Def
    link: MacroLink  # Later items hang on this, and so see the macros that the expansion defines.


class Collector(Declarer):
    def __init__(self, owner: Def, folder: Folder, findings: Findings) -> None:
        super().__init__(owner, findings)
        self.folder = folder
        self.open_files: tuple[str, ...] = ()
        self.on_file: Callable[[], None] | None = None
        self.holders_of_impls: list[Def] = []  # Bodies whose items may count outside them.
        self.removed: list[ast.Item] = []  # By `cfg`, or as tests.
        self._helpers: frozenset[str] = frozenset()  # Attributes that a derive has made inert.
        self._scopes = [owner.scope]
        self._imports: list[Import] = []
        self._waiting: list[_Waiting] = []
        self._links: list[MacroLink] = []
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
        cfg = self.crate.spec.cfg
        found = undecided.open_option(cfg, item)
        if found is None:
            return self._decided(item)
        if not self.crate.is_guessed or isinstance(item, ast.TypeAlias):
            undecided.set_aside(self, item, *found)
            return None
        if cfg.removes(item.attributes):
            scope, self.crate.may_lack_macros = self.module.scope, True
            scope.doubt = scope.doubt or why_undecided(found[0], self.crate.name)
            return None
        outer, self.flags = self.flags, self.flags | UNDECIDED
        definition = self._decided(item)
        self.flags = outer
        return definition

    def _decided(self, item: ast.Item) -> Def | None:
        if item.attributes:
            configured = self._configure(item)
            if configured is None:
                self.removed.append(item)
                return None
            item = item if configured is item.attributes else replace(item, attributes=configured)
            is_plain = self.crate.is_library or self._only_exports_macros
            if not is_plain and not all(map(attributes.is_built_in, configured)):
                self._wait(self._attributed, item)
                return None
        return self._declare(item)

    def _configure(self, item: ast.Item) -> list[ast.Attribute] | None:
        """Its attributes, or None if the item is not part of the crate."""
        spec = self.crate.spec
        configured = spec.cfg.configure(item.attributes, self.findings)
        if configured is None:
            return None
        if any(each.name.startswith(_PRELUDES) for each in configured):
            configured = [_without_prelude(each) for each in configured]
        is_test = any(each.name in ("test", "bench") for each in configured)
        return None if is_test and not (spec.cfg.has("test") and spec.has_harness) else configured

    def _declare(self, item: ast.Item) -> Def | None:
        if self._only_exports_macros:
            if isinstance(item, ast.Function) and self.procedural_macro(item):
                return None
            is_plain = all(map(attributes.is_built_in, item.attributes))
            if self.crate.spec.macro_library is None and (
                type(item) is ast.MacroItem or not is_plain
            ):
                self.give_up("a macro defines some of this crate's procedural macros")
            return None
        definition = _HANDLERS[type(item)](self, with_enabled_parts(self, item))
        if definition is not None and definition.kind in _ADTS:
            if definition.flags & DOUBTFUL:
                definition.flags |= MAY_LACK_IMPLS
            if any(attribute.name in DERIVING for attribute in item.attributes):
                self._wait(self._derive, definition)
        return definition

    def give_up(self, reason: str) -> None:
        unexpanded.lose_items(self, reason)

    # Items that hold items

    def _fill(self, holder: Def, items: Sequence[ast.Item]) -> None:
        outer = self.owner, self.module, self.flags
        self.owner, self.module, self.flags = holder, holder.module, 0
        self.collect(items)
        self.owner, self.module, self.flags = outer

    def _trait(self, item: ast.Trait) -> Def:
        definition = self.define(DefKind.TRAIT, replace(item, items=[]))
        self.enter(definition, TYPES)
        self._fill(definition, item.items)
        return definition

    def _impl(self, item: ast.Impl) -> Def:
        definition = self.define(DefKind.IMPL, replace(item, items=[]))
        self._fill(definition, item.items)
        return definition

    def _extern_block(self, item: ast.ExternBlock) -> None:
        flags = self.flags
        self.flags, self.abi = flags | FOREIGN, item.abi
        self.collect(item.items)
        self.flags = flags

    def _module(self, item: ast.Module) -> Def | None:
        outer = self.folder, self.open_files, self.macros
        chosen = attributes.string_value(attributes.find(item.attributes, "path"))
        items: list[ast.Item] | Unresolved | None = item.items
        item = replace(item, items=None if items is None else [])
        if items is None:
            items = self._read_module(item, chosen)
        else:
            self.folder = self.folder.inline(item.name, chosen)
        definition = None
        if items is not None:
            definition = self.define(DefKind.MODULE, item)
            definition._scope = Scope()
            self._scopes.append(definition.scope)
            self.enter(definition, TYPES)
            if isinstance(items, Unresolved):
                self.report(items, item.span)
                unexpanded.lose_module(definition, items.reason)
            else:
                self._fill(definition, items)
        self.folder, self.open_files = outer[:2]
        if not attributes.find(item.attributes, "macro_use"):
            self.macros = outer[2]
        return definition

    def _read_module(
        self, item: ast.Module, chosen: str | None
    ) -> list[ast.Item] | Unresolved | None:
        """The items of the module's file, or None if that switches itself off.

        `item` is the definition's own copy, and gains the file's inner attributes.
        """
        spec = self.crate.spec
        found = self.folder.locate(item.name, chosen, spec.files)
        if isinstance(found, Unresolved):
            if spec.build_script_skipped:  # It may write the file.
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
            inner, items = parse_module(self.crate, self.read_source(path), self.findings)
        except InputError as error:
            return Unresolved(str(error), "")
        if self.on_file:
            self.on_file()
        if not self.crate.is_guessed and (undecided_by := spec.cfg.open_in(inner)):
            return Unresolved(why_undecided(undecided_by[0]))
        configured = spec.cfg.configure(inner, self.findings)
        if configured is None:
            self.removed += items
            return None
        item.attributes = [*item.attributes, *configured]
        return items

    def _use(self, item: ast.Use) -> None:
        self._imports += imports.declare_use(item, self.module, self.macros)

    def _extern_crate(self, item: ast.ExternCrate) -> None:
        self._imports.append(imports.declare_extern_crate(item, self.module))

    def _unreadable(self, item: ast.Item) -> None:
        self.give_up("an item there has a syntax error")
        if self.crate.is_library:
            self.crate.losses.append(lost_item(repr(item.span), item.tokens))

    # Macros

    def _macro_item(self, item: ast.MacroItem) -> None:
        macro = self.textual(item.call.path)
        if macro is not None:
            self._expand_items(item.call, macro)
        else:
            self._wait(self._call, item.call)

    def _call(self, call: ast.MacroCall, or_fail: bool) -> bool | None:
        macro = self.find_macro(call.path)
        if type(macro) is not Def and not or_fail:
            return None
        self._expand_items(call, macro)
        return type(macro) is Def

    def _expand_items(self, call: ast.MacroCall, macro: Def | Unresolved) -> None:
        try:
            output = self.expand(call, macro)
            if not isinstance(output, list):
                raise MacroFailure(call.span, "this macro cannot stand for items")
        except MacroFailure as failure:
            failure.report(self.findings)
            self.give_up(failure.reason)
            unexpanded.lose_expansion(self, call, macro)
            return
        folder = self.folder
        if output and type(macro) is Def and builtin_name(macro.written) == "include":
            self.folder = Folder.of(output[0].file.path)
        self._collect_output(item_macros.parse_output(self, output, call.span))
        self.folder = folder

    def _collect_output(self, items: Sequence[ast.Item], flags: int = 0) -> None:
        outer = self.flags
        self.depth, self.flags = self.depth + 1, outer | flags
        self.collect(items)
        self.depth, self.flags = self.depth - 1, outer

    def _derive(self, adt: Def, or_fail: bool) -> bool | None:
        derives = item_macros.find_derives(self, adt.written.attributes)
        is_resolved = all(type(each.macro) is Def for each in derives)
        if not (is_resolved or or_fail):
            return None
        self._collect_output(item_macros.expand_derives(self, adt.written, derives, adt), DERIVED)
        return is_resolved

    def _attributed(self, item: ast.Item, or_fail: bool) -> bool | None:
        derives = item_macros.find_derives(self, item.attributes)
        calls = list(item_macros.invocations(self, item, derives, self._helpers))
        awaited = calls[0].earlier if calls else derives  # Their helpers have to be known.
        macros = [each.macro for each in awaited] + [each.macro for each in calls[:1]]
        if not or_fail and any(type(macro) is not Def for macro in macros):
            return None
        if calls:
            call = calls[0]
            try:
                output = item_macros.expand_attribute(self, item, call)
            except MacroFailure as failure:
                self._read_as_written(calls, failure)
            else:
                self._collect_output(
                    item_macros.expand_derives(self, item, call.earlier, None), DERIVED
                )
                self._helpers = self._helpers.union(*(each.helpers for each in call.earlier))
                self._collect_output(output)
                return True
        self._declare(item)
        return True

    def _read_as_written(self, calls: list[item_macros.Invocation], failure: MacroFailure) -> None:
        for call in calls:
            unexpanded.skip_attribute(self, call.attribute.name, call.macro, failure.reason)
        if type(failure) is MacroFailure:
            failure.reason += "; the item is read as written"
        failure.report(self.findings)

    # The fixed point

    def _wait(
        self, expand: Callable[[Any, bool], bool | None], subject: ast.MacroCall | ast.Item | Def
    ) -> None:
        link = MacroLink(None, self.macros)
        self._waiting.append(_Waiting(self._position(self._next_place()), expand, subject, link))
        self._links.append(link)
        self.macros = link

    def _position(self, order: tuple[int, ...]) -> _Position:
        state = self.owner, self.macros, self.flags, self.abi, self._helpers, self.folder
        return _Position(*state, self.open_files, self.depth, order)

    def _resume(self, at: _Position) -> None:
        self.owner, self.module, self.macros = at.owner, at.owner.module, at.macros
        self.flags, self.abi, self._helpers = at.flags, at.abi, at.helpers
        self.folder, self.open_files = at.folder, at.open_files
        self.depth, self._order, self._origin = at.depth, at.order, None

    def expand_waiting(self, giving_up: type | tuple[()] = ()) -> bool:
        """One round; tells whether it brought anything. It gives up on subjects of this type."""
        waiting, self._waiting = self._waiting, []
        progressed, before = False, self._position(self._order)
        for each in waiting:
            self._resume(each.position)
            self._disordered[self.owner] = None
            or_fail = isinstance(each.subject, giving_up) and not progressed
            outcome = each.expand(each.subject, or_fail)
            if outcome is None:
                self._waiting.append(each)
            else:
                each.link.outer = self.macros
                progressed |= outcome and not or_fail
        self._resume(before)
        self.lookup.forget_provisional()
        return progressed

    def finish(self) -> None:
        """Expands what has waited, and files the impls. The scopes are final after this."""
        self.lookup.forget_provisional()
        while self._waiting:
            if not self.expand_waiting():
                # An item that is read as written may yet define the macros that the others call.
                items = any(isinstance(each.subject, ast.Item) for each in self._waiting)
                self.expand_waiting(ast.Item if items else object)
        if self._only_exports_macros:
            self.unlisted_procedural_macros()
        for holder in self._disordered:
            holder.children.sort(key=self._places.__getitem__)
        for scope in self._scopes:
            scope.is_complete = True
        _skip_empty_links(self._links)
        definitions = sorted(self._places, key=self._places.__getitem__)
        for definition in definitions:
            if definition.kind is DefKind.IMPL:
                file_impl(definition)
        self.holders_of_impls = holders_of_impls(self.crate, definitions)

    def check_imports(self) -> None:
        if self.crate.is_local:
            imports.check_imports(self._imports, self.findings)


def _without_prelude(attribute: ast.Attribute) -> ast.Attribute:
    if attribute.name.startswith(_PRELUDES):
        return replace(attribute, name=attribute.name.rpartition("::")[2])
    return attribute


def _skip_empty_links(links: Sequence[MacroLink]) -> None:
    """Or each lookup of a macro's name would pass every derive before it."""
    for link in links:
        passed, outer = [link], link.outer
        while outer is not None and outer.macro is None:
            passed.append(outer)
            outer = outer.outer
        for each in passed:
            each.outer = outer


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
