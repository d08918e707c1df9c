"""What stands in for the library's functions at the cut points of `workspace/known/cut_points`."""

from __future__ import annotations

import os
import traceback
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from rvalue.machine.faults import Unsupported
from rvalue.machine.functions import Function
from rvalue.machine.policy import Native
from rvalue.workspace.known.cut_points import CUT_POINTS, FORBIDDEN

if TYPE_CHECKING:
    from rvalue.machine.run.runtime import Runtime

Maker = Callable[["Runtime", Function], Native | Function | None]
M = TypeVar("M", bound=Maker)
N = TypeVar("N", bound=Native)
T = TypeVar("T")

_OWN_FOLDERS = {os.path.dirname(__file__), os.path.dirname(os.path.dirname(__file__))}
_MAKERS: dict[str, Maker] = {}


class Forbidden(Unsupported):
    """The machine has no way to do it: this only says so clearly."""


def shim_maker(name: str) -> Callable[[M], M]:
    """The function decorated is asked for the shim, once for each instance."""

    def enter(maker: M) -> M:
        _MAKERS[name] = maker
        return maker

    return enter


def shim(name: str) -> Callable[[N], N]:
    """The function decorated is called instead, with the runtime and the Rust arguments."""

    def enter(native: N) -> N:
        _MAKERS[name] = lambda runtime, _: partial(native, runtime)
        return native

    return enter


def shim_for(runtime: Runtime, function: Function) -> Native | Function | None:
    if name := CUT_POINTS.get(function.definition):
        made = _fitting(function, _MAKERS[name], runtime, function)
        return partial(_fitting, function, made) if callable(made) else made
    doing = FORBIDDEN.get(function.definition)

    def refuse(*_: object) -> NoReturn:
        raise Forbidden(f"a program that rvalue runs cannot {doing}")

    return refuse if doing else None


def _fitting(function: Function, work: Callable[..., T], *arguments: Any) -> T:
    """A later library may give a cut point other parameters, or their types other fields."""
    try:
        return work(*arguments)
    except (AttributeError, LookupError, StopIteration, TypeError, ValueError) as error:
        folders = {
            os.path.dirname(frame.f_code.co_filename)
            for frame, _ in traceback.walk_tb(error.__traceback__)
        }
        if not folders <= _OWN_FOLDERS or os.environ.get("RVALUE_DEBUG", "0") not in ("", "0"):
            raise
        path = function.definition.path
        raise Unsupported(f"what stands in for `{path}` does not fit this library") from error


def answer(runtime: Runtime, function: Function, variant: str) -> Callable[..., Any]:
    """Builds that variant of the `Result` or `Option` that a function returns."""
    types = runtime.machine.types
    shape, index = (
        runtime.machine.shape(runtime.output_of(function)),
        types.variant_index(types.lang(variant)),
    )
    return lambda *fields: shape.build(fields, index)


@shim("nothing")
def _nothing(*_: Any) -> tuple[()]:
    return ()


@shim("false")
def _false(*_: Any) -> int:
    return 0


@shim_maker("none")
def _none(runtime: Runtime, function: Function) -> Native:
    return answer(runtime, function, "None")
