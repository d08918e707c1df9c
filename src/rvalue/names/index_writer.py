"""Writes the index of a crate that has just been collected."""

from __future__ import annotations

import io
import pickle
import zlib
from array import array
from collections.abc import Callable
from itertools import accumulate
from typing import Any, Final

from msgspec.msgpack import encode
from msgspec.structs import replace

from rvalue.names import index_format as form
from rvalue.names.definitions import Crate, Def, DefKind
from rvalue.names.impls import ImplKey
from rvalue.names.scopes import Declaration, Import, Scope
from rvalue.source.files import SourceFile
from rvalue.source.spans import Context, Expansion
from rvalue.syntax import ast
from rvalue.syntax.tokens import Group, Token
from rvalue.workspace.files import rust_files

_Recipe = tuple[Callable[..., object], tuple[object, ...]]
_UNREAD_ATTRIBUTES: Final = frozenset({"allow", "doc", "expect", "must_use", "stable"})


def write_index(crate: Crate) -> bytes:
    """The crate is used up by this, and has to be read from the index from then on."""
    return _Writer(crate).write()


class _Writer:
    def __init__(self, crate: Crate) -> None:
        self._crate = crate
        self._definitions = [crate.root]
        for number, definition in enumerate(self._definitions):
            self._definitions += definition.children + definition.nested
            definition.index = number
        self._blobs = [b""] * (1 + form.BLOBS_PER_DEFINITION * len(self._definitions))
        self._crates = {each: number for number, each in enumerate((crate, *crate.uses))}
        self._specs = list(crate.spec.closure())[::-1]
        self._file_owners: dict[str, int] = {}
        self._files: dict[SourceFile, _Recipe] = {}
        self._shared: dict[Context | Expansion, _Recipe] = {}
        self._unwritten: list[tuple[int, Context | Expansion]] = []
        self._is_lexed_cleanly = not crate.findings.diagnostics
        self._buffer = io.BytesIO()
        self._pickler = pickle.Pickler(self._buffer, pickle.HIGHEST_PROTOCOL)
        self._pickler.dispatch_table = {
            SourceFile: self._file,
            Context: self._share,
            Expansion: self._share,
            Def: lambda definition: (form.definition, (self._reference(definition),)),
        }

    def write(self) -> bytes:
        for definition in self._definitions:
            self._definition(definition)
        while self._unwritten:
            number, value = self._unwritten.pop()
            self._blobs[number] = self._pickle(value.__reduce__())
        self._blobs[0] = encode(self._header())
        # The collector is off, and definitions form circles: the trees of all crates would pile up.
        for definition in self._definitions:
            definition._written = definition._node = definition._scope = definition.rules = None
        count = len(self._blobs)
        table = array("I", [count, *accumulate(map(len, self._blobs), initial=4 * (count + 2))])
        return b"".join([table.tobytes(), *self._blobs])

    def _header(self) -> form.Header:
        crate, spec = self._crate, self._crate.spec
        impls = {}
        for trait, by_key in crate.impls.filed.items():
            impls[self._reference(trait)] = len(self._blobs)
            listed = {self._key(key): [impl.index for impl in each] for key, each in by_key.items()}
            self._blobs.append(encode(listed))
        observed = {} if spec.is_library else spec.files.observed
        # Not every Rust file below the package: the key passes over links and hidden folders.
        covered = set(rust_files(spec.package.directory)) if spec.package and observed else ()
        observed = {path: stamp for path, stamp in observed.items() if path not in covered}
        names = [(each.name, each.kind.value) for each in self._definitions]
        prelude = self._import(crate.prelude) if crate.prelude else None
        return form.Header(
            identity=zlib.crc32(encode((names, sorted(observed.items())))),
            uses=[(each.spec.key, each.stored.identity) for each in list(self._crates)[1:]],
            observed=observed,
            file_owners=list(self._file_owners),
            lang_items=_numbered(crate.lang_items),
            diagnostic_items=_numbered(crate.diagnostic_items),
            impls=impls,
            features=crate.features,
            recursion_limit=crate.recursion_limit,
            is_no_std=crate.is_no_std,
            losses=crate.losses,
            has_unexpanded_macros=crate.has_unexpanded_macros,
            unexpanded_attributes=crate.unexpanded_attributes,
            may_lack_macros=crate.may_lack_macros,
            extern_names=crate.extern_names,
            macro_uses=crate.macro_uses,
            prelude=prelude,
        )

    def _key(self, key: ImplKey) -> int | str:
        return key if isinstance(key, str) else self._reference(key)

    def _reference(self, definition: Def | None) -> int:
        if definition is None:
            return form.NONE
        number = self._crates.setdefault(definition.crate, len(self._crates))
        return number << form.INDEX_BITS | definition.index

    def _definition(self, definition: Def) -> None:
        blobs, first = self._blobs, form.BLOBS_PER_DEFINITION * definition.index
        written = definition.written
        kept = [each for each in written.attributes if each.name not in _UNREAD_ATTRIBUTES]
        node = replace(written, attributes=kept, tokens=())
        link = definition._macro_scope
        while link is not None and link.macro is None:
            link = link.outer
        record = form.DefRecord(
            definition.kind.value,
            definition.name,
            self._reference(definition.parent),
            definition.flags,
            self._reference(definition.visibility),
            definition.lang,
            definition.diagnostic_item,
            [each.name for each in node.attributes],
            self._reference(link.macro if link else None),
            definition.unexpanded_derives,
        )
        blobs[first + form.RECORD] = encode(record)
        blobs[first + form.BODY] = self._take_body(node)
        blobs[first + form.NODE] = self._pickle(node)
        children, nested = definition._children or [], definition._nested or []
        if children or nested:
            numbers, names = [each.index for each in children], [each.name for each in children]
            contents = form.Contents(numbers, names, [each.index for each in nested])
            blobs[first + form.CONTENTS] = encode(contents)
        if definition._scope is not None:
            blobs[first + form.SCOPE] = encode(self._scope(definition._scope))

    def _take_body(self, node: ast.Item) -> bytes:
        """A body is kept apart from its item, and not at all if it can be lexed again."""
        trees: list[Token]
        if isinstance(node, ast.Function) and (body := node.body) is not None:
            node.body = Group(body.file, body.start, body.end, body.context, body.kind, "{", [])
            if body.is_verbatim and self._is_lexed_cleanly:
                return b""
            trees = [body]
        elif isinstance(node, ast.Const | ast.Static) and node.value is not None:
            trees, node.value = node.value, []
        else:
            if isinstance(node, ast.Enum):
                node.variants = []
            return b""
        return self._pickle(trees)

    def _scope(self, scope: Scope) -> form.StoredScope:
        entries, traits = {}, []
        for name, named in scope.entries.items():
            declared = [each for each in named if isinstance(each, Declaration)]
            imports = [self._import(each) for each in named if isinstance(each, Import)]
            declarations = [
                form.StoredDeclaration(
                    each.definition.index, each.namespace, self._reference(each.visibility)
                )
                for each in declared
            ]
            entries[name] = encode(form.Named(declarations, imports))
            if imports or any(each.definition.kind is DefKind.TRAIT for each in declared):
                traits.append(name)
        globs = [self._import(each) for each in scope.globs]
        return form.StoredScope(entries, globs, traits, scope.doubt, scope.has_unread_items)

    def _import(self, use: Import) -> form.StoredImport:
        anchor = self._reference(use.anchor) if isinstance(use.anchor, Def) else use.anchor
        visibility, textual = self._reference(use.visibility), self._reference(use.textual)
        return form.StoredImport(anchor, list(use.path), visibility, use.types_only, textual)

    # Syntax

    def _pickle(self, value: object) -> bytes:
        self._pickler.dump(value)
        data = self._buffer.getvalue()
        self._buffer.seek(0)
        self._buffer.truncate()
        self._pickler.memo = {}  # `clear_memo` would keep, and wipe each time, the largest table.
        return data

    def _file(self, file: SourceFile) -> _Recipe:
        recipe = self._files.get(file)
        if recipe is None:
            spec = next((each for each in self._specs if each.files.owns(file)), None)
            if spec is None:
                recipe = SourceFile, (file.path, file.edition, file.text)
            else:
                owner = self._file_owners.setdefault(spec.key, len(self._file_owners))
                recipe = form.file, (owner, file.path, file.edition)
            self._files[file] = recipe
        return recipe

    def _share(self, value: Any) -> _Recipe:
        """Marks compare by identity, so each is written once and decoded once."""
        recipe = self._shared.get(value)
        if recipe is None:
            recipe = self._shared[value] = form.shared, (len(self._blobs),)
            self._unwritten.append((len(self._blobs), value))
            self._blobs.append(b"")
        return recipe


def _numbered(items: dict[str, Def | int]) -> dict[str, int]:
    return {name: each.index for name, each in items.items() if isinstance(each, Def)}
