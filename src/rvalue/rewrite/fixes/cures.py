"""Cures for errors that are not about a temporary's variable, each as a person would write it.

E0597           `cell.borrow().len()` in a tail     end it with a `;` or a `let`
E0716, E0493    `f(&[make()])`, for `'static`       `f(const { &[make()] })`
E0373           `spawn(|| job.id)`                  `spawn(move || job.id)`
E0793           `println!("{}", packed.field)`      `{ packed.field }`
E0502, E0499    `v[1] += v[0]`                      `let value = v[0]; v[1] += value`
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Final, NamedTuple

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.rewrite.compare.scopes import has_raw_pointer
from rvalue.rewrite.fixes import idioms
from rvalue.rewrite.fixes.binding import value_of
from rvalue.rewrite.fixes.code import Code, Unfixable, covers, extent, is_from_macro
from rvalue.rewrite.fixes.layout import Layout
from rvalue.rewrite.fixes.names import name_for
from rvalue.rewrite.fixes.order import statements_begun_by
from rvalue.rewrite.fixes.placement import enclosed, prefixed, safely_placed
from rvalue.rewrite.fixes.plan import Candidate, refusal
from rvalue.rewrite.fixes.text import Copy, Layer, Name, Part, Rewrite
from rvalue.semantics import rules
from rvalue.semantics.rule_sets import is_from_another_crate
from rvalue.semantics.tree import Node, Scope
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.spans import Span
from rvalue.syntax.tokens import PUNCT, Group
from rvalue.types import terms
from rvalue.types.display import show

_CONST_BLOCKS: Final = 79  # The releases that brought them.
_RAW_BORROWS: Final = 82
_OF_A_CHAIN: Final = (".", "::", "?", "$")


class Cure(NamedTuple):
    """The errors that share a `node` share an edit. The drops of the values at `moved` may move."""

    node: Node
    candidates: list[Candidate]
    moved: list[Span]


def _named(code: Code, span: Span) -> Expr | None:
    """The innermost expression that the user wrote at a span, or else around it."""
    wanted = extent(span)
    around = [
        each
        for each in code.expressions_in(wanted) or code.uses.of
        if covers(extent(each), wanted) and code.is_written(each)
    ]
    return min(reversed(around), key=lambda each: extent(each)[1] - extent(each)[0], default=None)


def _temporaries(code: Code, node: Node) -> list[Span]:
    return [each.span for each in code.temporaries_in(extent(node))]


def end_the_tail(code: Code, error: Diagnostic) -> Cure | None:
    """A temporary of a tail holds the borrow, and outlives the block's variables."""
    spans = (error.span, *(each.span for each in error.labels))
    named = filter(None, (_named(code, span) for span in spans))
    for node in (node for each in named for node in (each, *code.ancestors(each))):
        if not isinstance(node, Expr) or not code.is_in_written_block(node):
            continue
        block = code.parent[node]
        assert type(block) is typed.Block
        if block.statements and _has_late_holder(code, node, block):
            how = "a `;`" if node.ty is terms.unit else "a `let`"
            title = f"end the temporaries of this expression with {how}"
            candidate = Candidate(title, partial(idioms.tail_as_statement, code, node))
            return Cure(node, [candidate], _temporaries(code, node))
    return None


def _has_late_holder(code: Code, tail: Expr, block: typed.Block) -> bool:
    inside = code.body.scopes.of[block]
    return any(
        scope is not None and scope.contains(inside) and code.body.environment.needs_drop(each.ty)
        for each in code.temporaries_in(extent(tail))
        for scope, _ in [code.body.lifetime(each)]
    )


def as_constant(code: Code, error: Diagnostic) -> Cure | None:
    """Whatever a `const` block borrows for its value lasts as long as the program."""
    at = [extent(error.span), *(extent(each.span) for each in error.labels)]
    temporaries = (each for within in at for each in code.temporaries_in(within))
    temporary = next((n for n in temporaries if extent(n) in at and _is_lent(code, n)), None)
    if temporary is None or not all(map(_may_be_constant, typed.walk(temporary))):
        return None
    place = code.uses.projected(temporary)
    borrow = code.uses.of[place].user
    assert type(borrow) is typed.Borrow
    written = place if borrow.implicit else borrow
    value: list[Part] = ["&" * bool(borrow.implicit), Copy(*extent(written))]

    def write(*parts: Part) -> list[Rewrite]:
        if not code.is_written(written):
            raise Unfixable("a macro writes the borrow")
        block = Rewrite(*extent(written), Layer.AROUND_EXPRESSION, parts)
        return [safely_placed(code, written, block)]

    if code.release >= _CONST_BLOCKS:
        how = partial(write, "const { ", *value, " }")
    else:
        name = code.names.of(written, name_for(place.ty).upper())
        how = partial(write, f"{{ const {name}: &{show(place.ty)} = ", *value, f"; {name} }}")
    candidate = Candidate("make the borrowed value a constant", how, reorders=extent(written))
    if code.release < _CONST_BLOCKS:  # An item is a body of its own.
        candidate.replaces = extent(written)
    return Cure(written, [candidate], _temporaries(code, written))


def _is_lent(code: Code, temporary: Expr) -> bool:
    borrow = code.uses.of[code.uses.projected(temporary)].user
    return type(borrow) is typed.Borrow and not borrow.mutable and not borrow.raw


def _may_be_constant(expr: Expr) -> bool:
    if type(expr) is typed.Call and expr.callee.ty.kind == terms.FN_DEF:
        return bool(getattr(expr.callee.ty.head.written, "is_const", True))
    return type(expr) is not typed.Variable or expr.span.context is not None


def with_move(code: Code, error: Diagnostic) -> Cure | None:
    start = extent(error.span)[0]
    closures = (each for each in code.body.typed.closures if not each.span.is_desugaring)
    around = [each for each in closures if extent(each)[0] <= start < extent(each)[1]]
    closure = max(around, key=lambda each: extent(each)[0], default=None)
    if closure is None or closure.is_move:
        return None
    captures = closure.definition.captures or ()
    moved = [closure.span, *(each.local.span for each in captures)]
    if shared := _shared_copy(code, closure):
        reason = f"with `move`, the closure would have its own copy of `{shared}`, which changes"
        return Cure(closure, [refusal(reason)], moved)

    def write() -> list[Rewrite]:
        if closure.span.context is not None:
            raise Unfixable("a macro writes the closure")
        first = code.layout.after(code.layout.without_parentheses(*extent(closure))[0])
        head = first[1] if first[0].word == "async" else first[0]
        end = code.layout.without_parentheses(*extent(closure))[1]
        return [Rewrite(head.start, end, Layer.CONSTRUCT, ["move ", Copy(head.start, end)])]

    return Cure(closure, [Candidate("let the closure own what it uses, with `move`", write)], moved)


def _shared_copy(code: Code, closure: typed.Closure) -> str | None:
    """A `Copy` variable that the closure changes, and that code outside it goes on using."""
    is_copy, (start, end) = code.body.environment.is_copy, extent(closure)
    changed = {
        each.local
        for each in closure.definition.captures or ()
        if each.mode == "mutable" and is_copy(each.place_type)
    }
    loops = [extent(each)[0] for each in code.ancestors(closure) if type(each) is typed.Loop]
    for expr in code.uses.of:
        if type(expr) is typed.Variable and expr.local in changed:
            at, declared = extent(expr)[0], extent(expr.local.span)[0]
            if at >= end or (at >= start and any(declared < loop for loop in loops)):
                return expr.local.name
    return None


def copy_the_field(code: Code, error: Diagnostic) -> Cure | None:
    """A reference to a packed field may be unaligned; one to a copy of it is not."""
    borrows = [
        each
        for each in code.uses.of
        if type(each) is typed.Borrow and not each.raw and typed.is_place(each.operand)
        if type(typed.unadjusted(each.operand)) in (typed.Field, typed.Index)
        if _is_same(each.span, error.span) or _is_same(each.operand.span, error.span)
    ]
    if not borrows:
        return None
    borrow = borrows[-1]
    field = typed.unadjusted(borrow.operand)
    user = code.user(borrow)
    if not code.is_written(field):
        return Cure(field, [refusal("a macro writes the field")], [])
    if isinstance(user, Expr) and has_raw_pointer(user.ty):
        return Cure(field, [_as_pointer(code, borrow, user)], [])
    if borrow.mutable or not code.body.environment.is_copy(field.ty):
        return Cure(field, [refusal("a copy of the field would not do")], [])

    def write() -> list[Rewrite]:
        block = Rewrite(*extent(field), Layer.NAME, ["{ ", value_of(code, field), " }"])
        return [safely_placed(code, field, block)]

    return Cure(field, [Candidate("copy the field, with braces", write)], [])


def _is_same(one: Span, other: Span) -> bool:
    return one.context is other.context and (one.start, one.end) == (other.start, other.end)


def _as_pointer(code: Code, borrow: typed.Borrow, user: Expr) -> Candidate:
    if borrow.implicit or borrow.span.context is not None or type(user) is not typed.Cast:
        return refusal("a pointer to a copy of the field would dangle")
    place = Copy(*extent(borrow.operand))
    parts: list[Part] = ["&raw mut " if borrow.mutable else "&raw const ", place]
    if code.release < _RAW_BORROWS:
        parts = [f"core::ptr::addr_of{'_mut' * borrow.mutable}!(", place, ")"]
    rewrite = Rewrite(*code.layout.without_parentheses(*extent(borrow)), Layer.CONSTRUCT, parts)
    return Candidate("make the pointer without a reference", lambda: [rewrite])


def operand_first(code: Code, error: Diagnostic) -> Cure | None:
    """An operand needs what the place before it has just borrowed mutably."""
    child: Node | None = _named(code, error.span)
    for parent in code.ancestors(child) if child else ():
        if not isinstance(parent, Expr) or not isinstance(child, Expr):
            return None
        if _may_go_first(child, parent, error):
            operand = typed.unadjusted(child)
            ahead = partial(_ahead, code, operand, parent)
            title = "evaluate this operand first, into a variable"
            candidate = Candidate(title, ahead, reorders=extent(parent))
            return Cure(operand, [candidate], _temporaries(code, operand))
        child = parent
    return None


def _may_go_first(child: Expr, parent: Expr, error: Diagnostic) -> bool:
    """A built-in `+=` evaluates its right side first. Elsewhere, nothing may be overtaken."""
    operands = typed.operands(parent)
    earlier = operands[: next((n for n, each in enumerate(operands) if each is child), 0)]
    borrows = (extent(label.span) for label in error.labels)
    if not any(covers(extent(each), at) for at in borrows for each in earlier):
        return False
    if type(parent) is typed.CompoundAssign:
        return parent.method is not None
    return type(parent) in (typed.Call, typed.Index) and all(
        typed.is_place(each)
        or type(each) in (typed.Borrow, typed.Coerce, typed.Function, typed.Constant)
        for operand in earlier
        for each in typed.walk(operand)
    )


def _ahead(code: Code, operand: Expr, operation: Expr) -> list[Rewrite]:
    if not code.is_written(operand) or is_from_macro(operation.span):
        raise Unfixable("a macro writes the operand")
    wish = "index" if type(operation) is typed.Index else "value"
    name = Name(code.names.of(operand, wish), extent(operand)[1] - 1)
    statement: list[Part] = ["let ", name, " = ", value_of(code, operand), ";"]
    replaced = Rewrite(*extent(operand), Layer.NAME, [name])
    whole = operation
    while typed.is_place(whole) or typed.is_adjustment(whole):  # A block would be a value.
        user = code.parent.get(whole)
        if not isinstance(user, Expr) or code.uses.of[whole].context == "value":
            break
        whole = user
    if hosts := statements_begun_by(code, whole):
        return [prefixed(code, hosts[0], [statement]), replaced]
    block = enclosed(code, extent(whole), Layer.AROUND_EXPRESSION, [statement])
    return [safely_placed(code, whole, block), replaced]


CURES: Final[Mapping[str, Callable[[Code, Diagnostic], Cure | None]]] = {
    "E0373": with_move,
    "E0493": as_constant,
    "E0499": operand_first,
    "E0502": operand_first,
    "E0515": as_constant,
    "E0597": end_the_tail,
    "E0793": copy_the_field,
}


def unwrapped_in_macro(block: Span) -> Iterator[Candidate]:
    """`{{ e }}` as the body of a macro: without the inner block, `e` is no tail."""

    def write() -> list[Rewrite]:
        layout = Layout(block.file)
        group = layout.after(block.start)[0]
        assert isinstance(group, Group)
        if layout.comments(group.start + 1, group.end - 1):
            raise Unfixable("there is a comment in the macro's block")
        inner = Copy(group.trees[0].start, group.trees[-1].end)
        is_alone = next(layout.before(group.start), None) is None and not layout.after(group.end)
        margin = " " * (is_alone and not layout.text[group.start - 1].isspace())
        is_chain = all(each.kind != PUNCT or each.word in _OF_A_CHAIN for each in group.trees)
        parts: list[Part] = [margin, inner, margin] if is_alone or is_chain else ["(", inner, ")"]
        if margin and layout.is_multiline(group.start, inner.start):
            parts = [Copy(group.start + 1, group.end - 1)]
        return [Rewrite(group.start, group.end, Layer.CONSTRUCT, parts)]

    yield Candidate("remove the block around the macro's expression", write)


def block_in_macro(code: Code, temporary: Expr, scope: Scope | None) -> Span | None:
    """The block, if one of the crate's own macros writes both it and the temporary of its tail."""
    block = code.parent.get(scope.node) if scope and scope.rule is rules.TAIL else None
    if type(block) is not typed.Block or block.statements or block.is_unsafe or block.target:
        return None
    expansion = block.span.context.expansion if block.span.context else None
    if expansion is None or expansion.kind != "macro" or is_from_another_crate(block.span):
        return None
    return None if code.is_written(temporary) else block.span
