"""Where the fields of a struct, tuple, closure, union or enum variant go."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.types.layout.data import Layout, Niche, Rules, align_up


def record(
    fields: Sequence[Layout], rules: Rules, pins_last: bool = False, tag: Layout | None = None
) -> Layout:
    """Lay out `fields` after any `tag`. With `pins_last` the last stays last, as it may be unsized.

    The biggest niche goes near one end, which leaves an enum the longest free run beside it.
    """
    layout = _place(fields, rules, pins_last, tag, niche_first=True)
    niche = layout.niche
    if niche is None or pins_last or len(fields) < 2:
        return layout
    after = layout.size - niche.offset - niche.size
    if niche.offset and after:
        other = _place(fields, rules, pins_last, tag, niche_first=False)
        if other.niche is not None and other.niche.offset > max(niche.offset, after):
            return other
    return layout


def union(fields: Sequence[Layout], rules: Rules) -> Layout:
    align = max([rules.least_align, *map(rules.field_align, fields)])
    size = max((field.size for field in fields), default=0)
    return Layout(align_up(size, align), align, (0,) * len(fields))


def _place(
    fields: Sequence[Layout], rules: Rules, pins_last: bool, tag: Layout | None, niche_first: bool
) -> Layout:
    order = list(range(len(fields)))
    movable = len(fields) - pins_last
    if not rules.keeps_order and movable > 1:
        order[:movable] = _best_order(fields[:movable], rules, tag is not None, niche_first)
    end, align = 0, rules.least_align
    if tag is not None:
        end, align = align_up(tag.size, tag.align), max(align, tag.align)
    offsets = [0] * len(fields)
    niche: Niche | None = None
    available = 0
    for index in order:
        field = fields[index]
        field_align = rules.field_align(field)
        offsets[index] = align_up(end, field_align)
        end = offsets[index] + field.size
        align = max(align, field_align)
        if field.niche is not None and field.available + (not niche_first) > available:
            niche, available = field.niche.moved(offsets[index]), field.available
    return Layout(
        align_up(end, align),
        align,
        tuple(offsets),
        niche,
        any(field.is_uninhabited for field in fields),
        all(field.is_sized for field in fields),
    )


def _best_order(
    fields: Sequence[Layout], rules: Rules, follows_tag: bool, niche_first: bool
) -> list[int]:
    """The most aligned come first, or last after a tag, so that little padding is needed."""
    widest_align = max(field.align for field in fields)
    most_available = max(field.available for field in fields)

    def group(field: Layout) -> int:
        """The alignment that a field keeps up: `[u8; 4]` packs as well as `u32`."""
        if rules.packed:
            return rules.field_align(field)
        extent = max(field.size, field.align)
        kept = extent & -extent
        if most_available and niche_first:
            return min(kept, widest_align)
        if most_available and field.available == most_available:
            return field.align
        return kept

    def key(index: int) -> tuple[int, ...]:
        field = fields[index]
        niche = field.niche
        if follows_tag:
            return group(field), field.available
        if niche is None:
            return -group(field), 0, 0
        if niche_first:
            return -group(field), -niche.available, niche.offset
        return -group(field), niche.available, niche.offset + niche.size - field.size

    return sorted(range(len(fields)), key=key)
