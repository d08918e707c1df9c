"""`asm!`: only what it reads and writes, and whether it returns. The template stays unread."""

from __future__ import annotations

from rvalue.macros.calls import BuiltinCall
from rvalue.macros.host import MacroFailure
from rvalue.syntax import ast
from rvalue.syntax.tokens import Group


def expand_assembly(call: BuiltinCall) -> ast.Expr:
    assembly = ast.InlineAsm(call.span, [], diverges=call.name == "naked_asm")
    while not call.at_end:
        is_enabled = _read_conditions(call)
        _read_argument(call, assembly if is_enabled else ast.InlineAsm(call.span, [], False))
        call.comma()
    return assembly


def _read_conditions(call: BuiltinCall) -> bool:
    """Whether every `#[cfg]` before an argument holds."""
    holds = True
    while call.peek() == "#" and call.peek(1) == "[":
        attribute = call.trees[call.position + 1]
        trees = attribute.trees if isinstance(attribute, Group) else []
        if len(trees) != 2 or trees[0].word != "cfg" or not isinstance(trees[1], Group):
            raise MacroFailure(attribute, "only `#[cfg]` is supported inside `asm!`")
        holds &= call.host.cfg_holds(trees[1].trees, attribute)
        call.position += 2
    return holds


def _read_argument(call: BuiltinCall, assembly: ast.InlineAsm) -> None:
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
