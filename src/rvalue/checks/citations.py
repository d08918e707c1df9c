"""The rule that an error breaks, as a note with the Rust Reference's identifier."""

from __future__ import annotations

from typing import Final

from msgspec.structs import replace

from rvalue.semantics.rules import Rule
from rvalue.source.diagnostics import Diagnostic, Note


def stated(rule: Rule, subject: str = "") -> Note:
    sentence = rule.statement[0].lower() + rule.statement[1:].removesuffix(".")
    return Note("note", f"{subject}{sentence} [{rule.identifier}]")


def _rule(identifier: str, statement: str) -> Rule:
    return Rule(identifier, identifier, statement)


_CONSTANT: Final = "const-eval.const-expr"
CONST_BORROW: Final = _rule(
    f"{_CONSTANT}.borrows",
    "Such a borrow is constant only if its place is transient, indirect or static. This one is "
    "neither: it outlasts the evaluation, is behind no pointer, and is no `static` item.",
)
CONST_CALL: Final = _rule(
    f"{_CONSTANT}.const-fn",
    "Code that may run when compiling can call only `const fn`s and constructors, also through an "
    "operator, a `for` loop or `?`.",
)
CONST_CAST: Final = _rule(
    f"{_CONSTANT}.cast", "A pointer has no address yet when compiling, so no cast can give one."
)
CONST_COMPARISON: Final = _rule(
    f"{_CONSTANT}.builtin-arith-logic",
    "Only numbers, `bool` and `char` are compared when compiling, as no address is known yet.",
)
CONST_DROP: Final = _rule(f"{_CONSTANT}.list", "A constant expression may not run a destructor.")
CONST_FORM: Final = _rule(
    f"{_CONSTANT}.list", "Only the listed kinds of expression are constant, and this is not one."
)
CONST_FAILURE: Final = _rule(
    f"{_CONSTANT}.error",
    "This has to be evaluated when compiling, so what would be a panic or a fault is an error.",
)
CONST_ASYNC: Final = _rule("const-eval.const-fn.async", "A `const fn` cannot be `async`.")
CONST_GENERICS: Final = _rule(
    "const-eval.const-context.outer-generics",
    "A length or a const argument is either one const parameter alone, or uses no generic "
    "parameter at all.",
)
PACKED_FIELD: Final = _rule(
    "layout.repr.alignment.packed-fields",
    "A reference has to be aligned even if it is never read; copy the field, or use `&raw`.",
)
OPERAND_ORDER: Final = _rule(
    "expr.operand-order.default",
    "Operands are evaluated from left to right, and each is kept until the operation runs.",
)
COMPOUND_ORDER: Final = _rule(
    "expr.compound-assign.operand-order",
    "Unless both sides are primitive, the left side of a compound assignment is borrowed first.",
)

_MOVABLE: Final = _rule(
    "expr.move.movable-place",
    "A value can be moved only out of a variable or a temporary, out of a field of one whose type "
    "has no `Drop`, or out of a `Box`.",
)
_MUTABLE: Final = _rule(
    "expr.mut.valid-places",
    "A place can change only if it is in a `mut` variable, a `static mut` or a temporary, or is "
    "behind a `&mut`, a `*mut`, a `DerefMut` or an `IndexMut`.",
)
_ASSIGNEE: Final = _rule(
    "expr.place-value.assignee", "Only a place can be assigned to, and this is a value."
)
# Where the code alone tells the rule. The others are cited by the check that finds them.
_BY_CODE: Final = {
    "E0382": _rule(
        "expr.move.deinitialization",
        "Reading a place whose type is not `Copy` moves its value out, and leaves it empty until "
        "it is assigned again.",
    ),
    "E0161": _rule("expr.move.requires-sized", "Only a value of a known size can be moved."),
    "E0435": _rule(
        f"{_CONSTANT}.const-context",
        "A const context is evaluated when compiling, before any variable around it exists.",
    ),
    "E0745": _rule("expr.borrow.raw.place", "A raw borrow takes a place, and makes no temporary."),
    **dict.fromkeys(("E0507", "E0508", "E0509"), _MOVABLE),
    **dict.fromkeys(("E0594", "E0596"), _MUTABLE),
    **dict.fromkeys(("E0067", "E0070"), _ASSIGNEE),
}


def cited(error: Diagnostic, rule: Rule | None = None) -> Diagnostic:
    """With `rule`, or that of its code, after its other notes and before any help."""
    rule = rule or _BY_CODE.get(error.code or "")
    if rule is None:
        return error
    notes = sorted((*error.notes, stated(rule)), key=lambda note: note.level == "help")
    return replace(error, notes=tuple(notes))
