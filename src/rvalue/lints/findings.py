"""What the lints find, as data. `wording` turns it into diagnostics."""

from __future__ import annotations

from msgspec import Struct

from rvalue.infer import typed
from rvalue.lints.catalog import Failure, LockKind, Mode
from rvalue.mir.body import LocalDecl
from rvalue.names.definitions import Def
from rvalue.source.spans import Span
from rvalue.types.terms import Ty


class Life(Struct):
    """A guard or a temporary, from its creation in the body of `owner` to its end."""

    owner: Def
    created: Span
    ty: Ty
    dropped: Span | None = None  # None if it outlives the function, or is forgotten.
    holder: LocalDecl | None = None  # The variable or the temporary whose scope ends there.
    holder_owner: Def | None = None  # Not `owner`, if the guard was handed on.


class Step(Struct):
    """A call, or a drop, on the way from a guard's function to the second acquisition."""

    span: Span
    callee: str


class Relock(Struct):
    """`steps` starts in the guard's own function, and ends where the lock is asked for again."""

    guard: Life
    kind: LockKind
    held: Mode
    wanted: Mode
    failure: Failure
    steps: list[Step]


class GuardInScrutinee(Struct):
    """`temporary` holds the guard, within `scrutinee`. `construct` binds no borrow of it."""

    guard: Life
    temporary: typed.Expr
    scrutinee: typed.Expr
    construct: typed.Match | typed.If  # A `for` is a `Match`, and a `while let` an `If`.
    work: Span
    is_relocked: bool  # Then the guard is reported as a `Relock` instead.


class GuardAcrossAwait(Struct):
    guard: Life
    kind: LockKind
    suspension: Span


class DanglingTemporary(Struct):
    temporary: Life
    pointer: Span
    kept: Span
    is_used: bool  # Otherwise it is only stored at `kept`.


class GuardFindings(Struct):
    """Of one definition with its closures, whatever the levels of the lints."""

    relocks: list[Relock] = []
    scrutinees: list[GuardInScrutinee] = []
    awaits: list[GuardAcrossAwait] = []
    dangling: list[DanglingTemporary] = []
