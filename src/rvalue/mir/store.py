"""The library's elaborated bodies on disk, one entry for each, written when it is first lowered."""

from __future__ import annotations

import contextlib
import io
import pickle
from collections.abc import Callable, Iterator
from typing import Any, Final, NoReturn

from rvalue.mir.body import Body
from rvalue.names.definitions import Crate, Def
from rvalue.names.program import Program
from rvalue.query.cache import Cache, code_version, digest
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span

_KIND: Final = "bodies"
_PACKAGES: Final = ("syntax", "macros", "names", "types", "infer", "semantics", "mir")

_Recipe = tuple[Callable[..., object], tuple[object, ...]]
# A crate's name and a place in its index. What only a body declares is not in the index, so the
# way down to it follows: each step is a name, and a position among the inner definitions.
_Address = tuple[str, int, tuple[tuple[str, int], ...]]


class _Stale(Exception):
    pass


class BodyStore:
    def __init__(self, program: Program, cache: Cache) -> None:
        self._program = program
        self._cache = cache
        self._specs = {each.name: each for each in program.local.spec.closure() if each.is_library}
        self._known: dict[str, object] = {"_definition": self._find, "_file": self._open}
        self._recipes: dict[type, Callable[[Any], _Recipe]] = {
            **dict.fromkeys(_with_subclasses(Span), _plain_span),
            Def: lambda definition: (_definition, _address(definition)),
            SourceFile: self._name_file,
        }

    def get(self, definition: Def, lower: Callable[[], Body]) -> Body:
        crate = definition.crate
        place = (crate.spec.key, crate.stored.identity, _address(definition))
        key = digest(code_version(*_PACKAGES), self._program.target.triple, place)
        if data := self._cache.get(_KIND, key):
            with contextlib.suppress(_Stale):
                body: Body = _Reader(data, self._known).load()
                return body
        body, buffer = lower(), io.BytesIO()
        pickler = pickle.Pickler(buffer, pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = self._recipes
        with contextlib.suppress(_Stale):
            pickler.dump(body)
            self._cache.put(_KIND, key, buffer.getvalue())
        return body

    def _name_file(self, file: SourceFile) -> _Recipe:
        for name, spec in self._specs.items():
            if spec.files.owns(file):
                return _file, (name, file.path, file.edition)
        raise _Stale

    def _open(self, crate: str, path: str, edition: int) -> SourceFile:
        return self._specs[crate].files.source(path, edition)

    def _crate(self, name: str) -> Crate:
        return self._program.loader.dependency(self._program.local, self._specs[name]).root.crate

    def _find(self, crate: str, index: int, steps: tuple[tuple[str, int], ...]) -> Def:
        definition = self._crate(crate).stored.definition(index)
        for name, position in steps:
            inner = _inner(definition)
            if position >= len(inner) or inner[position].name != name:
                raise _Stale
            definition = inner[position]
        return definition


class _Reader(pickle.Unpickler):
    def __init__(self, data: bytes, known: dict[str, object]) -> None:
        super().__init__(io.BytesIO(data))
        self._known = known

    def find_class(self, module: str, name: str) -> Any:
        return self._known[name] if module == __name__ else super().find_class(module, name)


def _address(definition: Def) -> _Address:
    steps: list[tuple[str, int]] = []
    while definition.index < 0:
        parent = definition.parent
        assert parent is not None
        steps.insert(0, (definition.name, _inner(parent).index(definition)))
        definition = parent
    return definition.crate.name, definition.index, tuple(steps)


def _inner(definition: Def) -> list[Def]:
    """Signature and body are resolved first, since each adds to them."""
    if not definition.is_block and definition.node and definition.has_body:
        definition.body()
    return [*definition.children, *definition.nested]


def _plain_span(span: Span) -> _Recipe:
    """Only a panic's location is taken from it, and that is the outermost macro call's."""
    span = span.call_site()
    return Span, (span.file, span.start, span.end, None)


def _with_subclasses(base: type[object]) -> Iterator[type]:
    yield base
    for subclass in base.__subclasses__():
        yield from _with_subclasses(subclass)


# A pickle names these, and the reader puts the store's own methods in their place.


def _definition(*address: object) -> NoReturn:
    raise NotImplementedError


def _file(*name: object) -> NoReturn:
    raise NotImplementedError
