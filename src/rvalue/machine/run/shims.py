"""The table of cut points: library functions, by path, that something else stands in for."""

from __future__ import annotations

from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.names.definitions import Def

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

Maker = Callable[["Runtime", Function], Native | Function | None]
M = TypeVar("M", bound=Maker)
N = TypeVar("N", bound=Native)

_MAKERS: dict[str, list[tuple[str, Maker]]] = {}  # By name, so that few paths are ever computed.


def cut_with(*paths: str) -> Callable[[M], M]:
    """The function decorated is asked once for each instance. A `*` may stand before the name."""

    def enter(maker: M) -> M:
        for path in paths:
            _MAKERS.setdefault(path.rpartition("::")[2], []).append((path, maker))
        return maker

    return enter


def cut(*paths: str) -> Callable[[N], N]:
    """The function decorated is called instead, with the runtime and the Rust arguments."""

    def enter(native: N) -> N:
        cut_with(*paths)(lambda runtime, _: partial(native, runtime))
        return native

    return enter


def maker_of(definition: Def) -> Maker | None:
    for path, maker in _MAKERS.get(definition.name, ()):
        if fnmatchcase(definition.path, path):
            return maker
    return None


def nothing(*_: Any) -> tuple[()]:
    return ()
