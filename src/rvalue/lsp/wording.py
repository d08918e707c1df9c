"""Explanations for hovers and for the tooltips of hints, as Markdown or as plain text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Final

from lsprotocol import types
from msgspec import Struct

from rvalue.driver.explain.results import Event, Temporary, Variable
from rvalue.lsp.view import View
from rvalue.report.explain import wording
from rvalue.report.text import printable_lines

_CLOSURE_PLACE: Final = re.compile(r"@[^{}]*:\d+:\d+(?=\})")
# Some editors show a backslash as it is, so a word that Markdown would misread becomes code.
_CODE_OR_MARKUP: Final = re.compile(r"(`[^`]*`)|(`)|([^\s`()]*(?:[\\*_<\[]|&#?\w+;)[^\s`(),;]*)")
_TYPE_ARGUMENTS: Final = re.compile(r"([<>])(?<!->)")
_LONGEST_SHORT_TYPE: Final = 32


class Code(Struct, frozen=True):
    text: str


class Sentences(Struct, frozen=True):
    """Our sentences quote code in backticks. Nothing else in them is markup."""

    text: str
    stressed: str = ""  # A last sentence.


Paragraph = Code | Sentences


def markup(view: View, *sections: Sequence[Paragraph]) -> types.MarkupContent:
    if view.client.reads_markdown:
        kind, show, rule = types.MarkupKind.Markdown, _markdown, "\n\n---\n\n"
    else:
        kind, show, rule = types.MarkupKind.PlainText, _plain, "\n\n"
    return types.MarkupContent(kind, rule.join("\n\n".join(map(show, each)) for each in sections))


def _plain(paragraph: Paragraph) -> str:
    text = printable_lines(without_places(paragraph.text))
    if isinstance(paragraph, Code):
        return text
    return f"{text} {paragraph.stressed}".replace("\n", " ").rstrip()


def _markdown(paragraph: Paragraph) -> str:
    if isinstance(paragraph, Code):  # The fence is longer than any run of backticks in the code.
        fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", paragraph.text))])
        return f"{fence}rust\n{_plain(paragraph)}\n{fence}"
    text = _CODE_OR_MARKUP.sub(
        lambda found: found[1] or ("\\`" if found[2] else f"`{found[3]}`"),
        _plain(Sentences(paragraph.text)),
    )
    return f"{text} **{paragraph.stressed}**" if paragraph.stressed else text


def without_places(text: str) -> str:
    """A closure's type names its file and line, which is only noise beside the code itself."""
    return _CLOSURE_PLACE.sub("", text)


def short_type(text: str) -> str:
    """The innermost arguments go first, and never the first level: that tells which lock it is."""
    text = without_places(text).replace("<'_>", "").replace("'_, ", "")
    for depth in range(text.count("<"), 1, -1):
        if len(text) <= _LONGEST_SHORT_TYPE:
            break
        text = _cut_at(text, depth)
    longest = 2 * _LONGEST_SHORT_TYPE
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def _cut_at(text: str, limit: int) -> str:
    """With `…` for the arguments at that depth."""
    kept, depth = [], 0
    for piece in _TYPE_ARGUMENTS.split(text):
        depth -= piece == ">"
        if depth < limit:
            kept.append(piece)
        depth += piece == "<"
        if piece == "<" and depth == limit:
            kept.append("…")
    return "".join(kept)


def about_temporary(temporary: Temporary, view: View) -> list[Paragraph]:
    sentences = [*temporary.remarks, temporary.rule.statement]
    sentences += wording.exceptions(temporary, everything=False)
    return [
        Code(temporary.type),
        Sentences(f"A temporary, because {temporary.cause}.", _fate(temporary, view)),
        Sentences(" ".join(sentences)),
        Sentences(f"`[{temporary.rule.identifier}]`"),
    ]


def about_variable(variable: Variable, drop: Event) -> list[Paragraph]:
    rule = drop.rule or variable.rule
    unsure = " Whether it is dropped here depends on the path taken." * (drop.kind != "drop")
    return [
        Code(f"{variable.name}: {variable.type}"),
        Sentences(f"It holds a guard. {rule.statement}{unsure}"),
        Sentences(f"`[{rule.identifier}]`"),
    ]


def _fate(temporary: Temporary, view: View) -> str:
    if temporary.fate == "promoted":
        return "It is promoted to a constant."
    if temporary.dropped_at is None:
        return "It is never dropped."
    verb = "is dropped" if temporary.has_destructor else "ends"
    verb = f"is extended, and {verb}" if temporary.fate == "extended" else verb
    end = view.here(temporary.dropped_at)
    return f"It {verb} on line {view.lines.position(end.start).line + 1}." if end else f"It {verb}."
