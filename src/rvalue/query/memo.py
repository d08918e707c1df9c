"""The one helper behind every remembered fact.

    class Types:
        @query
        def generics(self, definition: Def) -> Generics: ...

        @query(on_cycle=lambda self, alias: terms.unknown)
        def aliased(self, alias: Def) -> Ty: ...

A query that needs its own answer gets `on_cycle`'s instead. What is computed from that stand-in
depends on where the cycle was entered, so it is *provisional*, and is forgotten when the cycle
closes. The answer of the query that was entered first, the cycle's *head*, is kept together with
the cycle's members, and is used only while none of them is being computed. So each answer is the
one that the query would give if nothing had been asked before it.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar, overload

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")
F = TypeVar("F", bound=Callable[..., Any])


class _Computation:
    """A query under way. `head` is the depth of the outermost one whose stand-in it has seen."""

    __slots__ = ("depth", "head", "members")

    def __init__(self, depth: int) -> None:
        self.depth = depth
        self.head: int | None = None
        self.members: list[tuple[Memo[Any, Any], Any]] = []


class _Stack(threading.local):
    def __init__(self) -> None:
        self.computations: list[_Computation] = []


_stack = _Stack()


class Memo(dict[K, V]):
    """The answers of one query by key. Reading a missing key computes it; a hit is a dict's."""

    __slots__ = ("_active", "_compute", "_heads", "_on_cycle", "_provisional")

    def __init__(self, compute: Callable[[K], V], on_cycle: Callable[[K], V] | None = None) -> None:
        self._compute, self._on_cycle = compute, on_cycle
        self._active: dict[K, _Computation] = {}
        self._provisional: dict[K, tuple[V, int]] = {}
        self._heads: dict[K, tuple[V, list[tuple[Memo[Any, Any], Any]]]] = {}

    def __missing__(self, key: K) -> V:
        stack = _stack.computations
        if self._active or self._provisional or self._heads:
            if key in self._active and self._on_cycle is not None:
                _rest_on(stack, self._active[key].depth)
                return self._on_cycle(key)
            if key in self._provisional:
                value, head = self._provisional[key]
                _rest_on(stack, head)
                return value
            if key in self._heads:
                value, members = self._heads[key]
                if not any(member in memo._active for memo, member in members):
                    return value
        # Without `on_cycle` it is computed again, until a query further round has a stand-in.
        outer = self._active.get(key)
        computation = self._active[key] = _Computation(len(stack))
        computation.head = None if outer is None else outer.depth
        stack.append(computation)
        try:
            value = self._compute(key)
        except BaseException:
            _forget(computation.members)
            raise
        finally:
            stack.pop()
            if outer is None:
                del self._active[key]
            else:
                self._active[key] = outer
        if computation.head is None:
            self[key] = value
        else:
            self._leave_cycle(key, value, computation, computation.head)
        return value

    def _leave_cycle(self, key: K, value: V, computation: _Computation, head: int) -> None:
        members = computation.members
        members.append((self, key))
        if head == computation.depth:
            _forget(members)
            self._heads[key] = value, members
            return
        self._provisional[key] = value, head
        for memo, member in members:  # They rested on this one, and so now on its head.
            if member in memo._provisional:
                memo._provisional[member] = memo._provisional[member][0], head
        stack = _stack.computations
        _rest_on(stack, head)
        stack[-1].members += members


def _rest_on(stack: list[_Computation], head: int) -> None:
    asker = stack[-1]
    asker.head = head if asker.head is None else min(asker.head, head)


def _forget(members: list[tuple[Memo[Any, Any], Any]]) -> None:
    for memo, key in members:
        memo._provisional.pop(key, None)


class _Query:
    """On first use, it puts the lookup of a new `Memo` in its own place on the instance."""

    def __init__(self, method: Callable[..., Any], on_cycle: Callable[..., Any] | None) -> None:
        self._method, self._on_cycle = method, on_cycle
        self.__doc__ = method.__doc__

    def __get__(self, owner: Any, _class: type | None = None) -> Any:
        if owner is None:
            return self
        compute = partial(self._method, owner)
        on_cycle = self._on_cycle and partial(self._on_cycle, owner)
        ask: Callable[..., Any]
        if self._method.__code__.co_argcount == 2:
            ask = Memo(compute, on_cycle).__getitem__
        else:
            memo: Memo[Any, Any] = Memo(_spread(compute), on_cycle and _spread(on_cycle))

            def ask(*key: Hashable) -> Any:
                return memo[key]

        owner.__dict__[self._method.__name__] = ask
        return ask


def _spread(function: Callable[..., V]) -> Callable[[tuple[Any, ...]], V]:
    return lambda key: function(*key)


@overload
def query(method: F, /) -> F: ...
@overload
def query(*, on_cycle: Callable[..., Any]) -> Callable[[F], F]: ...
def query(method: Any = None, /, *, on_cycle: Callable[..., Any] | None = None) -> Any:
    """Makes a method a query. Its arguments are the key: all positional, and none optional."""
    if method is None:
        return partial(_Query, on_cycle=on_cycle)
    return _Query(method, on_cycle)


def is_provisional() -> bool:
    """Whether the query under way has seen a stand-in, so that what it finds must not be kept."""
    stack = _stack.computations
    return bool(stack) and stack[-1].head is not None
