"""Freeing the terms of programs that are no longer analysed.

Terms are interned in one table for the whole process, and through their definitions they hold whole
crates. Without this, a server or a script that loads many crates would keep every one of them.
"""

from __future__ import annotations

import weakref
from collections import Counter
from typing import TYPE_CHECKING

from rvalue.names.definitions import Def
from rvalue.types import terms
from rvalue.types.terms import Ty

if TYPE_CHECKING:
    from rvalue.names.program import Program

_users: Counter[Program] = Counter()
_left: list[Program] = []  # A finalizer can run in the middle of anything, so it only takes note.


def register(user: object, program: Program) -> None:
    """Keeps the program's terms for as long as `user` lives, and frees those of unused programs."""
    _users[program] += 1
    weakref.finalize(user, _left.append, program).atexit = False
    unused = set()
    while _left:
        other = _left.pop()
        _users[other] -= 1
        if not _users[other]:
            del _users[other]
            unused.add(other)
    if unused:
        _free(unused)


def _free(programs: set[Program]) -> None:
    freed: set[Ty] = set()
    # A term comes after its arguments in the table.
    for key, term in list(terms.interned.items()):
        definition = _definition_in(term)
        if (definition and definition.crate.program in programs) or not freed.isdisjoint(term.args):
            freed.add(term)
            del terms.interned[key]
    for cache in terms.caches:
        cache.clear()


def _definition_in(term: Ty) -> Def | None:
    head = term.head
    if term.kind == terms.DYN:
        head = head.principal or next(iter(head.auto_traits), None)
    elif term.kind in (terms.OPAQUE, terms.CLOSURE, terms.COROUTINE):
        head = head.owner
    return head if type(head) is Def else None
