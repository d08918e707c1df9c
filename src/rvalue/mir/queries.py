"""The MIR of each body, built on demand and remembered."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from rvalue.mir.body import Body
from rvalue.names.definitions import Def
from rvalue.types.closures import ClosureDef

if TYPE_CHECKING:
    from rvalue.mir.move_paths import MovePaths
    from rvalue.semantics.queries import Semantics

T = TypeVar("T")


class Mir:
    """A definition here is a function with a body, a const, a static or an anonymous constant."""

    def __init__(self, semantics: Semantics) -> None:
        self.semantics = semantics
        self.inference = semantics.inference
        self.types = semantics.inference.types
        self._built: dict[Def, Body] = {}
        self._elaborated: dict[Def, Body] = {}
        self._move_paths: dict[Body, MovePaths] = {}
        self._clients: dict[object, Any] = {}

    def client(self, make: Callable[[Mir], T]) -> T:
        """`make(self)`, made once: where a check keeps what it learns about the whole crate."""
        if make not in self._clients:
            self._clients[make] = make(self)
        found: T = self._clients[make]
        return found

    def built(self, definition: Def) -> Body:
        body = self._built.get(definition)
        if body is None:
            from rvalue.mir.build.bodies import build_body

            body = self._built[definition] = build_body(self.semantics, definition)
        return body

    def elaborated(self, definition: Def) -> Body:
        body = self._elaborated.get(definition)
        if body is None:
            from rvalue.mir.elaboration import elaborate

            body = self._elaborated[definition] = elaborate(self.built(definition), self.types)
        return body

    def elaborated_closure(self, closure: ClosureDef) -> Body:
        """The body of a closure or a coroutine."""
        for body in self.elaborated(closure.owner).family():
            if body.closure is not None and body.closure.number == closure.number:
                return body
        raise LookupError(f"no body for the closure at {closure.span}")

    def move_paths(self, body: Body) -> MovePaths:
        """Of a built body."""
        paths = self._move_paths.get(body)
        if paths is None:
            from rvalue.mir.move_paths import MovePaths

            paths = self._move_paths[body] = MovePaths(body, self.types)
        return paths
