"""Positions in source files, and the macro expansions that a position came through."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from typing import Any, Literal

from msgspec import Struct

from rvalue.source.files import SourceFile

ExpansionKind = Literal["macro", "builtin", "derive", "attribute", "desugaring"]

# How names written in a macro's body resolve: all at the call ("transparent"), locals and labels
# at the definition ("semiopaque", as in `macro_rules!`), or all at the definition ("opaque").
Transparency = Literal["transparent", "semiopaque", "opaque"]


class Span(Struct, eq=False, gc=False):
    """Characters `start` up to `end` of a file. `context` is None for code written in place."""

    file: SourceFile
    start: int
    end: int
    context: Context | None

    @property
    def edition(self) -> int:
        """The edition of whoever wrote this code: a macro's body keeps its own crate's."""
        return self.context.expansion.edition if self.context else self.file.edition

    @property
    def line(self) -> int:
        return self.file.position(self.start)[0]

    @property
    def column(self) -> int:
        return self.file.position(self.start)[1]

    @property
    def text(self) -> str:
        return self.file.text[self.start : self.end]

    @property
    def is_desugaring(self) -> bool:
        return self.context is not None and self.context.expansion.kind == "desugaring"

    def expansions(self) -> Iterator[Expansion]:
        """The expansions that produced this code, from the innermost call outward."""
        context = self.context
        while context is not None:
            yield context.expansion
            context = context.expansion.call_site.context

    @property
    def is_written_by_library(self) -> bool:
        """By a macro of the standard library. What is wrong with it is not the user's fault."""
        expansion = self.context.expansion if self.context else None
        crate = expansion and expansion.kind == "macro" and getattr(expansion.macro, "crate", None)
        return bool(crate and crate.is_library)

    def call_site(self) -> Span:
        """The outermost macro call that produced this code, or the span itself."""
        span = self
        while span.context is not None:
            span = span.context.expansion.call_site
        return span

    def last_character(self) -> Span:
        return Span(self.file, max(self.start, self.end - 1), self.end, self.context)

    def to(self, last: Span) -> Span:
        """From here to the end of `last`. Where only one end is a macro's own text, that end."""
        if self.context is last.context and self.file is last.file:
            return Span(
                self.file, min(self.start, last.start), max(self.end, last.end), self.context
            )
        inner = max(self, last, key=lambda span: sum(1 for _ in span.expansions()))
        return Span(inner.file, inner.start, inner.end, inner.context)

    def desugared(self, construct: str) -> Span:
        """The same position, marked as code that the language writes for `construct`."""
        expansion = Expansion("desugaring", construct, self, self.edition, "transparent", None)
        return Span(self.file, self.start, self.end, Context(self.context, expansion))

    def __repr__(self) -> str:
        line, column = self.file.position(self.start)
        return f"{self.file.path}:{line}:{column}"


class Expansion(Struct, eq=False, gc=False):
    """One call of a macro, or one desugaring.

    A procedural macro may put a token that it made up at the position of one that it was given.
    Such a token has an expansion of its own, whose `call_site` is that position.
    """

    kind: ExpansionKind
    name: str
    call_site: Span
    edition: int
    transparency: Transparency
    link: Any  # Given as the macro itself.

    def __post_init__(self) -> None:
        # The collector does not look into spans, so a strong link would keep a crate for ever.
        if self.link is not None and type(self.link) is not bool:
            self.link = weakref.ref(self.link)

    @property
    def macro(self) -> Any:
        """Its definition, for `$crate` and hygiene; in a stored result, whether that is local."""
        return self.link() if type(self.link) is weakref.ref else self.link

    def __reduce__(self) -> tuple[Any, ...]:
        fields = (self.kind, self.name, self.call_site, self.edition, self.transparency)
        return Expansion, (*fields, self.macro)


class Context(Struct, eq=False, gc=False):
    """A hygiene mark: a token that had `parent` was copied out of a macro's body by `expansion`.

    Contexts compare by identity, so an expansion makes just one for each parent.
    """

    parent: Context | None
    expansion: Expansion
