"""What `pin!` and the format macros do to temporaries, by release. [expr.super-macros]

    { super let mut pinned = e; Pin::new_unchecked(&mut pinned) }       pin!, from 1.88
    Pin { __pointer: &mut { e } }                                       pin!, before
    { super let args = (&a, &b); super let args = [..]; new(&args) }    format_args!

The library in use decides which of these a body holds, and the rule set alone what they mean.
"""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.typed import Expr, LetStatement
from rvalue.semantics.rule_sets import RuleSet
from rvalue.source.spans import Span


def is_format(span: Span) -> bool:
    return span.context is not None and span.context.expansion.kind == "builtin"


def is_pin(span: Span) -> bool:
    expansion = span.context.expansion if span.context else None
    if expansion is None or expansion.name != "pin" or expansion.macro is None:
        return False
    return bool(expansion.macro.crate.is_library)


def can_be_extended(block: typed.Block, rule_set: RuleSet) -> bool:
    """Whether the block's `super let`s have their meaning, and are not plain temporaries."""
    return rule_set.formats_extend or not is_format(block.span)


def extends_arguments(let: LetStatement, block: Expr, rule_set: RuleSet) -> bool:
    """At first a lone format argument went straight into a call, which extension does not pass.

    super let args = [Argument::new_display(&a)];
    """
    if rule_set.lone_format_argument_extends or not is_format(let.span):
        return True
    assert type(block) is typed.Block
    values = [typed.operands(each)[0] for each in block.statements]
    return any(len(typed.operands(each)) != 1 for each in values)
