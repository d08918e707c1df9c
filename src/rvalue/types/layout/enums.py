"""How an enum tells its variants apart: by a tag of its own, or in a niche of its biggest one."""

from __future__ import annotations

from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from rvalue.types.layout.data import DirectTag, Layout, Niche, NicheTag, Rules, align_up
from rvalue.types.layout.records import record
from rvalue.workspace.targets import Target

Variants = Sequence[Sequence[Layout]]
_INTEGER_SIZES = (1, 2, 4, 8, 16)


class TagRules(Struct, frozen=True):
    """`fixed` is the tag that an integer `repr` names."""

    is_c: bool
    fixed: DirectTag | None


def is_absent(fields: Sequence[Layout]) -> bool:
    """Whether a variant cannot exist and needs no room even while it is being built."""
    return any(each.is_uninhabited for each in fields) and all(each.is_trivial for each in fields)


def enum(
    variants: Variants, values: Sequence[int], rules: Rules, tags: TagRules, target: Target
) -> Layout:
    """`values` are the discriminants."""
    present = [i for i, fields in enumerate(variants) if tags.is_c or not is_absent(fields)]
    if not present or (len(present) == 1 and not rules.keeps_order):
        layouts = tuple(record(fields, rules) for fields in variants)
        if not present:
            return Layout(0, 1, is_uninhabited=True, variants=layouts)
        return replace(layouts[present[0]], offsets=(), variants=layouts)
    tagged = _with_tag(variants, values, rules, tags, target)
    filled = None if rules.keeps_order else _with_niche(variants, present, rules)
    if filled is None:
        return tagged
    return min(tagged, filled, key=lambda layout: (layout.size, -layout.available))


def _with_niche(variants: Variants, present: Sequence[int], rules: Rules) -> Layout | None:
    layouts = [record(fields, rules) for fields in variants]
    untagged = max(range(len(layouts)), key=lambda index: (layouts[index].size, index))
    niche = layouts[untagged].niche
    others = [index for index in present if index != untagged]
    count = others[-1] - others[0] + 1
    if niche is None or niche.available < count:
        return None
    align = max(layout.align for layout in layouts)
    size = align_up(layouts[untagged].size, align)
    for index, layout in enumerate(layouts):
        if index != untagged and layout.size > niche.offset:
            shift = align_up(niche.offset + niche.size, layout.align)
            if shift + layout.size > size:
                return None
            layouts[index] = replace(layout, offsets=tuple(at + shift for at in layout.offsets))
    start, rest = niche.reserve(count)
    return Layout(
        size,
        align,
        niche=rest if rest.available else None,
        is_uninhabited=all(layout.is_uninhabited for layout in layouts),
        variants=tuple(layouts),
        tag=NicheTag(niche.offset, niche.size, untagged, others[0], others[-1], start),
    )


def _with_tag(
    variants: Variants, values: Sequence[int], rules: Rules, tags: TagRules, target: Target
) -> Layout:
    possible = [
        value
        for value, fields in zip(values, variants, strict=True)
        if tags.is_c or not any(field.is_uninhabited for field in fields)
    ]
    low, high = _tightest_range(possible, tags.fixed or DirectTag(target.pointer_size, True))
    tag = tags.fixed or _smallest_tag(low, high, target.c_enum_min_size if tags.is_c else 1)
    field_aligns = [field.align for fields in variants for field in fields] if tags.is_c else []
    prefix = Layout(tag.size, max([target.integer_align(tag.size), *field_aligns]))
    layouts = [record(fields, rules, tag=prefix) for fields in variants]
    if not rules.keeps_order:
        tag = _widened(tag, variants, layouts, target)
        layouts = [
            replace(layout, offsets=tuple(max(at, tag.size) for at in layout.offsets))
            for layout in layouts
        ]
    align = max(layout.align for layout in layouts)
    mask = (1 << 8 * tag.size) - 1
    niche = Niche(0, tag.size, low & mask, high & mask)
    return Layout(
        align_up(max(layout.size for layout in layouts), align),
        align,
        niche=niche if niche.available else None,
        is_uninhabited=all(layout.is_uninhabited for layout in layouts),
        variants=tuple(layouts),
        tag=tag,
    )


def _tightest_range(values: Sequence[int], declared: DirectTag) -> tuple[int, int]:
    """The range, perhaps wrapping, that holds all the values and leaves out their widest gap."""
    ordered = sorted(set(values)) or [0]
    largest = (1 << 8 * declared.size - declared.is_signed) - 1
    gaps = [(ordered[i + 1] - ordered[i], i) for i in range(len(ordered) - 1)]
    gaps.append(((largest - (ordered[-1] - ordered[0])) % (1 << 128), len(ordered) - 1))
    before = max(gaps)[1]
    return ordered[(before + 1) % len(ordered)], ordered[before]


def _smallest_tag(low: int, high: int, least: int) -> DirectTag:
    low, high = sorted((low, high))
    bits = high.bit_length() if low >= 0 else max(~low, high).bit_length() + 1
    return DirectTag(next(n for n in _INTEGER_SIZES if n >= least and 8 * n >= bits), low < 0)


def _widened(
    tag: DirectTag, variants: Variants, layouts: Sequence[Layout], target: Target
) -> DirectTag:
    """The tag grows into the padding that every variant has after it."""
    first_aligns = []
    for fields, layout in zip(variants, layouts, strict=True):
        placed = [
            (at, field.size, field.align)
            for at, field in zip(layout.offsets, fields, strict=True)
            if not field.is_trivial
        ]
        if placed:
            first_aligns.append(min(placed)[2])
    room = min(first_aligns, default=0)
    if room > tag.size and room in _INTEGER_SIZES and target.integer_align(room) == room:
        return DirectTag(room, tag.is_signed)
    return tag
