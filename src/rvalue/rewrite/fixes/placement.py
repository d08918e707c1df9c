"""Where to declare a variable so that it dies when a given scope ends.

{ let t; let v = V; ... }       `top_of` a block: after all the block's own variables
let t; let v = ...;             `before` a statement: after that statement's variables
{ let t; f(...) }               `around` an expression or a statement: just after it
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import takewhile

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.rewrite.fixes.code import Code, Unfixable, covers, extent, is_from_macro
from rvalue.rewrite.fixes.layout import Range
from rvalue.rewrite.fixes.text import NOWHERE, Copy, Layer, Name, Part, Rewrite
from rvalue.semantics import rules
from rvalue.semantics.tree import Node, Scope

Statements = Sequence[Sequence[Part]]

_PREFIXES = r"(?:[-&*!\s]|mut\b)*"


class Home(Struct):
    """`declare` gets the new statements, and the names of the variables that have destructors."""

    within: Range  # Where the variables can be named.
    first: Node | None  # What is evaluated right after the declarations, if that is known.
    declare: Callable[[Statements, Sequence[Name]], list[Rewrite]]
    ends_late: bool = False  # Whether temporaries that stay unbound still die before the variables.
    beside: Range | None = None  # The statement whose `cfg` the declarations share.
    tail: Expr | None = None  # Of the block at whose top they are.


def joined(statements: Statements, separator: str) -> list[Part]:
    return [part for statement in statements for part in (*statement, separator)]


def prefixed(code: Code, node: Node, statements: Statements) -> Rewrite:
    start, end = code.statement_range(node)
    if conditions := code.conditions(node):
        if not all(str(statement[0]).startswith("let ") for statement in statements):
            raise Unfixable("an assignment cannot share the statement's `cfg` attribute")
        statements = [[" ".join(conditions) + " ", *statement] for statement in statements]
    parts = [*joined(statements, code.layout.separator(start)), Copy(start, end)]
    return Rewrite(start, end, Layer.BEFORE_STATEMENT, parts)


def before(code: Code, node: Node, as_extended: bool = True) -> Home:
    """What a `let` extends is gone when its `else` runs; `as_extended` keeps that so."""

    def declare(statements: Statements, names: Sequence[Name]) -> list[Rewrite]:
        rewrites = [prefixed(code, node, statements)]
        otherwise = node.otherwise if type(node) is typed.LetStatement else None
        if as_extended and names and (block := code.written_block(otherwise)):
            rewrites.append(opening(code, block, _drops(names)))
        return rewrites

    return Home(extent(node), node, declare, ends_late=True, beside=extent(node))


def child_with(code: Code, scope: Scope, temporary: Expr) -> Scope:
    """The scope directly inside `scope` that has the temporary."""
    child = code.body.scopes.of[temporary]
    while child.parent is not None and child.parent is not scope:
        child = child.parent
    return child


def within_block(code: Code, scope: Scope, temporary: Expr) -> Home:
    """For a temporary of a later statement, which a block or a remainder holds until its end."""
    child = child_with(code, scope, temporary)
    if not code.is_in_written_block(child.node) or is_from_macro(scope.span):
        raise Unfixable("a macro writes its scope")
    home = before(code, child.node)
    home.within = extent(child.node)[0], extent(scope.span)[1]
    return home


def until_after(code: Code, let: typed.LetStatement) -> Home:
    """For temporaries that must end with a `let` statement, but not its variables."""

    def declare(statements: Statements, names: Sequence[Name]) -> list[Rewrite]:
        start, end = code.statement_range(let)
        separator = code.layout.separator(start)
        drops = [part for each in _drops(names) for part in (separator, *each)]
        after = Rewrite(start, end, Layer.AROUND_EXPRESSION, [Copy(start, end), *drops])
        return [*before(code, let).declare(statements, names), after]

    return Home(extent(let), let, declare, ends_late=True)


def _drops(names: Sequence[Name]) -> Statements:
    """A tuple drops the rest even if one destructor panics, as a scope does."""
    listed = joined([[name] for name in reversed(names)], ", ")[:-1]
    return [["drop((", *listed, "));"] if len(names) > 1 else ["drop(", *listed, ");"]] * bool(
        names
    )


def opening(code: Code, block: typed.Block, statements: Statements) -> Rewrite:
    """The statements go first in the block, after any comment on the line of its `{`."""
    layout = code.layout
    _, end = layout.without_parentheses(*extent(block))
    trees = layout.after(next(layout.before(end)).start + 1)
    if [tree.word for tree in trees[:2]] == ["#", "!"]:
        raise Unfixable("its block starts with an inner attribute")
    brace = next(layout.before(end)).start
    first = trees[0].start if trees else end - 1
    line_end = layout.text.find("\n", brace, first)
    if line_end < 0 or "/*" in layout.text[brace:line_end]:
        parts = [part for each in statements for part in (" ", *each)]
        return Rewrite(brace, brace + 1, Layer.CONSTRUCT, [Copy(brace, brace + 1), *parts])
    separator = "\n" + layout.indentation(first)
    parts = [part for each in statements for part in (separator, *each)]
    return Rewrite(brace, line_end, Layer.CONSTRUCT, [Copy(brace, line_end), *parts])


def top_of(code: Code, block: typed.Block) -> Home:
    if block.tail is not None and not block.statements:
        return Home(extent(block), block.tail, before(code, block.tail).declare)
    return Home(
        extent(block),
        None,
        lambda statements, _: [opening(code, block, statements)],
        tail=block.tail,
    )


def enclosed(code: Code, within: Range, layer: Layer, statements: Statements) -> Rewrite:
    """A new block, on lines of its own if what it holds had them."""
    layout, (start, end) = code.layout, within
    if layout.is_multiline(start, end) or (
        layout.starts_line(start) and layout.text[end - 1] == ";"
    ):
        outer = "\n" + layout.indentation(start)
        inner, copy = outer + layout.step, Copy(start, end, layout.step)
    else:
        outer, inner, copy = " ", " ", Copy(start, end)
    return Rewrite(start, end, layer, ["{", inner, *joined(statements, inner), copy, outer, "}"])


def around_statement(code: Code, statement: typed.ExprStatement) -> Home:
    within = code.statement_range(statement)

    def declare(statements: Statements, _: Sequence[Name]) -> list[Rewrite]:
        return [enclosed(code, within, Layer.AROUND_STATEMENT, statements)]

    return Home(within, statement, declare, ends_late=code.layout.text[within[1] - 1] == ";")


def around(code: Code, expr: Expr, as_value: bool = False) -> Home:
    """With `as_value`, a `let` ends the expression's other temporaries in every edition."""
    start, end = extent(expr)

    def declare(statements: Statements, _: Sequence[Name]) -> list[Rewrite]:
        rewrite = enclosed(code, (start, end), Layer.AROUND_EXPRESSION, statements)
        if as_value:
            name = Name(code.names.of(expr, "result"), NOWHERE)
            *head, separator, copy, outer, brace = rewrite.parts
            tail = ("let ", name, " = ", copy, ";", separator, name, outer, brace)
            rewrite.parts = [*head, separator, *tail]
        return [safely_placed(code, expr, rewrite)]

    return Home((start, end), expr, declare, ends_late=as_value)


def safely_placed(code: Code, expr: Expr, block: Rewrite) -> Rewrite:
    """A block ends any statement or arm that it begins, and cannot precede a `let`'s `else`."""
    layout = code.layout
    following = layout.after(block.end)
    word = following[0].word if following else ""
    starts = (
        extent(node)[0]
        for node in code.ancestors(expr)
        if type(node) is typed.ExprStatement
        or (isinstance(node, Expr) and type(code.parent.get(node)) in (typed.Block, typed.Arm))
        if extent(node)[1] > block.end
    )
    # Prefix operators do not count: rustc also ends `&{ a }[0]` at the brace.
    is_first = any(re.fullmatch(_PREFIXES, layout.text[at : block.start]) for at in starts)
    ends_initializer = word == "else" and type(code.parent.get(expr)) is not typed.If
    if ends_initializer or (is_first and word not in ("", ".", "?", ",", ";", "else")):
        block.parts = ["(", *block.parts, ")"]
    return block


def _in_each_pass(code: Code, branch: typed.If) -> Home:
    """`while let P = e { b }` becomes `loop { let t; if let P = e { b } else { break } }`."""
    layout = code.layout
    condition, end = extent(branch.condition)[0], extent(branch.then)[1]
    keyword = next(layout.before(condition))

    def declare(statements: Statements, _: Sequence[Name]) -> list[Rewrite]:
        rewrite = enclosed(code, (keyword.end, end), Layer.CONSTRUCT, statements)
        *head, copy, outer, brace = rewrite.parts
        parts = ["loop ", *head, "if", copy, " else { break }", outer, brace]
        return [Rewrite(keyword.start, end, Layer.CONSTRUCT, parts)]

    return Home((condition, end), branch, declare)


def homes_of(
    code: Code, scope: Scope, needed: Range, temporary: Expr | None = None
) -> Iterator[Callable[[], Home]]:
    """The ways to outlast the text at `needed` until `scope` ends, the plainest first."""
    node = scope.node
    if temporary is not None and is_held_from_later(code, scope, temporary):
        yield partial(within_block, code, scope, temporary)
        return
    if scope.kind == "remainder":
        if not is_from_macro(node.span) and code.is_in_written_block(node):
            yield partial(before, code, node)
        return
    if scope.rule is rules.WHILE_LET and not is_from_macro(node.span):
        branch = node.tail if type(node) is typed.Block else node
        if type(branch) is typed.If and branch.source == "while":
            yield partial(_in_each_pass, code, branch)
        return
    if is_from_macro(node.span) or (type(node) is typed.LetStatement and node.span.context):
        node = [node, *(n for n in code.ancestors(node) if extent(n) == extent(node))][-1]
        parent = code.parent.get(node)
        node = parent if type(parent) is typed.ExprStatement else node
    value = _value_of(node)
    block = code.written_block(value)
    if block is not None and covers(extent(block), needed):
        yield partial(top_of, code, block)
    if type(node) is typed.ExprStatement and code.is_in_written_block(node):
        yield partial(around_statement, code, node)
    elif value is not None and covers(extent(value), needed):
        yield partial(around, code, value)
        yield partial(around, code, value, as_value=True)
    if type(node) is typed.LetStatement and code.is_in_written_block(node):
        yield partial(until_after, code, node)


def is_held_from_later(code: Code, scope: Scope, temporary: Expr) -> bool:
    """Whether a block or a remainder holds it, though no `let` of its own extends it."""
    if scope.kind == "remainder":
        return scope.node not in code.ancestors(temporary)
    how = code.body.extension(temporary)
    block = typed.unadjusted(scope.node) if isinstance(scope.node, Expr) else None
    is_widened = how is not None and how.rule in (rules.EVERY_BORROW, rules.INFERRED)
    if type(block) is not typed.Block or not is_widened:
        return False
    return block.tail not in (temporary, *code.ancestors(temporary)) or scope.rule is None


def homes_in_argument(code: Code, scope: Scope, inner: Expr) -> Iterator[Callable[[], Home]]:
    """A macro's scope may end just after one of its arguments, as the test of `assert!` does."""
    inside = takewhile(lambda node: node is not scope.node, code.ancestors(inner))
    written = [n for n in (*inside, scope.node) if isinstance(n, Expr) and n.span.context is None]
    if written and scope.span.context is not None:
        yield partial(around, code, written[-1])
        yield partial(around, code, written[-1], as_value=True)


def _value_of(node: Node) -> Expr | None:
    if isinstance(node, Expr):
        return node
    if isinstance(node, typed.Arm):
        return node.body
    return node.initializer if isinstance(node, typed.LetStatement) else node.expression
