"""Explanations as Markdown, for hovers and for the tooltips of hints."""

from __future__ import annotations

import re
from typing import Final

from lsprotocol import types

from rvalue.driver.explain.results import Temporary
from rvalue.lsp.view import View
from rvalue.report.explain import wording
from rvalue.report.text import printable_lines

_CLOSURE_PLACE: Final = re.compile(r"@[^{}]*:\d+:\d+(?=\})")
_CODE_OR_MARKUP: Final = re.compile(r"(`[^`]*`)|([\\`*_<>\[\]&])")
_LONGEST_SHORT_TYPE: Final = 24


def markdown(*paragraphs: str) -> types.MarkupContent:
    return types.MarkupContent(types.MarkupKind.Markdown, "\n\n".join(paragraphs))


def code_block(code: str) -> str:
    """The fence is longer than any run of backticks in the code."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
    return f"{fence}rust\n{printable_lines(without_places(code))}\n{fence}"


def prose(sentence: str) -> str:
    """Our sentences quote code in backticks. Nothing else in them is markup."""
    text = printable_lines(without_places(sentence)).replace("\n", " ")
    return _CODE_OR_MARKUP.sub(lambda found: found[1] or f"\\{found[2]}", text)


def without_places(text: str) -> str:
    """A closure's type names its line, which an edit above it would outdate."""
    return _CLOSURE_PLACE.sub("", text)


def short_type(text: str) -> str:
    text = without_places(text).replace("<'_>", "").replace("'_, ", "")
    if len(text) <= _LONGEST_SHORT_TYPE:
        return text
    head, bracket, _ = text.partition("<")
    is_named = bracket and head.isidentifier()
    return f"{head}<…>" if is_named else f"{text[: _LONGEST_SHORT_TYPE - 1]}…"


def about_temporary(temporary: Temporary, view: View) -> list[str]:
    sentences = [*temporary.remarks, temporary.rule.statement]
    sentences += wording.exceptions(temporary, everything=False)
    return [
        code_block(temporary.type),
        prose(f"A temporary, because {temporary.cause}.") + f" **{_fate(temporary, view)}**",
        prose(" ".join(sentences)),
        f"`[{temporary.rule.identifier}]`",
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
