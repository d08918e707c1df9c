"""Results as bytes, to pass from a worker process or to keep in the cache.

A result is plain data and spans. A span comes back on the receiver's own `SourceFile`, with its
chain of macro calls. Of each macro's definition, only whether it is the crate's own is kept.
"""

from __future__ import annotations

import io
import pickle
from collections.abc import Callable, Iterator
from typing import Any

from rvalue.names.definitions import Crate, Def
from rvalue.source.files import SourceFile
from rvalue.source.spans import Expansion, Span
from rvalue.workspace.crates import CrateSpec

_Recipe = tuple[Callable[..., object], tuple[object, ...]]
_CRATE_FILE = "_crate_file"


class Transfer:
    def __init__(self, root: CrateSpec) -> None:
        self.specs = list(root.closure())[::-1]
        self._files_met: set[str] = set()
        self._recipes: dict[type, Callable[[Any], _Recipe]] = {
            **dict.fromkeys(_with_subclasses(Span), _span),
            Expansion: _expansion,
            SourceFile: self._file,
            Def: _refuse,
            Crate: _refuse,
        }

    def encode(self, result: object) -> bytes:
        buffer = io.BytesIO()
        pickler = pickle.Pickler(buffer, pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = self._recipes
        pickler.dump(result)
        return buffer.getvalue()

    def encode_with_files(self, result: object) -> tuple[bytes, set[str]]:
        """Also the paths of the files that it has positions in."""
        self._files_met.clear()
        return self.encode(result), set(self._files_met)

    def decode(self, data: bytes) -> Any:
        return _Reader(data, self.specs).load()

    def _file(self, file: SourceFile) -> _Recipe:
        self._files_met.add(file.path)
        for number, spec in enumerate(self.specs):
            if spec.files.owns(file):
                return _crate_file, (number, file.path, file.edition)
        return SourceFile, (file.path, file.edition, file.text)


class _Reader(pickle.Unpickler):
    def __init__(self, data: bytes, specs: list[CrateSpec]) -> None:
        super().__init__(io.BytesIO(data))
        self._specs = specs

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _CRATE_FILE):
            return lambda number, *file: _crate_file(self._specs[number], *file)
        return super().find_class(module, name)


def _crate_file(spec: CrateSpec, path: str, edition: int) -> SourceFile:
    """The bytes name the crate by its number, which `_Reader` looks up."""
    return spec.files.source(path, edition)


def _with_subclasses(base: type[Span]) -> Iterator[type]:
    yield base
    for subclass in base.__subclasses__():
        yield from _with_subclasses(subclass)


def _span(span: Span) -> _Recipe:
    """A token is a span too, and a group would bring all its tokens along."""
    return Span, (span.file, span.start, span.end, span.context)


def _expansion(call: Expansion) -> _Recipe:
    is_local = call.macro.crate.is_local if isinstance(call.macro, Def) else call.macro
    fields = (call.kind, call.name, call.call_site, call.edition, call.transparency)
    return Expansion, (*fields, is_local)


def _refuse(value: object) -> _Recipe:
    raise TypeError(f"a result must be plain data and spans, but it holds {value!r}")
