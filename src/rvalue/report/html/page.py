"""A page of sections, each drawn once for every group of rule sets that agree on it."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
from hashlib import sha256
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined
from msgspec import Struct

from rvalue.report.html.listing import MAX_LANES, Listing, lay_out
from rvalue.report.marks import Mark
from rvalue.report.text import printable
from rvalue.source.spans import Span


class Choice(Struct):
    """One position of the switch."""

    name: str
    summary: str


class Variant(Struct):
    """A section as it looks under each of `choices`; with none, it is always shown.

    A section is hidden under a choice that has no variant.
    """

    choices: Sequence[str]
    marks: Sequence[Mark]
    notes: Sequence[str] = ()  # Sentences, with code in backquotes.
    outline: Sequence[str] = ()  # Preformatted lines.


class Section(Struct):
    title: str
    place: str
    span: Span | None  # Shown whole if it is short; otherwise only the lines near marks are.
    variants: Sequence[Variant]


class Note(Struct):
    """A sentence at the foot of the page, under each of `choices`; with none, always."""

    text: str
    choices: Sequence[str] = ()


class Page(Struct):
    title: str
    summary: str
    sections: Sequence[Section]
    choices: Sequence[Choice] = ()
    selected: str | None = None
    notes: Sequence[Note] = ()


def render(page: Page) -> str:
    return fill(
        "page",
        title=page.title,
        summary=page.summary,
        page=page,
        sections=[(section, _drawn(section)) for section in page.sections],
        changes={choice.name: _changes(page, choice.name) for choice in page.choices},
        max_lanes=MAX_LANES,
    )


def fill(name: str, **values: object) -> str:
    """The template of this name, in the frame that all pages share, with its script and style."""
    script = _asset("theme.js") + _asset(f"{name}.js")
    environment = Environment(
        loader=FunctionLoader(_asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return environment.get_template(f"{name}.html").render(
        values,
        style=_asset("frame.css") + _asset(f"{name}.css"),
        script=script,
        script_digest=b64encode(sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _drawn(section: Section) -> list[tuple[Variant, list[Listing]]]:
    listings = lay_out([variant.marks for variant in section.variants], section.span)
    return list(zip(section.variants, listings, strict=True))


def _changes(page: Page, choice: str) -> int:
    """How many sections look different under `choice` than under the page's own rules."""
    return sum(
        choice in variant.choices and page.selected not in variant.choices
        for section in page.sections
        for variant in section.variants
    )
