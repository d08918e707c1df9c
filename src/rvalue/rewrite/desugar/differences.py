"""What a body that builds may still do differently once it is spelled out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import Final

from rvalue.infer import typed
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.display import show

_POSITION: Final = re.compile(r"@[^{}]*:\d+:\d+(?=\})")


def difference(before: typed.TypedBody, after: typed.TypedBody) -> str | None:
    if lost := Counter(_callees(before)) - Counter(_callees(after)):
        return f"the result would not call {next(iter(lost))} as it is called now"
    if _captures(before) != _captures(after):
        return "a closure in the result would capture other places"
    if Counter(_texts(before)) - Counter(_texts(after)):
        return "a macro quotes some of its code, and that text would change"
    return None


def _texts(body: typed.TypedBody) -> Iterator[str]:
    """Without digits, as line numbers may change. What `dbg!` prints is about the new code."""
    for expr in typed.walk(body.value):
        if type(expr) is typed.Constant and not isinstance(expr.value, int):
            text = expr.value.decode("latin-1") if isinstance(expr.value, bytes) else expr.value
            if all(each.name != "dbg" for each in expr.span.expansions()):
                yield re.sub(r"[^!-/:-~]", "", text)


def _callees(body: typed.TypedBody) -> Iterator[str]:
    for expr in typed.walk(body.value):
        callee = expr.callee.ty if type(expr) is typed.Call else getattr(expr, "method", None)
        if callee is not None and callee.kind == terms.FN_DEF and not _is_librarys(expr.span):
            arguments = ", ".join(_POSITION.sub("", show(each)) for each in callee.args)
            yield f"`{callee.head.name}`" + f" for `{arguments}`" * bool(arguments)


def _is_librarys(span: Span) -> bool:
    macro = span.context.expansion.macro if span.context else None
    return macro is not None and macro.crate.is_library


def _captures(body: typed.TypedBody) -> Counter[tuple[object, ...]]:
    """Only what is moved: that decides where it is dropped."""
    return Counter(
        (_POSITION.sub("", show(capture.place_type)), *(step.index for step in capture.steps))
        for closure in body.closures
        for capture in closure.definition.captures or ()
        if capture.mode == "value"
    )
