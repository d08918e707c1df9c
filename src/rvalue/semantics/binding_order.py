"""The order in which a pattern declares its variables. They are dropped in the opposite order.

    let (a, (Ok(b) | Err(b)), c) = v;   a, b, c; before 1.91, a, c, b
    (0, a, b) | (1, b, a) => {}         a, b; before 1.91, an arm followed its last alternative

[destructors.scope.bindings.or-patterns]
"""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.infer import typed
from rvalue.infer.typed import BindingPattern, Pattern
from rvalue.semantics.rule_sets import RuleSet


def declaration_order(pattern: Pattern, rule_set: RuleSet, is_arm: bool) -> list[BindingPattern]:
    if rule_set.bindings_are_in_written_order:
        return list(_parts(pattern, None))
    return list(_alternatives_last(pattern, -1 if is_arm else 0))


def _alternatives_last(pattern: Pattern, chosen: int) -> Iterator[BindingPattern]:
    put_off: list[typed.OrPattern] = []
    yield from _parts(pattern, put_off)
    for each in put_off:
        yield from _alternatives_last(each.alternatives[chosen], chosen)


def _parts(pattern: Pattern, put_off: list[typed.OrPattern] | None) -> Iterator[BindingPattern]:
    """In `whole @ Some(part)`, the part comes first."""
    if type(pattern) is not typed.OrPattern:
        for inner in typed.subpatterns(pattern):
            yield from _parts(inner, put_off)
    elif put_off is None:
        yield from _parts(pattern.alternatives[0], None)
    else:
        put_off.append(pattern)
    if type(pattern) is BindingPattern:
        yield pattern
