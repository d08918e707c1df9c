"""Reading a crate from its source: the root's attributes, the prelude, and then all items."""

from __future__ import annotations

import os
from collections.abc import Callable

from rvalue.names import attributes
from rvalue.names.blocks import collect_inner_items
from rvalue.names.collection import Collector
from rvalue.names.definitions import Crate, Def, DefKind
from rvalue.names.marked_items import adopt_marked_items
from rvalue.names.module_files import Folder, parse_module
from rvalue.names.outreach import open_named_dependencies
from rvalue.names.scopes import Import, Scope
from rvalue.source.errors import InputError
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.pasted import parse_lone_root
from rvalue.workspace.cfg import why_undecided


def collect_crate(crate: Crate, on_file: Callable[[], None] | None = None) -> None:
    """Raises `InputError` if the root of the crate under analysis cannot be read."""
    spec = crate.spec
    file, doubt = spec.source(), None
    try:
        if spec.kind == "file":
            inner, items = parse_lone_root(file, spec.block, crate.findings)
        else:
            inner, items = parse_module(crate, file, crate.findings)
    except InputError as error:
        if crate.is_local:
            raise
        file, doubt, inner, items = SourceFile(file.path, file.edition, ""), str(error), [], []
    crate.files[file.path] = file
    written = spec.cfg.configure(inner, crate.findings)
    if not crate.is_guessed and (undecided_by := spec.cfg.open_in(inner)):
        doubt, items = why_undecided(undecided_by[0]), []
    if written is None:
        written, items = [], []

    root = crate._root = Def(DefKind.MODULE, crate.name, crate, None)
    whole, start = Span(file, 0, len(file.text), None), Span(file, 0, 0, None)
    root._written = ast.Module(whole, written, None, crate.name, start, (), [])
    root._scope = Scope()
    _read_attributes(crate, written)

    collector = Collector(root, Folder.of(file.path), crate.findings)
    collector.open_files, collector.on_file = (os.path.realpath(file.path),), on_file
    collector.read_attributes(root, written)
    if doubt is not None:
        collector.give_up(doubt)
    # Lang items, and the methods of primitive types, count whether or not a path leads to them.
    lookup = crate.program.lookup
    for name in spec.dependencies if crate.is_library else ():
        lookup.extern_crate(crate, name)
    lookup.prelude(crate)
    collector.collect(items)
    collector.finish()
    for holder in collector.holders_of_impls:
        collect_inner_items(holder)
    collector.check_imports()
    if crate.is_local:
        crate.removed_items = collector.removed
        open_named_dependencies(crate)
    adopt_marked_items(crate)


def _read_attributes(crate: Crate, written: list[ast.Attribute]) -> None:
    features = (attributes.listed_names(each) or () for each in written if each.name == "feature")
    crate.features = frozenset(name for names in features for name in names)
    limit = attributes.string_value(attributes.find(written, "recursion_limit"))
    if limit is not None and limit.isdecimal():
        crate.recursion_limit = int(limit[:9])
    has_no_core = attributes.find(written, "no_core") is not None
    crate.is_no_std = has_no_core or attributes.find(written, "no_std") is not None
    if not has_no_core:
        root, library = crate.root, "core" if crate.is_no_std else "std"
        crate.prelude = Import(root, library, ("prelude", f"rust_{crate.edition}"), root, True)
        if crate.edition == 2015:
            root.scope.add(library, Import(root, library, (), root, types_only=True))
