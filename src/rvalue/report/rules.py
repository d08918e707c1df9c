"""The rule sets and their switches, for a terminal and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Final

from rvalue.report.json import json_report
from rvalue.report.styles import Styles

if TYPE_CHECKING:
    from rvalue.driver.rules import Catalog, Choice

_STATES: Final = {True: "on", False: "off", None: "by edition"}
_COLUMN: Final = 24


def rules_text(catalog: Catalog, styles: Styles) -> str:
    return "\n".join(_rows(catalog, styles))


def _rows(catalog: Catalog, styles: Styles) -> Iterator[str]:
    def row(name: str, text: str) -> str:
        return f"  {styles.paint('note', name)}{' ' * (_COLUMN - len(name))}{text}"

    def described(choice: Choice) -> Iterator[str]:
        switches = "".join(f"+{each}" for each in choice.switches)
        yield row(choice.name, choice.summary or switches)
        if choice.summary and switches:
            yield row("", styles.paint("faint", switches))

    yield styles.paint("strong", "Rule sets")
    yield from (line for each in catalog.sets for line in described(each))
    yield ""
    yield styles.paint("strong", "Releases") + " (each one between has the rules of the one before)"
    yield from (line for each in catalog.releases for line in described(each))
    chosen = catalog.chosen
    for title, switches in catalog.switches.items():
        yield ""
        yield styles.paint(
            "strong", f"{title}: switches under `{chosen.name}`, in 1.{chosen.release}"
        )
        for each in switches:
            yield row(each.name, f"{_STATES[catalog.is_on(each)]}; in Rust, {each.history}")
            yield row("", each.summary)
            yield row("", styles.paint("faint", each.example))
    yield ""
    yield "Combine them with `+`, as in `--rules 2024+calls` or `--to 2021+1.88+no-branches`."


def rules_json(catalog: Catalog) -> str:
    return json_report(
        rules=catalog.chosen.name,
        release=f"1.{catalog.chosen.release}",
        sets=[each._asdict() for each in catalog.sets],
        releases=[{"name": each.name, "switches": each.switches} for each in catalog.releases],
        switches=[
            {
                "name": each.name,
                "summary": each.summary,
                "example": each.example,
                "in_rust": each.history,
                "on": catalog.is_on(each),
            }
            for group in catalog.switches.values()
            for each in group
        ],
    )
