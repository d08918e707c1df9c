"""Method calls and comparisons as paths, with their borrows and dereferences written.

guard.push(job)     Vec::push(&mut *guard, job)
a == b              PartialEq::eq(&a, &b)
show(&name)         show(&*name)
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.rewrite.desugar.source import Source
from rvalue.rewrite.fixes.code import is_from_macro
from rvalue.rewrite.fixes.text import Copy, Layer, Part, Rewrite
from rvalue.semantics.places import overlaps
from rvalue.syntax.tokens import Group
from rvalue.types import terms
from rvalue.types.terms import Ty

_LOOSE: Final = (typed.Binary, typed.Logical, typed.Cast, typed.Closure, typed.Assign, typed.Return)
_COMPARISONS: Final = ("==", "!=", "<", "<=", ">", ">=")


def two_phase_operands(expr: Expr, code: Source) -> Sequence[Expr]:
    """The operands that must be evaluated before its first one can be borrowed with a `&mut`.

    Unlike the implicit one, a written `&mut` takes effect at once.
    """
    if _is_method_call(expr, code) or _is_operator(expr, code):
        first, *rest = typed.operands(expr)[type(expr) is typed.Call :]
        while type(first) is typed.Coerce:
            first = first.operand
        if type(first) is typed.Borrow and first.two_phase and _is_plain(first.operand):
            later = [each for each in rest if type(each) is not typed.Constant]
            if code.manner.is_careful:  # Another variable may hold a shared borrow of it.
                later = [each for each in later if type(each) is not typed.Closure]
                later = [each for each in later if not _is_plain(typed.unadjusted(each))] or later
                return [each for each in later if not _is_reborrowed(each)]
            while later and not overlaps(first.operand, later[-1]):
                later.pop()
            return [each for each in later if not _is_reborrowed(each)]
    return ()


def _is_plain(place: Expr) -> bool:
    while isinstance(place, typed.Field | typed.Deref | typed.Index):
        if getattr(place, "method", None):
            return False
        place = typed.operands(place)[0]
    return type(place) is typed.Variable


def _is_reborrowed(operand: Expr) -> bool:
    """A `let` would move it."""
    inner = typed.unadjusted(operand)
    return typed.is_place(inner) and inner.ty.kind == terms.REF and bool(inner.ty.head)


def _is_method_call(expr: Expr, code: Source) -> bool:
    if type(expr) is not typed.Call or expr.syntax != "method" or not code.is_own(expr):
        return False
    dot = next(code.layout.before(expr.callee.span.start), None)
    return expr.callee.span.context is None and dot is not None and dot.word == "."


def _is_operator(expr: Expr, code: Source) -> bool:
    """One that is overloaded and borrows. Between a macro's arguments there may be no operator."""
    if not isinstance(expr, typed.Binary | typed.CompoundAssign) or expr.method is None:
        return False
    if not code.is_own(expr) or (type(expr) is typed.Binary and expr.operator not in _COMPARISONS):
        return False
    between = code.layout.after(code.whole(expr.left)[1])
    return bool(between) and between[0].word.startswith(expr.operator)


def _prefix(adjusted: Expr) -> str:
    """Its adjustments as operators. An overloaded `*` makes its own borrow."""
    prefix = ""
    while typed.is_adjustment(adjusted):
        assert isinstance(adjusted, typed.Borrow | typed.Deref | typed.Coerce)
        inner = adjusted.operand
        if type(adjusted) is typed.Borrow and not adjusted.raw:
            prefix += "&mut " if adjusted.mutable else "&"
        elif type(adjusted) is typed.Deref:
            prefix += "*"
            inner = inner.operand if adjusted.method and type(inner) is typed.Borrow else inner
        adjusted = inner
    return prefix


def is_overloaded(adjusted: Expr) -> bool:
    while typed.is_adjustment(adjusted):
        if type(adjusted) is typed.Deref and adjusted.method:
            return True
        adjusted = typed.operands(adjusted)[0]
    return False


class Calls:
    def __init__(self, code: Source) -> None:
        self._code = code
        self._borrows: dict[Expr, tuple[Rewrite, list[Part]]] = {}

    def place(self, borrow: list[Part], temporary: Expr, is_exact: bool = True) -> None:
        """Write a temporary as `*borrow`. `is_exact`: the borrow is the one that its user makes."""
        code = self._code
        user = code.user(temporary)
        is_bare = user is None or not isinstance(user, typed.Field | typed.Index | typed.Call)
        parts = ["*", *borrow] if is_bare else ["(*", *borrow, ")"]
        rewrite = code.rewrite(code.whole(temporary), Layer.NAME, parts)
        if is_exact:
            self._borrows[temporary] = rewrite, borrow

    def spell(self, expr: Expr) -> None:
        """Its operands have been spelled out already."""
        code = self._code
        if type(expr) is typed.Call and _is_method_call(expr, code):
            self._method_call(expr)
        elif isinstance(expr, typed.Binary | typed.CompoundAssign) and _is_operator(expr, code):
            self._operator(expr)
        elif type(expr) is typed.Call and expr.syntax == "method":
            receiver = expr.arguments[0]  # As in `write!(text, ..)`.
            if code.is_written(typed.unadjusted(receiver)) and _is_autoref(receiver):
                self._around(receiver, _prefix(receiver), in_parentheses=False)
        elif isinstance(expr, typed.Field | typed.Index) and is_overloaded(expr.base):
            stars = "*" * _prefix(expr.base).count("*")
            if code.is_own(expr):
                self._around(expr.base, stars, in_parentheses=True)
        if type(expr) is typed.Call and expr.syntax != "overloaded" and code.is_own(expr):
            for argument in expr.arguments[expr.syntax == "method" :]:
                self._coercion(argument)
        elif type(expr) is typed.Constant and is_from_macro(expr.span):
            self._keep_assertion(expr)

    def _coercion(self, adjusted: Expr) -> None:
        """`&name` as a `&str` is `&*name`."""
        code, inner, prefix = self._code, typed.unadjusted(adjusted), _prefix(adjusted)
        if not is_overloaded(adjusted) or not code.is_own(inner) or not prefix.startswith("&"):
            return
        if type(inner) is typed.Borrow and not code.has_rewrite(code.whole(inner)):
            start, operand = code.inner(inner)[0], code.whole(inner.operand)[0]
            if not code.layout.comments(start, operand):
                code.rewrite((start, operand), Layer.CONSTRUCT, [prefix.removesuffix("*")])
        elif typed.is_place(inner) or type(inner) is typed.Call:
            self._around(adjusted, prefix, in_parentheses=False)

    def _around(self, adjusted: Expr, prefix: str, in_parentheses: bool) -> None:
        parts = self._operand(adjusted, prefix)
        parts = ["(", *parts, ")"] if in_parentheses else parts
        self._code.rewrite(
            self._code.whole(adjusted), Layer.AROUND_EXPRESSION, parts, "adjustments"
        )

    def _operand(self, adjusted: Expr, prefix: str) -> list[Part]:
        code, inner = self._code, typed.unadjusted(adjusted)
        whole, is_replaced = code.whole(inner), code.has_rewrite(code.whole(inner))
        if inner in self._borrows and prefix in ("&", "&mut "):
            rewrite, borrow = self._borrows[inner]
            rewrite.parts = borrow
            return [Copy(*whole)]
        is_loose = isinstance(inner, _LOOSE) and not _is_operator(inner, code)
        is_loose |= type(inner) is typed.Construct and inner.syntax == "range"
        is_loose |= inner.span.is_desugaring
        if is_replaced:
            return [prefix, Copy(*whole)]
        if prefix and is_loose:
            return [prefix, "(", Copy(*code.inner(inner)), ")"]
        return [prefix, Copy(*code.inner(inner))]

    def _path(self, expr: Expr, method: Ty) -> str | None:
        """A result that is coerced would mislead the inference of `Self`, as in `Rc::clone(&x)`."""
        code = self._code
        outer = code.parent.get(expr)
        is_coerced = isinstance(outer, Expr) and _is_coerced(code.adjusted(expr), code)
        return code.paths(expr).method(method, is_coerced or code.manner.is_careful)

    def _method_call(self, call: typed.Call) -> None:
        code, receiver, name = self._code, call.arguments[0], call.callee.span
        path, prefix = self._path(call, call.callee.ty), _prefix(receiver)
        if path is None:  # Its type or its trait has no name here.
            if prefix:
                self._around(receiver, prefix, in_parentheses=True)
            return
        start, end = code.inner(call)
        name_token, *following = code.layout.after(name.start)
        group = next(each for each in following if isinstance(each, Group) and each.end == end)
        parts: list[Part] = [path, Copy(name_token.end, group.start), "("]
        parts += self._operand(receiver, "" if prefix == "&*" and _is_shared(receiver) else prefix)
        parts += ["," * bool(group.trees)]
        parts += self._gap(code.whole(receiver)[1], name.start)
        is_tight = group.trees and group.trees[0].start == group.start + 1
        parts += [" " * bool(is_tight), Copy(group.start + 1, end)]
        code.rewrite((start, end), Layer.CONSTRUCT, parts)

    def _operator(self, expr: typed.Binary | typed.CompoundAssign) -> None:
        code = self._code
        assert expr.method is not None
        path = code.paths(expr).method(expr.method, code.manner.is_careful)
        if path is None:
            return
        parts: list[Part] = [path, "(", *self._operand(expr.left, _prefix(expr.left)), ","]
        parts += [*self._gap(code.whole(expr.left)[1], code.whole(expr.right)[0]), " "]
        right = _prefix(expr.right) if type(expr) is typed.Binary else ""
        parts += [*self._operand(expr.right, right), ")"]
        code.rewrite(code.inner(expr), Layer.CONSTRUCT, parts)

    def _gap(self, start: int, end: int) -> list[Part]:
        """What has to stay of the text between two operands: comments, and perhaps line breaks."""
        layout = self._code.layout
        parts: list[Part] = []
        breaks = layout.text.count("\n", start, end) * self._code.manner.keeps_lines
        for first, last in layout.comments(start, end):
            parts += [" ", Copy(first, last)]
            breaks -= layout.text.count("\n", first, last)
            if "//" in layout.text[first:last]:
                parts.append("\n" + layout.indentation(end))
                breaks -= 1
        return [*parts, ("\n" + layout.indentation(end)) * max(breaks, 0)]

    def _keep_assertion(self, message: typed.Constant) -> None:
        """`assert!(e)` quotes `e` when it fails, so the old text becomes its message."""
        code, context = self._code, message.span.context
        start, end = code.whole(message)
        if context is None or context.expansion.name != "assert" or message.kind != "str":
            return
        if [*message.span.expansions()][-1].name not in ("assert", "debug_assert"):
            return
        group = next(each for each in code.layout.after(start) if isinstance(each, Group))
        if code.has_rewrite_within((group.start, end)):
            text = str(message.value)
            if code.layout.file.edition >= 2021:  # Only then is a lone literal a format string.
                text = text.replace("{", "{{").replace("}", "}}")
            text = text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
            comma = "," * (group.trees[-1].word != ",")
            parts: list[Part] = [f'{comma} "{text}"', Copy(end - 1, end)]
            code.rewrite((end - 1, end), Layer.CONSTRUCT, parts)


def _is_autoref(receiver: Expr) -> bool:
    """Whether more is done to it than borrowing a reference again."""
    while typed.is_adjustment(receiver):
        if getattr(receiver, "implicit", "") == "receiver":
            return True
        receiver = typed.operands(receiver)[0]
    return False


def _is_shared(receiver: Expr) -> bool:
    """A shared reference that is only borrowed again can be passed as it is."""
    inner = typed.unadjusted(receiver)
    return inner.ty.kind == terms.REF and inner.ty is receiver.ty


def _is_coerced(adjusted: Expr, code: Source) -> bool:
    user = code.parent.get(adjusted)
    if type(user) is typed.Call and user.syntax == "method" and user.arguments[0] is adjusted:
        return False
    inner = typed.unadjusted(adjusted)
    is_base = isinstance(user, typed.Field | typed.Index | typed.Binary | typed.Deref)
    return not is_base and adjusted.ty is not inner.ty and inner.ty is not terms.never
