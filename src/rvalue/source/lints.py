"""One record for each lint. Levels, SARIF, the editor, `fix` and the manual's table read it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Final, Literal

from msgspec import Struct

LintLevel = Literal["allow", "warn", "deny"]

EVERY_WARNING: Final = "warnings"


class Lint(Struct, frozen=True):
    name: str
    default: LintLevel
    summary: str  # What it fires on: one sentence, without its full stop.
    help: str  # Why that matters and what to do about it, in Markdown.
    groups: tuple[str, ...] = ()  # Setting a group's level sets this lint's.
    is_repairable: bool = False  # `fix` may have an edit for it.
    is_rustcs: bool = False  # rustc has it too, so an editor hears of it from there.
    is_late: bool = False  # rustc runs it only on a crate that has no errors but those of lints.
    since_edition: int = 2015  # In earlier editions it is silent unless its level is set.


_ALL: Final = (
    Lint(
        "relock",
        "warn",
        "A lock or cell is taken again, in a conflicting mode, while a guard on it lives",
        "The second attempt deadlocks, or panics if it is a cell's. Drop the guard first: bind "
        "what you need from it with `let`, or end its block.",
        is_repairable=True,
    ),
    Lint(
        "lock_order",
        "warn",
        "Locks are taken in a cycle by code that can run at the same time, with no outer lock in "
        "common",
        "Each thread can get its first lock and wait for ever for the other's. Take the locks in "
        "one order everywhere, or drop the first guard before taking the second.",
    ),
    Lint(
        "wait_under_guard",
        "warn",
        "Code waits on a channel under a guard that the other end needs first",
        "Neither end can go on. Drop the guard before sending or receiving.",
    ),
    Lint(
        "guard_in_scrutinee",
        "warn",
        "A scrutinee's guard lives through arms that do other work and borrow nothing from it",
        "Others wait for the lock until the whole `match` or loop body ends. Bind the "
        "scrutinee's value with `let` first, so that the guard is dropped at that `;`.",
        is_repairable=True,
    ),
    Lint(
        "guard_across_await",
        "warn",
        "A blocking guard is alive at an `.await`",
        "Another task that takes the lock meanwhile blocks its thread, or panics. Drop the guard "
        "before the `.await`, or use an asynchronous lock.",
    ),
    Lint(
        "dangling_temporary",
        "warn",
        "A raw pointer into a temporary is kept past the temporary's end",
        "Reading through the pointer is undefined behaviour. Give the temporary a name with "
        "`let`, so that it outlives the pointer.",
    ),
    Lint(
        "lost_write",
        "warn",
        "A write goes to a temporary copy of a place or a constant, and nothing reads it back",
        "The original keeps its value. Write to the place itself, or make the constant a `static`.",
    ),
    Lint(
        "uncaptured_guard",
        "warn",
        "A `move` closure or block names a value whose destructor has effects, does not take it, "
        "and outlives it",
        "The value is dropped before the closure runs. Move it in with `let _guard = guard;`.",
    ),
    Lint(
        "possible_relock",
        "allow",
        "A lock is taken under a guard of the same class, and they may be one lock",
        "It deadlocks whenever they are. Drop the guard first, or compare the two before locking.",
    ),
    Lint(
        "callback_under_guard",
        "allow",
        "The crate's user's code runs under a guard, and a public function would need that lock",
        "It deadlocks or panics if that code calls back. Clone or take out what is to be called, "
        "and drop the guard first.",
    ),
    Lint(
        "arithmetic_overflow",
        "deny",
        "Arithmetic is sure to overflow",
        "Use a wider type, or say what is meant with a `wrapping_`, `checked_` or `saturating_` "
        "method.",
        is_rustcs=True,
    ),
    Lint(
        "unconditional_panic",
        "deny",
        "A division is by zero, or an index is sure to be out of bounds",
        "The operation panics whenever it is reached. Correct the divisor or the index.",
        is_rustcs=True,
    ),
    Lint(
        "overflowing_literals",
        "deny",
        "A literal does not fit its type",
        "Use a wider type, or write the cast that gives the bits you mean.",
        is_rustcs=True,
        is_late=True,
    ),
    Lint(
        "static_mut_refs",
        "deny",
        "A reference is made to a `static mut`",
        "It is undefined behaviour if anything else uses the static meanwhile. `&raw const` and "
        "`&raw mut` make a pointer without a reference; an atomic or a lock needs neither.",
        groups=("rust_2024_compatibility",),
        is_rustcs=True,
        is_late=True,
        since_edition=2024,
    ),
)

LINTS: Final[Mapping[str, Lint]] = {lint.name: lint for lint in _ALL}
GROUPS: Final[Mapping[str, tuple[str, ...]]] = {
    group: tuple(member.name for member in _ALL if group in member.groups)
    for lint in _ALL
    for group in lint.groups
}


def lint_of(code: str | None) -> Lint | None:
    """The lint that a diagnostic with this code comes from; None for an error of the language."""
    return None if code is None else LINTS.get(code)
