"""A type's layout, as a table of its bytes or as JSON."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import msgspec

from rvalue.driver.eval.layouts import Await, FieldLayout, Niche, Padding, TypeLayout
from rvalue.report.json import json_report
from rvalue.report.spans import location, span_json
from rvalue.report.styles import Styles
from rvalue.report.text import plural, printable, wrap
from rvalue.source.spans import Span

_Row = tuple[int, int, str]  # Offset, size, and what is there.
_HELD_SHOWN = 6


def layouts_json(by_target: Mapping[str, TypeLayout]) -> str:
    def plain(value: object) -> object:
        if isinstance(value, Span):
            return span_json(value)
        if isinstance(value, msgspec.Struct):
            return {key: plain(each) for key, each in msgspec.structs.asdict(value).items()}
        return [plain(each) for each in value] if isinstance(value, list) else value

    reports = [
        {"target": target, **{key: plain(v) for key, v in msgspec.structs.asdict(layout).items()}}
        for target, layout in by_target.items()
    ]
    return json_report(**reports[0]) if len(reports) == 1 else json_report(targets=reports)


def layout_text(layout: TypeLayout, target: str, styles: Styles) -> str:
    size = f"{plural(layout.size, 'byte')}, aligned to {layout.align}"
    size = size if layout.is_sized else f"unsized, and with an empty tail {size}"
    name = styles.paint("strong", printable(layout.type))
    lines = [f"{name}: {size}, on {printable(target)}"]
    rows = _rows(layout.fields, layout.padding, styles)
    if rows or any(each.fields or each.tag is not None for each in layout.variants):
        lines += ["", styles.paint("faint", "offset    size"), *_table(rows)]
    for variant in layout.variants:
        rows = _rows(variant.fields, variant.padding, styles)
        if layout.tag and variant.tag is not None:
            kind = "tag, in a niche," if layout.tag.in_niche else "tag"
            rows.append((layout.tag.offset, layout.tag.size, f"{kind} = {variant.tag}"))
        lines += [styles.paint("strong", printable(variant.name)), *_table(rows)]
    largest = max(layout.awaits, key=lambda each: each.size, default=None)
    for point in layout.awaits:
        lines += _await(point, point is largest and len(layout.awaits) > 1, styles)
    return "\n".join(
        [*lines, "", *(line for text in _remarks(layout) for line in wrap(text, ""))]
    ).rstrip()


def _rows(fields: Sequence[FieldLayout], padding: Sequence[Padding], styles: Styles) -> list[_Row]:
    rows = [(each.offset, each.size, printable(f"{each.name}: {each.type}")) for each in fields]
    return rows + [(each.offset, each.size, styles.paint("faint", "padding")) for each in padding]


def _table(rows: list[_Row]) -> list[str]:
    ordered = sorted(rows, key=lambda row: (row[0], row[1] > 0))
    return [f"{offset:6}  {size:6}  {text}" for offset, size, text in ordered]


def _await(point: Await, is_largest: bool, styles: Styles) -> list[str]:
    title = f"the `.await` at {printable(location(point.span))} holds {plural(point.size, 'byte')}"
    lines = ["", styles.paint("strong", title + ", the most" * is_largest)]
    for each in point.held[:_HELD_SHOWN]:
        what = printable(f"{each.name or 'a temporary'}: {each.type}")
        lines.append(f"{each.size:14}  {what}  {styles.paint('faint', f'line {each.span.line}')}")
    if rest := point.held[_HELD_SHOWN:]:
        lines.append(f"{sum(each.size for each in rest):14}  {len(rest)} more")
    return lines


def _remarks(layout: TypeLayout) -> list[str]:
    found = []
    if wasted := sum(each.size for each in layout.padding):
        found.append(f"Padding takes {plural(wasted, 'byte')}.")
    if layout.awaits:
        found.append("What only one `.await` holds may share its room with what the others hold.")
    if layout.is_uninhabited:
        found.append("It has no values.")
    elif layout.is_sized:
        found.append(_niche(layout.niche))
    if not layout.is_stable:
        found.append(
            "No `repr` fixes all of this layout, so another release of Rust may change it."
        )
    return found


def _niche(niche: Niche | None) -> str:
    if niche is None:
        return "It has no niche, so an `Option` of it is larger."
    place = f"the `u{8 * niche.size}` at offset {niche.offset}"
    return (
        f"Niche: {place} is in {niche.start}..={niche.end}, which leaves "
        f"{plural(niche.available, 'value')} for an enum around it."
    )
