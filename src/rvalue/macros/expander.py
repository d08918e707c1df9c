"""One step of expansion, for every kind of macro that is called with `!`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, TypeAlias

from rvalue.macros.builtins import expand_builtin
from rvalue.macros.calls import BuiltinCall, Expanded
from rvalue.macros.format_arguments import read_format_arguments
from rvalue.macros.fragments import read
from rvalue.macros.host import Host, MacroError
from rvalue.macros.rules import MacroRules
from rvalue.source.spans import Expansion
from rvalue.syntax import ast
from rvalue.syntax.parser import Parser
from rvalue.syntax.tokens import Token

if TYPE_CHECKING:
    from rvalue.macros.procedural.running import Procedural

Macro: TypeAlias = "MacroRules | Procedural | str"  # A built-in goes by the compiler's name for it.

_FORMAT_MACROS: Final = ("format_args", "format_args_nl", "const_format_args")


def expand_call(macro: Macro, call: ast.MacroCall, expansion: Expansion, host: Host) -> Expanded:
    """Tokens to be parsed for the call's position, or a node if no Rust could spell the result.

    Raises `MacroFailure`.
    """
    if isinstance(macro, str):
        return expand_builtin(BuiltinCall(macro, call, expansion, host))
    return macro.expand(call.arguments, expansion)


def expand_argument(value: ast.Expr, host: Host) -> ast.Expr:
    """A built-in's argument, expanded until it is no call. `format_args!` is left unlowered."""
    depth = host.depth
    try:
        while isinstance(value, ast.MacroExpr):
            call = value.call
            host.depth += 1
            macro, expansion = host.resolve_macro(call)
            if isinstance(macro, str) and macro in _FORMAT_MACROS:
                return read_format_arguments(BuiltinCall(macro, call, expansion, host))
            result = expand_call(macro, call, expansion, host)
            value = result if isinstance(result, ast.Expr) else _sole_expression(result, call)
    finally:
        host.depth = depth
    return value


def _sole_expression(result: list[Token] | ast.Type, call: ast.MacroCall) -> ast.Expr:
    if isinstance(result, list) and result:
        value, parser = read(Parser.expression, result, 0, call.span)
        parser.eat(";")
        if parser.at_end:
            return value
    raise MacroError(call.span, "this macro does not expand to one expression")
