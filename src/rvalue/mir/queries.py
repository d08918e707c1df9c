"""The MIR of each body, built on demand and remembered."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from rvalue.mir.body import Body
from rvalue.names.definitions import Def
from rvalue.query.memo import query
from rvalue.types.closures import ClosureDef

if TYPE_CHECKING:
    from rvalue.mir.move_paths import MovePaths
    from rvalue.mir.store import BodyStore
    from rvalue.mir.suspensions import Suspensions
    from rvalue.query.cache import Cache
    from rvalue.semantics.queries import Semantics
    from rvalue.types.layout.coroutines import SavedLocals
    from rvalue.types.layout.queries import Layouts

T = TypeVar("T")


class Mir:
    """A definition here is a function with a body, a const, a static or an anonymous constant."""

    def __init__(
        self, semantics: Semantics, cache: Cache | None = None, keeps_exits_apart: bool = False
    ) -> None:
        """With a `cache`, the library's elaborated bodies are kept there, with shared exits."""
        self._keeps_exits_apart = keeps_exits_apart
        self._cache = cache
        self.semantics = semantics
        self.inference = semantics.inference
        self.types = semantics.inference.types
        self._clients: dict[object, Any] = {}

    @cached_property
    def layouts(self) -> Layouts:
        from rvalue.types.layout.queries import Layouts

        return Layouts(self.types, self._saved_locals)

    @query
    def _saved_locals(self, coroutine: ClosureDef) -> SavedLocals:
        from rvalue.mir.saved_locals import saved_locals

        return saved_locals(self, coroutine)

    def client(self, make: Callable[[Mir], T]) -> T:
        """`make(self)`, made once: where a check keeps what it learns about the whole crate."""
        if make not in self._clients:
            self._clients[make] = make(self)
        found: T = self._clients[make]
        return found

    @query
    def built(self, definition: Def) -> Body:
        from rvalue.mir.build.bodies import build_body

        is_apart = self._keeps_exits_apart and not definition.crate.is_library
        return build_body(self.semantics, definition, is_apart)

    @query
    def elaborated(self, definition: Def) -> Body:
        crate = definition.crate
        if self._cache is not None and crate.is_library and not crate.is_local:
            return self._store.get(definition, lambda: self._elaborate(definition))
        return self._elaborate(definition)

    def _elaborate(self, definition: Def) -> Body:
        from rvalue.mir.elaboration import elaborate

        return elaborate(self.built(definition), self.types)

    @cached_property
    def _store(self) -> BodyStore:
        from rvalue.mir.store import BodyStore

        assert self._cache is not None
        return BodyStore(self.types.program, self._cache)

    def elaborated_closure(self, closure: ClosureDef) -> Body:
        """The body of a closure or a coroutine."""
        for body in self.elaborated(closure.owner).family():
            if body.closure is not None and body.closure.number == closure.number:
                return body
        raise LookupError(f"no body for the closure at {closure.span}")

    @query
    def suspensions(self, coroutine: Body) -> Suspensions:
        """What is held at each `.await` of a built or an elaborated body."""
        from rvalue.mir.suspensions import Suspensions

        return Suspensions(coroutine)

    @query
    def move_paths(self, body: Body) -> MovePaths:
        """Of a built body."""
        from rvalue.mir.move_paths import MovePaths

        return MovePaths(body, self.types)
