"""The rules that can decide a temporary's fate, each with the sentence that reports use for it."""

from __future__ import annotations

from typing import Final

from msgspec import Struct


class Rule(Struct, frozen=True):
    """`identifier` is the Rust Reference's where it has one. Several rules may share it."""

    name: str
    identifier: str
    statement: str


_ENCLOSING: Final = "destructors.scope.temporary.enclosing"
_EDITION_2024: Final = "destructors.scope.temporary.edition2024"
_EXTENSION: Final = "destructors.scope.lifetime-extension"

# Scopes that end temporaries. `scopes` has an example of each.

FUNCTION: Final = Rule(
    "function body",
    _ENCLOSING,
    "The temporaries of a function's last expression are dropped when its body ends, after the "
    "body's variables.",
)
CLOSURE: Final = Rule(
    "closure body",
    _ENCLOSING,
    "The body of a closure or an async block drops its remaining temporaries when it ends, after "
    "its variables.",
)
INITIALIZER: Final = Rule(
    "constant initializer",
    _ENCLOSING,
    "The initializer of a constant or a static drops its temporaries once it has its value.",
)
STATEMENT: Final = Rule("statement", _ENCLOSING, "A statement drops its temporaries when it ends.")
CONDITION: Final = Rule(
    "condition",
    _ENCLOSING,
    "A condition without `let` drops its temporaries as soon as it is known, before any branch "
    "runs.",
)
LAZY_OPERAND: Final = Rule(
    "lazy operand",
    _ENCLOSING,
    "Each operand of `&&` and `||` drops its temporaries as soon as it is known.",
)
BRANCH: Final = Rule(
    "branch",
    _ENCLOSING,
    "Each branch of an `if` drops its remaining temporaries when it ends, after its variables.",
)
LET_ELSE: Final = Rule(
    "else of let",
    _ENCLOSING,
    "The `else` block of a `let` drops its remaining temporaries when control leaves it.",
)
LOOP_BODY: Final = Rule(
    "loop body",
    _ENCLOSING,
    "A loop's body drops its remaining temporaries at the end of each pass, after its variables.",
)
WHILE_LET: Final = Rule(
    "while let",
    _ENCLOSING,
    "A `while let` keeps the temporaries of its condition until the body ends.",
)
FOR_LOOP: Final = Rule(
    "for loop",
    "expr.loop.for.desugar",
    "A `for` loop keeps the temporaries of the expression after `in` until its last pass is over.",
)
FOR_PASS: Final = Rule(
    "pass of for",
    "expr.loop.for.desugar",
    "Each pass of a `for` loop drops its variables when it ends, and then whatever its pattern "
    "left of the item.",
)
DESTRUCTURING: Final = Rule(
    "destructuring assignment",
    "expr.assign.destructure.tmp-scopes",
    "A destructuring assignment is a block with a `let` and one assignment for each place, so it "
    "drops its temporaries itself, before the expression around it goes on.",
)
MATCH_ARM: Final = Rule(
    "match arm", _ENCLOSING, "A match arm drops its remaining temporaries when it ends."
)
MATCH_GUARD: Final = Rule(
    "guarded arm",
    _ENCLOSING,
    "An arm drops the temporaries of its body and of an `if let` guard when it ends, before the "
    "variables of its pattern.",
)
IF_LET: Final = Rule(
    "if let",
    _EDITION_2024,
    "From edition 2024, an `if let` keeps the temporaries of its condition through its first "
    "block, and drops them before any `else`.",
)
TAIL: Final = Rule(
    "tail expression",
    _EDITION_2024,
    "From edition 2024, a block's last expression drops its temporaries as soon as it has its "
    "value, before the block's variables.",
)

# Extension. `extension` has an example of each.

EXTENDING_BORROW: Final = Rule(
    "extending borrow",
    f"{_EXTENSION}.exprs.borrows",
    "A `let` keeps a temporary as long as its own variables if the borrow plainly ends up in "
    "them: directly, or through tuples, arrays, structs, constructors, casts, blocks or branches.",
)
EXTENDING_PATTERN: Final = Rule(
    "extending pattern",
    f"{_EXTENSION}.patterns.let",
    "A `let` whose pattern has a `ref` binding keeps the initializer's temporary as long as its "
    "own variables.",
)
EXTENDING_ASSIGNMENT: Final = Rule(
    "extending assignment",
    "expr.assign.destructure.tmp-ext",
    "The right side of a destructuring assignment is the initializer of a hidden `let`, which "
    "keeps a borrowed temporary until the assignment ends, and no longer.",
)
SUPER_MACRO: Final = Rule(
    "super macro",
    f"{_EXTENSION}.exprs.super-macros",
    "When the value of `format_args!` or `pin!` plainly ends up in the variables of a `let`, the "
    "temporaries that the macro makes last as long as those variables.",
)
STATIC: Final = Rule(
    "static extension",
    f"{_EXTENSION}.static",
    "A temporary whose borrow plainly ends up in the value of a constant or a static lasts as "
    "long as the program, and is never dropped.",
)
EXTENDING_CALL: Final = Rule(
    "extending call",
    "rfc66.call",
    "Under RFC 66, a `let` keeps a temporary that is lent to a call, if the result plainly ends "
    "up in its variables and the declared return type carries the lifetime of that loan.",
)
EXTENDED_INITIALIZER: Final = Rule(
    "extended initializer",
    "2014-draft.initializer",
    "Under the draft of 2014, a `let` keeps the temporary at the root of its initializer as long "
    "as its own variables, whatever the pattern.",
)


# Rules that need no `let`. `widening` has an example of each.

EVERY_BORROW: Final = Rule(
    "every borrow",
    "2014-every-borrow.operand",
    "Under this proposal of 2014, what a written `&` borrows lives to the end of the block around "
    "its statement, or of the conditional code around it.",
)
INFERRED: Final = Rule(
    "inferred",
    "inferred.need",
    "Under inference, a temporary lives to the end of the smallest scope in which every borrow of "
    "it is valid.",
)
MACRO_ARGUMENT: Final = Rule(
    "macro argument",
    "1.88.macro-arguments",
    "From Rust 1.88 to 1.91, what an argument of `pin!` or of a format macro plainly borrows "
    "lives as long as the macro's own temporaries.",
)
MACRO_PAST_IF_LET: Final = Rule(
    "macro past if let",
    "1.88.macros-past-if-let",
    "From Rust 1.88 to 1.90, the temporaries of `pin!` and of the format macros last through the "
    "`else` of an `if let`, in every edition.",
)

PROMOTION: Final = Rule(
    "promotion",
    "destructors.scope.const-promotion",
    "A borrowed value that is known when compiling, and has no destructor and no interior "
    "mutability, is promoted to a constant that lasts as long as the program.",
)

# Values that are no temporaries.

LET_VARIABLE: Final = Rule(
    "let variable",
    "destructors.scope.bindings.let",
    "A variable that a `let` declares is dropped when the block around that `let` ends.",
)
PATTERN_VARIABLE: Final = Rule(
    "pattern variable",
    "destructors.scope.bindings.match-arm",
    "A variable of a pattern is dropped when its arm or its branch ends.",
)
PARAMETER: Final = Rule(
    "parameter", "destructors.scope.params", "A parameter is dropped when its function ends."
)
ITERATOR: Final = Rule(
    "iterator",
    "expr.loop.for.desugar",
    "A `for` loop keeps its iterator in a hidden variable, which it drops when the loop is over.",
)
OPERAND: Final = Rule(
    "operand",
    "destructors.scope.operands",
    "An operand that is ready is dropped if control leaves while a later one is evaluated.",
)
AWAITED: Final = Rule(
    "awaited future", "expr.await.effects", "`.await` drops its future as soon as it is ready."
)
CAPTURE: Final = Rule(
    "capture",
    "destructors.operation",
    "A closure that its call uses up, or an async block, drops what it still holds when it ends.",
)
ASSIGNMENT: Final = Rule(
    "assignment",
    "expr.assign.drop-target",
    "An assignment drops the old value, if there is one, once the new one is ready.",
)

_BY_NAME: Final = {rule.name: rule for rule in list(globals().values()) if isinstance(rule, Rule)}


def rule_named(name: str) -> Rule:
    return _BY_NAME[name]
