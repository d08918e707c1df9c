"""What a closure's or an async block's type says about it. Inference fills it in."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct

from rvalue.names.definitions import Def, Local
from rvalue.source.spans import Span
from rvalue.types.terms import Ty

ClosureKind = Literal["Fn", "FnMut", "FnOnce"]
CLOSURE_KINDS: tuple[ClosureKind, ...] = ("Fn", "FnMut", "FnOnce")

# "unique" borrows like `&mut`, but needs no `mut` variable: it only writes through a `&mut`.
CaptureMode = Literal["shared", "unique", "mutable", "value"]
DEREF = -1


class Step(Struct, frozen=True):
    """A field's index or DEREF, and the type of the place that it leads to."""

    index: int
    ty: Ty


class Capture(Struct):
    """The place `local.steps`, of type `place_type`, stored in the closure as a `ty`."""

    local: Local
    steps: tuple[Step, ...]
    mode: CaptureMode
    place_type: Ty
    ty: Ty
    span: Span  # The use that decided the mode.
    local_type: Ty
    path_span: Span  # The use that decided how much of the variable is captured.


class ClosureDef(Struct, eq=False):
    """Its types are in terms of the generic parameters of `owner`, whose body holds it."""

    owner: Def
    number: int  # Its index in the typed body's `closures`.
    span: Span  # `|x|` or `async`, with any `move`.
    signature: Ty  # A fn pointer type; an async block's has no inputs, and its final output.
    kind: ClosureKind | None = None
    captures: list[Capture] | None = None  # In the order of the closure's fields.
    is_async: bool = False  # An async closure: its signature returns an async block.
    is_guided: bool = False  # Its context had a say in its signature.
