"""`asm!`: only what it reads and writes, and whether it returns. The template stays unread."""

from __future__ import annotations

from rvalue.macros.calls import BuiltinCall
from rvalue.macros.host import MacroFailure
from rvalue.syntax import ast
from rvalue.syntax.tokens import Group


def expand_assembly(call: BuiltinCall) -> ast.Expr:
    assembly = ast.InlineAsm(call.span, [], diverges=call.name == "naked_asm")
    while not call.at_end:
        _read_argument(call, assembly)
        call.comma()
    return assembly


def _read_argument(call: BuiltinCall, assembly: ast.InlineAsm) -> None:
    if call.peek() == "#":
        raise MacroFailure(call.site, "attributes inside `asm!` are not supported")
    if call.peek(1) == "=":  # The operand's name.
        call.position += 2
    keyword = call.peek()
    if keyword == "label":
        raise MacroFailure(call.site, "`label` operands of `asm!` are not supported")
    if keyword in ("const", "sym"):
        call.position += 1
    if keyword in ("const", "sym") or call.peek(1) != "(":
        call.expression()
        return
    details = call.trees[call.position + 1]
    call.position += 2
    if keyword == "options" and isinstance(details, Group):
        assembly.diverges |= any(option.word == "noreturn" for option in details.trees)
    elif keyword == "in":
        value = call.expression()
        assembly.operands.append(ast.AsmOperand(value.span, "in", value))
    elif keyword in ("out", "lateout"):
        _read_output(call, assembly)
    elif keyword in ("inout", "inlateout"):
        value = call.expression()
        is_split = call.eat("=>")
        assembly.operands.append(ast.AsmOperand(value.span, "in" if is_split else "inout", value))
        if is_split:
            _read_output(call, assembly)
    elif keyword != "clobber_abi":
        call.position -= 2
        raise call.expected("an operand")


def _read_output(call: BuiltinCall, assembly: ast.InlineAsm) -> None:
    if not call.eat("_"):
        place = call.expression()
        assembly.operands.append(ast.AsmOperand(place.span, "out", place))
