"""Which fields hold the same pointer, as the code that builds their owners shows.

    Server { state: state.clone(), worker: Worker::new(state) }     two fields share a target
    self.tabs.push(Tab { window: Arc::downgrade(self) })            a field points back

With that, `self.state` and `self.worker.state` are one lock in a method that never sees them made.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from itertools import combinations

from rvalue.lints.contents import Contents
from rvalue.lints.facts import Link
from rvalue.lints.flow import values
from rvalue.lints.flow.events import Enter, Summary
from rvalue.lints.flow.state import Memory
from rvalue.lints.flow.values import Aggregate, Allocation, Parameter, Pointer, Symbol, Term, Value
from rvalue.lints.naming import THROUGH, way_to


def _field(key: Hashable, contents: Contents) -> str:
    is_own = type(key) is tuple and contents.is_own(key[0].crate)
    return f"{key[0].path}.{key[1]}" if type(key) is tuple and is_own else ""


def links_made(summary: Summary, contents: Contents) -> set[Link]:
    found: set[Link] = set()
    holders: dict[Pointer, set[str]] = {}
    seen: set[tuple[Value, bool]] = set()

    def visit(value: Value, memory: Memory, home: Pointer | None, field: str) -> None:
        """`home` is where it is stored, if that is not new memory. `field` is its nearest owner."""
        for _, option in values.options(value):
            inner = values.bare(option)
            if type(inner) is Aggregate:
                if (inner, home is None) not in seen:
                    seen.add((inner, home is None))
                    for key, part in inner.fields.items():
                        is_wrapped = type(key) is tuple and inner.variant is not None
                        owner = _field(key, contents) or field * is_wrapped
                        is_pointer = type(key) is tuple and contents.lock(
                            contents.types.fields(key[0])[key[1]]
                        )
                        visit(
                            part,
                            memory,
                            home,
                            owner if is_pointer or not _field(key, contents) else "",
                        )
            elif type(inner) in (Pointer, Term, Parameter, Symbol):
                target = values.pointee(inner)
                if field:
                    holders.setdefault(target, set()).add(field)
                    if home is not None and _leads_to(target, home):
                        found.add((field, ""))
                if type(target.root) is Allocation and (target, home is None) not in seen:
                    seen.add((target, home is None))
                    visit(memory.get(target.root), memory, home, "")

    last = [summary.exit.memory] if summary.exit else []
    for memory in (*(s.action.memory for s in summary.steps if type(s.action) is Enter), *last):
        for root, value in memory.items():
            visit(value, memory, Pointer(root) if type(root) is Term else None, "")
    # What is stored may also be a copy of a field that the body was given.
    for target, fields in holders.items():
        keys = way_to(target)[1]
        fields.update(
            filter(None, [_last_field(keys[:-1], contents)] if keys[-1:] == [THROUGH] else ())
        )
        found.update(combinations(sorted(fields), 2))
    return found


def _leads_to(start: Pointer, end: Pointer) -> bool:
    (origin, before), (root, keys) = way_to(start), way_to(end)
    return origin == root and keys[: len(before)] == before


def _last_field(keys: list[Hashable], contents: Contents) -> str:
    """That of the project's type, through any `Option` in it."""
    for key in reversed(keys):
        if (field := _field(key, contents)) or type(key) is not tuple:
            return field
    return ""


def links_needed(held: Pointer, wanted: Pointer, contents: Contents) -> Iterator[Link]:
    """Each of them would make two addresses in one object the same."""
    root, mine = way_to(held)
    for _, address in values.targets(wanted):
        origin, theirs = way_to(address)
        pairs = enumerate(zip(reversed(mine), reversed(theirs), strict=False))
        shared = next((n for n, (a, b) in pairs if a != b), min(len(mine), len(theirs)))
        if origin != root or not shared or mine[-shared] != THROUGH:
            continue
        short, long = sorted((mine[:-shared], theirs[:-shared]), key=len)
        first, second = _last_field(short, contents), _last_field(long, contents)
        if long[: len(short)] == short:  # One lies inside what the other points to.
            yield from [(second, "")] * bool(second)
        elif first and second and first != second:
            yield min(first, second), max(first, second)
