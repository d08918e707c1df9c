"""The ways in which running code can stop early, and the limits that make it stop."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from msgspec import Struct
from msgspec.structs import replace

from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Label, Unknown
from rvalue.source.spans import Span
from rvalue.types.layout.data import LayoutError, TooBigError, UnevaluatedError

if TYPE_CHECKING:
    from rvalue.machine.functions import Function


class Limits(Struct, frozen=True):
    """A step is a pass through a loop or a call. `memory` counts the program's own bytes.

    Constants nest calls only as deep as their crate's `recursion_limit`, whatever `depth` is.
    """

    steps: int = 50_000_000
    memory: int = 128 << 20
    depth: int = 20_000

    def but(self, **chosen: int | None) -> Limits:
        return replace(self, **{name: limit for name, limit in chosen.items() if limit})


class Frame(Struct, frozen=True):
    function: Function
    span: Span


class Fault(Exception):
    """`span` is set where the position is known better than the backtrace knows it."""

    frames: list[Frame] | None = None  # The backtrace, if it is another thread's.

    def __init__(
        self, message: str, labels: tuple[Label, ...] = (), span: Span | None = None
    ) -> None:
        super().__init__(message)
        self.message = message
        self.labels = labels
        self.span = span

    def __copy__(self) -> Fault:
        """Without the traceback."""
        twin = type(self).__new__(type(self), *self.args)
        twin.__dict__.update(self.__dict__)
        return twin


class UndefinedBehavior(Fault):
    pass


class Refused(Fault):
    """A constant panicked, or did what only running code may do."""


class Unsupported(Fault):
    """What the machine cannot run, or what the analysis does not know. It is never an error."""

    unknown: Unknown | None = None  # What the analysis said, if that is the cause.
    constant: Def | None = None  # A length or discriminant that was needed, and has no value.


class LimitReached(Fault):
    pass


class Abort(Fault):
    pass


class Unwind(Exception):
    """A panic on its way up the stack."""

    def __init__(self, payload: Any = None) -> None:
        self.payload = payload


class Restart(Exception):
    """A constant has to be evaluated again, with this switch of its policy on."""

    def __init__(self, switch: str) -> None:
        self.switch = switch


def as_fault(error: Fault | LayoutError) -> Fault:
    if isinstance(error, Fault):
        return error
    if isinstance(error, UnevaluatedError):
        fault = Unsupported(str(error))
        fault.constant = error.constant
        return fault
    return (Refused if isinstance(error, TooBigError) else Unsupported)(str(error))


def abort_in_cleanup() -> Abort:
    return Abort("panic in a destructor during cleanup")
