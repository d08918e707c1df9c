"""Names for locks that outlast one body's symbolic values, and tests of whether two are one."""

from __future__ import annotations

from collections.abc import Hashable

from rvalue.checks.origins import is_foreign
from rvalue.lints.contents import Contents
from rvalue.lints.facts import ELEMENT, POINTER, LockName, Route, Step
from rvalue.lints.flow import conditions, values
from rvalue.lints.flow.conditions import Condition
from rvalue.lints.flow.events import Event
from rvalue.lints.flow.values import Allocation, Guard, Parameter, Pass, Pointer, Subject, Term
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.display import show

THROUGH = "*"  # Among the keys of a way: through a pointer.


def way_to(address: Pointer) -> tuple[Hashable, list[Hashable]]:
    """Where the way to an address starts, and its keys."""
    keys: list[Hashable] = list(address.keys)
    root = address.root
    while type(root) is Term and root.operation == "address":
        value = values.bare(root.operands[0])
        inner: list[Hashable] = [THROUGH]
        while type(value) is Term and value.operation == "part":
            inner.insert(0, value.operands[1])
            value = value.operands[0]
        keys = inner + keys
        if type(value) is not Term or value.operation != "at":
            return value, keys
        root = value.operands[0]
    return root, keys


def _static_of(root: Hashable) -> str:
    if type(root) is not Term or root.operation not in ("static", "thread local"):
        return ""
    named = next((each for each in values.leaves(root) if isinstance(each, Def | str)), "")
    if not isinstance(named, Def):
        return str(named)
    # What `lazy_static!` declares is a type, whose `deref` has the static inside it.
    outer: Def | None = named
    while outer is not None and outer.kind is not DefKind.IMPL:
        outer = outer.parent
    if (
        outer is not None
        and is_foreign(named.span)
        and type(impl := outer.written) is ast.Impl
        and type(impl.self_type) is ast.PathType
    ):
        return f"{outer.module.path}::{impl.self_type.path.segments[-1].name}"
    return named.path


def route_to(address: Pointer, start: Pointer | None = None) -> Route | None:
    """From a static or a parameter; with `start`, from there."""
    root, keys = way_to(address)
    if start is not None:
        origin, before = way_to(start)
        if origin != root or keys[: len(before)] != before:
            return None
        head: Route = ()
        keys = keys[len(before) :]
    elif type(root) is Parameter and keys[:1] == [THROUGH]:
        head, keys = (root.number,), keys[1:]
    elif static := _static_of(root):
        head = (static,)
    else:
        return None
    if any(type(key) is Term for key in keys):
        return None
    return (*head, *(f"{key[0].path}.{key[1]}" if type(key) is tuple else str(key) for key in keys))


class Names:
    """Those of one activity."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._numbers: dict[Pointer, int] = {}
        self._names: dict[tuple[Subject, Pointer], LockName] = {}

    def of(self, subject: Subject, address: Pointer | None = None) -> LockName:
        """`address` picks one of the places that a branch chose among."""
        address = address or subject.address
        name = self._names.get((subject, address))
        if name is None:
            name = self._names[subject, address] = self._name(subject, address)
        return name

    def _name(self, subject: Subject, address: Pointer) -> LockName:
        ways, view = [self._steps(address)], subject.inner
        while view is not None:
            ways.append(self._steps(view.address))
            view = view.inner
        static, steps = max(
            ways, key=lambda way: sum(each != POINTER for each in way[1]) + bool(way[0])
        )
        ty = subject.ty
        held = [arg for arg in ty.args if not arg.is_region]
        is_adt = ty.kind == terms.ADT
        end = self._contents.catalog.endpoint(ty.head) if is_adt else None
        kind = self._contents.catalog.lock(ty.head) if is_adt else None
        family = end.family if end else ty.head.name if kind and not kind.stream else ""
        content = ", ".join(
            show(terms.erase_all(arg))
            for arg in held[-2:]
            if not self._contents.is_mechanism(arg, ty)
        )
        is_new = type(address.root) in (Allocation, int) and all(
            type(key) is not Term or type(key.operands[0]) is int for key in address.keys
        )
        return LockName(
            family,
            "" if ty.flags & terms.HAS_PARAM else content,
            any(map(self._contents.own_type, held)),
            static,
            steps,
            self._numbers.setdefault(address, len(self._numbers)),
            is_new,
        )

    @query
    def _steps(self, address: Pointer) -> tuple[str, tuple[Step, ...]]:
        root, keys = way_to(address)
        types, static = self._contents.types, _static_of(root)
        steps: list[Step] = []
        for key in keys:
            if key == THROUGH:
                if not static and all(each.owner == "" for each in steps):
                    steps = []  # A parameter, or a closure's capture.
                elif steps[-1:] != [POINTER]:
                    steps.append(POINTER)
            elif type(key) is int:
                steps.append(Step("", str(key)))
            elif type(key) is Term:
                steps.append(Step(ELEMENT, str(key.operands[0]) * (type(key.operands[0]) is int)))
            elif type(key) is tuple and self._contents.is_own(key[0].crate):
                is_generic = bool(types.fields(key[0])[key[1]].flags & terms.HAS_PARAM)
                is_wrapper = is_generic and len(types.fields(key[0])) == 1
                steps.append(Step(key[0].path, types.field_names(key[0])[key[1]], is_wrapper))
        return static, tuple(steps)


def is_same_lock(guard: Guard, needed: Condition, wanted: Pointer, event: Event) -> bool:
    """Whether, on some path to the event, it asks for the very lock of a guard that it holds."""
    held = guard.lock.address
    if held == wanted:
        return True
    for first, mine in values.targets(held):
        for second, theirs in values.targets(wanted):
            if mine == theirs or (event.sweep is not None and _fits(theirs, mine, event.sweep)):
                if event.sweep is None and any(map(_is_item, (*first, *second))):
                    continue  # A test may be there to skip that very item.
                known: Condition | None = event.condition
                for more in (needed, first, second):
                    known = None if known is None else conditions.both(known, more)
                if known is not None:
                    return True
    return False


def _is_item(subject: Hashable) -> bool:
    return type(subject) is Term and subject.operation == "index of"


def _fits(pattern: Hashable, term: Hashable, wildcard: Pass) -> bool:
    """Going through a whole collection meets every element, and so also one that is locked.

    let first = shards[i].lock();
    for shard in shards { shard.lock(); }
    """
    if pattern is wildcard:
        return type(term) is not Pass or term.iteration != wildcard.iteration
    if pattern == term:
        return True
    if type(pattern) is Pointer and type(term) is Pointer:
        left, right = (pattern.root, *pattern.keys), (term.root, *term.keys)
    elif type(pattern) is Term and type(term) is Term:
        left, right = (pattern.operation, *pattern.operands), (term.operation, *term.operands)
    else:
        return False
    return len(left) == len(right) and all(map(_fits, left, right, [wildcard] * len(left)))
