"""Reads a crate from its index, decoding only the pieces that are touched."""

from __future__ import annotations

import io
import pickle
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Final

from msgspec.msgpack import Decoder

from rvalue.names import index_format as form
from rvalue.names.definitions import Crate, Def, DefKind
from rvalue.names.impls import ImplKey, ImplTable
from rvalue.names.scopes import Declaration, Entry, Import, MacroLink, MacroScope, Scope
from rvalue.source import files, spans
from rvalue.source.files import SourceFile
from rvalue.syntax import ast, tokens
from rvalue.syntax.tokens import Token

if TYPE_CHECKING:
    from rvalue.workspace.crates import CrateSpec

_KINDS: Final = list(DefKind)
_INDEX_MASK: Final = (1 << form.INDEX_BITS) - 1
_HEADER: Final = Decoder(form.Header)
_RECORD: Final = Decoder(form.DefRecord)
_CONTENTS: Final = Decoder(form.Contents)
_SCOPE: Final = Decoder(form.StoredScope)
_NAMED: Final = Decoder(form.Named)
_IMPLS: Final = Decoder(dict[int | str, list[int]])
_CLASSES: Final = {
    name: value
    for module in (files, spans, tokens, ast)
    for name, value in vars(module).items()
    if isinstance(value, type) and value.__module__.startswith(module.__name__)
}


class _Unpickler(pickle.Unpickler):
    known: dict[str, object]

    def find_class(self, module: str, name: str) -> Any:
        return self.known[name]


class IndexReader:
    """`header` can be checked first; the rest works once `install` has been called."""

    def __init__(self, data: memoryview, crate: Crate) -> None:
        self._data = data
        self._starts = data[4 : 4 * (data[:4].cast("I")[0] + 2)].cast("I")
        self._crate = crate
        self.header = _HEADER.decode(self._blob(0))
        self.identity = self.header.identity
        self._crates: list[Crate] = []
        self._crate_numbers: dict[Crate, int] = {}
        self._file_owners: list[CrateSpec] = []
        self._definitions: dict[int, Def] = {}
        self._records: dict[int, form.DefRecord] = {}
        self._contents: dict[int, form.Contents] = {}
        self._links: dict[int, MacroScope] = {form.NONE: None}
        self._shared: dict[int, object] = {}
        own = {"file": self._file, "shared": self._share, "definition": self.referent}
        self._known: dict[str, object] = {**_CLASSES, **own}

    def install(self, uses: Sequence[Crate], specs: Mapping[str, CrateSpec]) -> None:
        crate, header = self._crate, self.header
        self._crates = [crate, *uses]
        self._crate_numbers = {each: number for number, each in enumerate(self._crates)}
        self._file_owners = [specs[key] for key in header.file_owners]
        crate.reset()
        crate.stored = self
        crate._root = self.definition(0)
        crate.impls = _StoredImpls(self)
        crate.uses = dict.fromkeys(uses)
        crate.lang_items = dict(header.lang_items)
        crate.diagnostic_items = dict(header.diagnostic_items)
        crate.features = header.features
        crate.recursion_limit = header.recursion_limit
        crate.is_no_std = header.is_no_std
        crate.losses = header.losses
        crate.has_unexpanded_macros = header.has_unexpanded_macros
        crate.unexpanded_attributes = header.unexpanded_attributes
        crate.may_lack_macros = header.may_lack_macros
        crate.extern_names = header.extern_names
        crate.macro_uses = header.macro_uses
        crate.prelude = self.restore_import(header.prelude, crate.root) if header.prelude else None

    def _blob(self, number: int) -> memoryview:
        return self._data[self._starts[number] : self._starts[number + 1]]

    def _part(self, index: int, part: int) -> memoryview:
        return self._blob(form.BLOBS_PER_DEFINITION * index + part)

    # Definitions

    def definition(self, index: int) -> Def:
        found = self._definitions.get(index)
        if found is None:
            record = self._records[index] = _RECORD.decode(self._part(index, form.RECORD))
            parent = self.referent(record.parent)
            found = Def(_KINDS[record.kind], record.name, self._crate, parent, record.flags)
            self._definitions[index] = found
            found.index = index
            found.visibility = self.referent(record.visibility)
            found.lang, found.diagnostic_item = record.lang, record.diagnostic_item
            found.unexpanded_derives = record.unexpanded_derives
        return found

    def referent(self, reference: int) -> Def | None:
        if reference == form.NONE:
            return None
        return self._crates[reference >> form.INDEX_BITS].stored.definition(reference & _INDEX_MASK)

    def reference(self, definition: Def | None) -> int | None:
        """None if this index cannot mention the definition."""
        if definition is None:
            return form.NONE
        number = self._crate_numbers.get(definition.crate)
        if number is None or definition.index < 0:
            return None
        return number << form.INDEX_BITS | definition.index

    def attribute_names(self, index: int) -> Sequence[str]:
        return self._records[index].attribute_names

    def _contents_of(self, index: int) -> form.Contents:
        found = self._contents.get(index)
        if found is None:
            blob = self._part(index, form.CONTENTS)
            found = self._contents[index] = _CONTENTS.decode(blob) if blob else form.Contents()
        return found

    def children(self, index: int) -> list[Def]:
        return [self.definition(each) for each in self._contents_of(index).children]

    def nested(self, index: int) -> list[Def]:
        return [self.definition(each) for each in self._contents_of(index).nested]

    def members(self, index: int, name: str) -> Sequence[Def]:
        contents = self._contents_of(index)
        if name not in contents.names:
            return ()
        pairs = zip(contents.children, contents.names, strict=True)
        return [self.definition(child) for child, each in pairs if each == name]

    # Scopes

    def scope(self, index: int) -> Scope:
        return _StoredScope(self, self.definition(index), self._part(index, form.SCOPE))

    def macro_scope(self, index: int) -> MacroScope:
        macros = []
        last = self._records[index].last_macro
        while last not in self._links:
            macros.append(self.definition(last))
            last = self._records[last].last_macro
        link = self._links[last]
        for macro in reversed(macros):
            link = self._links[macro.index] = MacroLink(macro, link)
        return link

    def restore_import(self, stored: form.StoredImport, module: Def) -> Import:
        anchor = self.referent(stored.anchor) if isinstance(stored.anchor, int) else stored.anchor
        visibility, textual = self.referent(stored.visibility), self.referent(stored.textual)
        return Import(module, anchor, stored.path, visibility, stored.types_only, textual)

    def impls(self, trait: Def | None) -> dict[int | str, list[int]]:
        reference = self.reference(trait)
        blob = None if reference is None else self.header.impls.get(reference)
        return {} if blob is None else _IMPLS.decode(self._blob(blob))

    # Syntax

    def node(self, index: int) -> ast.Item:
        node: ast.Item = self._unpickle(self._part(index, form.NODE))
        return node

    def body(self, index: int) -> list[Token] | None:
        """A constant's value or a function's block; None if that has to be lexed from its file."""
        blob = self._part(index, form.BODY)
        trees: list[Token] | None = self._unpickle(blob) if blob else None
        return trees

    def _unpickle(self, blob: memoryview) -> Any:
        unpickler = _Unpickler(io.BytesIO(blob))
        unpickler.known = self._known
        return unpickler.load()

    def _file(self, owner: int, path: str, edition: int) -> SourceFile:
        return self._file_owners[owner].files.source(path, edition)

    def _share(self, blob: int) -> object:
        found = self._shared.get(blob)
        if found is None:
            build, fields = self._unpickle(self._blob(blob))
            found = self._shared[blob] = build(*fields)
        return found


class _StoredScope(Scope):
    __slots__ = ("_holder", "_possible_traits", "_reader", "_undecoded")

    def __init__(self, reader: IndexReader, holder: Def, blob: memoryview) -> None:
        super().__init__()
        stored = _SCOPE.decode(blob)
        self._reader, self._holder = reader, holder
        self._undecoded, self._possible_traits = stored.entries, stored.possible_traits
        self.globs = [reader.restore_import(each, holder) for each in stored.globs]
        self.doubt, self.has_unread_items = stored.doubt, stored.has_unread_items
        self.is_complete = True

    def named(self, name: str) -> Sequence[Entry] | None:
        if name in self._undecoded:
            reader, named = self._reader, _NAMED.decode(self._undecoded.pop(name))
            for each in named.declarations:
                definition = reader.definition(each.definition)
                self.add(
                    name, Declaration(definition, each.namespace, reader.referent(each.visibility))
                )
            for use in named.imports:
                self.add(name, reader.restore_import(use, self._holder))
        return self.entries.get(name)

    def names(self) -> Iterable[str]:
        return [*self._undecoded, *self.entries]

    def possible_traits(self) -> Iterable[str]:
        return self._possible_traits


class _StoredImpls(ImplTable):
    """The impls in the index, and then those met in bodies since."""

    def __init__(self, reader: IndexReader) -> None:
        super().__init__()
        self._reader = reader
        self._decoded: dict[Def | None, dict[int | str, list[int]]] = {}

    def _by_key(self, trait: Def | None) -> dict[int | str, list[int]]:
        found = self._decoded.get(trait)
        if found is None:
            found = self._decoded[trait] = self._reader.impls(trait)
        return found

    def find(self, trait: Def | None, key: ImplKey) -> Sequence[Def]:
        reader = self._reader
        stored = key if isinstance(key, str) else reader.reference(key)
        numbers = () if stored is None else self._by_key(trait).get(stored, ())
        return [*map(reader.definition, numbers), *super().find(trait, key)]

    def find_all(self, trait: Def) -> Sequence[Def]:
        numbers = (number for each in self._by_key(trait).values() for number in each)
        return [*map(self._reader.definition, numbers), *super().find_all(trait)]
