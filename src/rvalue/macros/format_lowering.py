"""`format_args!` as plain Rust.

    {
        super let args = (&a, &b);
        super let args = [Argument::new_display(args.0), Argument::new_debug(args.1)];
        unsafe { Arguments::new(b"template", &args) }
    }

Only the last line depends on the library, and `format_encoding` writes it. How long the borrows
live has changed between releases too, but that is for the rule set to say.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Final

from rvalue.macros.calls import BuiltinCall
from rvalue.macros.format_arguments import Argument, ArgumentUse, FormatArguments, Slot
from rvalue.macros.format_encoding import encoder_for
from rvalue.macros.format_strings import DEFAULT_FLAGS
from rvalue.macros.host import MacroFailure
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.tokens import IDENT, Token

_PLAIN: Final = ("new_display", DEFAULT_FLAGS)
_INTEGER_BITS: Final = {"": 31, "isize": 63, "usize": 64} | {
    f"{sign}{bits}": bits - (sign == "i") for sign in "iu" for bits in (8, 16, 32, 64, 128)
}


def lower_format_arguments(format: FormatArguments, call: BuiltinCall) -> ast.Expr:
    encoder = encoder_for(call.host, format.span)
    is_constant = not format.arguments
    _absorb_nested(format, call)
    _fold_literals(format)
    for argument in format.arguments:
        argument.value = _lower_nested(argument.value, call)

    span = format.span
    texts = [piece for piece in format.pieces if isinstance(piece, str)]
    if len(texts) == len(format.pieces):
        return encoder.only_text("".join(texts), _moved(format.string_span, span), is_constant)

    result = encoder.with_arguments(format.pieces, ast.Borrow(span, False, _args(span)))
    borrows: list[ast.Expr] = [
        ast.Borrow(_moved(each.value.span, span), False, each.value, of_format_argument=True)
        for each in format.arguments
    ]
    positions = {argument: str(index) for index, argument in enumerate(format.arguments)}
    formatters: list[ast.Expr] = []
    for (argument, constructor), use in encoder.uses.items():
        place = _moved(use.span, span)
        field_span = place if argument.is_captured else _moved(argument.value.span, span)
        field = ast.Field(field_span, _args(span), positions[argument], span)
        callee = ast.LangItemExpr(place, "format_argument", constructor)
        formatters.append(ast.Call(place, callee, [field]))
    statements = [_bind_args(ast.Tuple(span, borrows)), _bind_args(ast.Array(span, formatters))]
    return ast.Block(span, statements, result)


def _moved(position: Span, owner: Span) -> Span:
    return Span(position.file, position.start, position.end, owner.context)


def _args(span: Span) -> ast.Expr:
    return ast.PathExpr(span, ast.Path(span, [ast.Segment(span, "args")]))


def _bind_args(value: ast.Expr) -> ast.Statement:
    span = value.span
    name = Token(span.file, span.start, span.end, span.context, IDENT, "args")
    return ast.LetStatement(span, ast.NamePattern(span, name), None, value, is_super=True)


def _wrapper(value: ast.Expr) -> ast.Paren | ast.Borrow | None:
    """Folding looks through parentheses and borrows."""
    if isinstance(value, ast.Paren) or (isinstance(value, ast.Borrow) and not value.raw):
        return value
    return None


def _innermost(value: ast.Expr) -> ast.Expr:
    while wrapper := _wrapper(value):
        value = wrapper.operand
    return value


def _expand_innermost(value: ast.Expr, call: BuiltinCall) -> ast.Expr:
    if isinstance(value, ast.MacroExpr):
        try:
            value = call.expand(value)
        except MacroFailure as failure:  # The other arguments can still be analysed.
            failure.report(call.host.findings)
            return ast.UnknownExpr(value.span, failure.reason)
    if wrapper := _wrapper(value):
        wrapper.operand = _expand_innermost(wrapper.operand, call)
    return value


def _lower_nested(value: ast.Expr, call: BuiltinCall) -> ast.Expr:
    if isinstance(value, FormatArguments):
        return lower_format_arguments(value, call)
    if wrapper := _wrapper(value):
        wrapper.operand = _lower_nested(wrapper.operand, call)
    return value


def _absorb_nested(format: FormatArguments, call: BuiltinCall) -> None:
    """`format_args!("a{}", format_args!("b{}", x))` becomes `format_args!("ab{}", x)`."""
    nested: dict[Argument, FormatArguments] = {}
    for argument in format.arguments:
        argument.value = _expand_innermost(argument.value, call)
        if isinstance(inner := _innermost(argument.value), FormatArguments):
            nested[argument] = inner
    if not nested:
        return
    mentions = Counter(use.argument for use in _uses(format.pieces))
    absorbed: dict[Argument, list[Argument]] = {}
    pieces: list[str | Slot] = []
    for piece in format.pieces:
        if (
            isinstance(piece, Slot)
            and piece.constructor in ("new_display", "new_debug")
            and (argument := piece.value.argument) in nested
            and mentions[argument] == 1
        ):
            _absorb_nested(nested[argument], call)
            pieces += nested[argument].pieces
            absorbed[argument] = nested[argument].arguments
        else:
            pieces.append(piece)
    format.pieces = pieces
    format.arguments = [new for old in format.arguments for new in absorbed.get(old, [old])]


def _uses(pieces: list[str | Slot]) -> Iterator[ArgumentUse]:
    for piece in pieces:
        if isinstance(piece, Slot):
            for part in (piece.value, piece.width, piece.precision):
                if isinstance(part, ArgumentUse):
                    yield part


def _fold_literals(format: FormatArguments) -> None:
    """`format_args!("{} {}", "a", 1)` becomes `format_args!("a 1")`."""
    folded: set[Argument] = set()
    for index, piece in enumerate(format.pieces):
        if isinstance(piece, str) or (piece.constructor, piece.flags) != _PLAIN:
            continue
        text = _literal_text(_innermost(piece.value.argument.value))
        if text is not None:
            format.pieces[index] = text
            folded.add(piece.value.argument)
    if folded:
        folded.difference_update(use.argument for use in _uses(format.pieces))
        format.arguments = [argument for argument in format.arguments if argument not in folded]


def _literal_text(value: ast.Expr) -> str | None:
    if not isinstance(value, ast.LiteralExpr):
        return None
    if value.kind == "str" and isinstance(value.value, str):
        return value.value
    # One that is out of range stays, for the lint to find.
    if value.kind == "int" and isinstance(value.value, int):
        fits = value.value.bit_length() <= _INTEGER_BITS.get(value.suffix, -1)
        return str(value.value) if fits else None
    return None
