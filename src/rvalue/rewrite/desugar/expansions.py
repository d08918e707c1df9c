"""The crate's own macros and its destructuring assignments, written out where they hide something.

    let n = size!(name);        let n = name.trim().len();
    (a, _) = make();            { let (part, _) = make(); a = part; };

One round expands each outermost call once. What a macro declares gets a name that is free.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.names.definitions import Def, Local
from rvalue.rewrite.desugar.choice import runs_destructor
from rvalue.rewrite.desugar.source import Source, is_shorthand
from rvalue.rewrite.fixes.code import Unfixable, extent
from rvalue.rewrite.fixes.layout import Layout, Range
from rvalue.rewrite.fixes.text import Copy, Layer, Part, Rewrite
from rvalue.source.spans import Expansion, Span
from rvalue.syntax.delimiters import CLOSER_OF
from rvalue.syntax.tokens import (
    DOLLAR_CRATE,
    FRAGMENT,
    LITERAL,
    PUNCT,
    RAW_IDENT,
    Group,
    Token,
)

_TIGHT: Final = (".", "::", "!", "?")
_LOOSE_WORDS: Final = ("as", "if", "match", "loop", "unsafe", "async", "return", "break", "{")
_BOUNDS: Final = (None, ",", ";", "=", "=>", ":")


def expansions(code: Source) -> list[Rewrite]:
    """Raises `Unfixable`."""
    hiding = [each for each in code.uses.of if _is_worth_showing(each, code)]
    calls: dict[Range, Expansion] = {}
    assignments: dict[typed.Block, None] = {}
    seen: set[object] = set()
    for expr in hiding:
        for node in (expr, *code.ancestors(expr)):
            if node in seen:
                break
            seen.add(node)
            if call := _own_call(node.span, code):
                calls[extent(call.call_site)] = call
    for expr in code.uses.temporaries:
        if runs_destructor(expr, code.body):
            blocks = (each for each in code.ancestors(expr) if type(each) is typed.Block)
            assignments |= dict.fromkeys(each for each in blocks if _is_assignment(each))
    done = 0
    for at, call in sorted(calls.items(), key=lambda each: each[0]):
        if at[0] >= done:  # One among another's arguments waits for the next round.
            _Printer(code, call).write(at)
            done = at[1]
    for block in () if calls else assignments:
        _assignment(block, code)
    return code.rewrites


def _is_worth_showing(expr: Expr, code: Source) -> bool:
    if type(expr) is typed.Call and expr.syntax == "method":
        return True
    if isinstance(expr, typed.Binary | typed.CompoundAssign) and expr.method is not None:
        return typed.is_adjustment(expr.left)
    return expr in code.temporaries and runs_destructor(expr, code.body)


def _own_call(span: Span, code: Source) -> Expansion | None:
    """The outermost call that wrote this, if it is of a `macro_rules!` of the crate."""
    calls = [each for each in span.expansions() if each.kind != "desugaring"]
    if not calls or calls[-1].kind != "macro" or calls[-1].call_site.file is not code.layout.file:
        return None
    macro = calls[-1].macro
    return calls[-1] if isinstance(macro, Def) and macro.crate.is_local and macro.rules else None


def _is_assignment(block: typed.Block) -> bool:
    context = block.span.context
    return context is not None and context.parent is None and context.expansion.name == "assignment"


def _assignment(block: typed.Block, code: Source) -> None:
    _, *statements = block.statements
    start, end = code.inner(block)
    outer = code.separator(start)
    inner = outer + code.layout.step * (outer != " ")
    parts: list[Part] = ["{", inner, "let ", Copy(start, end), ";"]
    for statement in statements:
        assert type(statement) is typed.ExprStatement
        left = typed.operands(statement.expression)[0]
        name, at = code.names.of(left, "part"), extent(left)
        field = f"{code.layout.text[at[0] : at[1]]}: " * is_shorthand(code.layout, *at)
        code.rewrite(at, Layer.NAME, [field + name])
        parts += [inner, code.moved(left), f" = {name};"]
    code.rewrite((start, end), Layer.CONSTRUCT, [*parts, outer, "}"])


class _Printer:
    """The tokens of one expansion as text, spaced as the macro and its arguments are."""

    def __init__(self, code: Source, call: Expansion) -> None:
        self._code = code
        self._call = call
        self._renamed: dict[int, Local] = {}  # By the position in the macro that names it.
        body = code.body
        for span, local in _mentions(code):
            if span.context is None or span.context.expansion is not call:
                continue
            if local.span.context is not None and local.span.context.expansion is call:
                self._renamed[span.start] = local
            elif sum(each.name == local.name for each in body.typed.local_types) > 1:
                raise Unfixable(f"`{call.name}!` names a `{local.name}` that another may hide")

    def write(self, at: Range) -> None:
        code, (start, end) = self._code, at
        layout = code.layout
        arguments = next(each for each in layout.after(start) if isinstance(each, Group))
        end = arguments.end
        trees = self._call.macro.rules.expand(arguments, self._call)
        earlier, later = next(layout.before(start), None), layout.after(end)
        has_semicolon = bool(later) and later[0].word == ";"
        opens_block = earlier is None and layout.text[:start].rstrip()[-1:] in ("{", "")
        begins = opens_block or (earlier is not None and earlier.word in (";", "{", "["))
        if begins and (has_semicolon or not later or arguments.word == "{"):
            is_closed = not trees or trees[-1].word == ";" or self._is_item()
            end = later[0].end if has_semicolon and is_closed else end
            text = self._text(trees, code.separator(start))
        else:
            text = self._text(trees[:-1] if trees and trees[-1].word == ";" else trees)
            is_alone = (earlier and earlier.word) in _BOUNDS and (
                not later or later[0].word in _BOUNDS
            )
            text = text if is_alone or _is_tight(trees) else f"({text})"
        breaks = layout.text.count("\n", start, end) - text.count("\n")
        text += "\n" * breaks * code.manner.keeps_lines
        code.rewrite((start, end), Layer.CONSTRUCT, [text])

    def _is_item(self) -> bool:
        return self._call in list(self._code.body.typed.definition.span.expansions())

    def _text(self, trees: Sequence[Token], after_statement: str = " ") -> str:
        pieces = []
        for index, token in enumerate(trees):
            before = trees[index - 1] if index else None
            after = trees[index + 1] if index + 1 < len(trees) else None
            if before is not None:
                pieces.append(after_statement if before.word == ";" else self._space(before, token))
            text = self._token(token)
            if isinstance(token, Group) and token.word == "$expr" and not _is_tight(token.trees):
                is_alone = (before and before.word) in _BOUNDS and (after and after.word) in _BOUNDS
                text = text if is_alone else f"({text})"
            pieces.append(text)
        return "".join(pieces)

    def _space(self, left: Token, right: Token) -> str:
        if left.file is right.file and left.end == right.start:
            return ""
        if left.context is None and right.context is None and left.end < right.start:
            following = self._code.layout.after(left.end)
            if following and following[0].start == right.start:
                return left.file.text[left.end : right.start]  # With any comment.
        is_tight = right.word in (",", ";", ".") or (left.word == "." and right.kind != PUNCT)
        return "" if is_tight and left.kind != LITERAL else " "

    def _token(self, token: Token) -> str:
        if isinstance(token, Group):
            inner = self._text(token.trees)
            if token.kind == FRAGMENT:
                return inner
            space = " " * (token.word == "{" and bool(inner))
            return f"{token.word}{space}{inner}{space}{CLOSER_OF[token.word]}"
        if token.kind == DOLLAR_CRATE:
            return "crate"
        word = "r#" * (token.kind == RAW_IDENT) + token.word
        if token.context is None:
            return word
        for start in (
            sorted(self._renamed, reverse=True) if token.kind == LITERAL else [token.start]
        ):
            if token.start <= start < token.end and (local := self._renamed.get(start)):
                name, at = self._code.names.of(local, local.name), start - token.start
                is_field = name != local.name and token.kind != LITERAL
                is_field = is_field and is_shorthand(Layout(token.file), token.start, token.end)
                word = f"{word}: " * is_field + word[:at] + word[at:].replace(local.name, name, 1)
        return word


def _mentions(code: Source) -> Iterator[tuple[Span, Local]]:
    for expr in code.uses.of:
        if type(expr) is typed.Variable:
            yield expr.span, expr.local
    for local in code.body.typed.local_types:
        yield local.span, local


def _is_tight(trees: Sequence[Token]) -> bool:
    """Whether an expression binds as tightly as a call, and so needs no parentheses."""
    if len(trees) == 1 and isinstance(trees[0], Group) and trees[0].kind == FRAGMENT:
        return _is_tight(trees[0].trees)
    has_operator = any(each.kind == PUNCT and each.word not in _TIGHT for each in trees)
    is_negated = bool(trees) and trees[0].word == "!"
    return not (has_operator or is_negated or any(each.word in _LOOSE_WORDS for each in trees))
