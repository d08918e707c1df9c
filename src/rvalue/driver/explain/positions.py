"""Which nodes of a body the user wrote, and where to show those that a macro wrote."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.typed import Expr, TypedBody
from rvalue.semantics.places import Uses
from rvalue.source.spans import Span


class Positions:
    """A macro that wrote the whole item counts as the user. Any other is shown at its call."""

    def __init__(self, body: TypedBody, uses: Uses) -> None:
        self._uses = uses
        spans = (body.definition.written.name_span, body.definition.span)
        self._own = {each for span in spans for each in span.expansions() if each.kind == "macro"}
        self._file = self.shown(body.value.span).file

    def shown(self, span: Span) -> Span:
        while span.context is not None and span.context.expansion not in self._own:
            expansion = span.context.expansion
            if expansion.kind == "desugaring":
                span = Span(span.file, span.start, span.end, span.context.parent)
            else:
                span = expansion.call_site
        return span

    def nearest(self, span: Span) -> Span:
        """Like `shown`, but what a macro makes of an argument stays at that argument."""
        call = self.shown(span)
        is_argument = call is not span and _is_within(span, call)
        return Span(span.file, span.start, span.end, call.context) if is_argument else call

    def line(self, span: Span) -> int | None:
        """None if it is shown outside the file of the body."""
        span = self.nearest(span)
        return span.line if span.file is self._file else None

    def is_written(self, span: Span) -> bool:
        return span.context is None or span.context.expansion in self._own

    def is_visible(self, expr: Expr) -> bool:
        """Whether it is an expression of the source; a macro call or a `for` loop is just one."""
        span = expr.span
        if span.is_desugaring:
            if not _stands_for_its_construct(expr):
                return False
            assert span.context is not None
            span = Span(span.file, span.start, span.end, span.context.parent)
        if self.is_written(span):
            return True
        user = self._uses.of[expr].user
        while isinstance(user, Expr) and typed.is_adjustment(user):
            user = self._uses.of[user].user
        if user is None:
            return True
        outer, call = self.shown(user.span), self.shown(span)
        return outer is not call and (self.is_written(user.span) or not _is_within(outer, call))


def _is_within(inner: Span, outer: Span) -> bool:
    return inner.file is outer.file and outer.start <= inner.start and inner.end <= outer.end


def _stands_for_its_construct(expr: Expr) -> bool:
    if type(expr) is typed.Match:
        return expr.source == "try"
    if type(expr) is typed.Loop:
        return expr.source == "while"
    if type(expr) is typed.DropTemporaries:
        return expr.source == "for"
    if type(expr) is typed.Construct:
        return expr.syntax == "range"
    if type(expr) is typed.Call:
        return getattr(expr.callee.ty.head, "lang", None) == "range_inclusive_new"
    return type(expr) is typed.Await
