"""Rewrites of whole constructs, in the forms that a Rust programmer would choose."""

from __future__ import annotations

from collections.abc import Sequence

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.names.definitions import Local
from rvalue.rewrite.fixes.binding import value_of
from rvalue.rewrite.fixes.code import Code, Unfixable, extent, is_from_macro
from rvalue.rewrite.fixes.layout import Range
from rvalue.rewrite.fixes.names import name_for_scrutinee
from rvalue.rewrite.fixes.order import statements_begun_by
from rvalue.rewrite.fixes.placement import Statements, enclosed, opening, prefixed
from rvalue.rewrite.fixes.text import NOWHERE, Copy, Layer, Name, Part, Remark, Rewrite
from rvalue.semantics.tree import Node
from rvalue.types import terms

_LET_ELSE = 65  # The release that brought it.


def _pattern(code: Code, branch: typed.If) -> tuple[typed.Let, Range, int]:
    """The lone `let` of a condition, the text of its pattern, and where its `=` ends."""
    let = branch.condition
    if is_from_macro(branch.span) or type(let) is not typed.Let or let.span.context:
        raise Unfixable("its condition is a chain, or is written by a macro")
    equals = next(code.layout.before(code.layout.with_parentheses(*extent(let.scrutinee))[0]))
    keyword = code.layout.after(let.span.start)[0]
    if equals.word != "=" or keyword.word != "let":
        raise Unfixable("its condition is not laid out as expected")
    text = code.layout.text[keyword.end : equals.start]
    start, end = equals.start - len(text.lstrip()), keyword.end + len(text.rstrip())
    if "//" in text.rstrip().rpartition("\n")[2] and "\n" in text[len(text.rstrip()) :]:
        end = equals.start  # The line break ends a comment.
    return let, (start, end), equals.end


def if_let_as_match(code: Code, branch: typed.If, remark: str | None = None) -> list[Rewrite]:
    """A `match` keeps its scrutinee's temporaries through all arms, as `if let` did before 2024."""
    layout = code.layout
    let, pattern, equals = _pattern(code, branch)
    start, end = layout.without_parentheses(*extent(branch))
    scrutinee, then = layout.with_parentheses(*extent(let.scrutinee)), extent(branch.then)
    gaps = [(start, let.span.start), (equals, scrutinee[0]), (scrutinee[1], then[0])]
    remarks = [comment for gap in gaps for comment in layout.comments(*gap)]
    step = layout.step if layout.is_multiline(start, end) else ""
    outer = "\n" + layout.indentation(start) if step else " "
    inner = outer + step

    def kept(comments: Sequence[Range]) -> list[Part]:
        return [part for each in comments for part in (Copy(*each, step), inner)]

    parts: list[Part] = ["match ", Copy(*scrutinee), " {", inner, *kept(remarks)]
    if remark is not None:
        parts.insert(0 if layout.starts_line(start) else len(parts), Remark(remark))
    parts += [Copy(*pattern, step), " => ", Copy(*then, step), inner]
    if branch.otherwise is None:
        parts.append("_ => {}")
    else:
        otherwise = extent(branch.otherwise)
        parts += [*kept(layout.comments(then[1], otherwise[0])), "_ => "]
        parts += [Copy(*otherwise, step), "" if code.written_block(branch.otherwise) else ","]
    rewrites = [Rewrite(start, end, Layer.CONSTRUCT, [*parts, outer, "}"])]
    previous = next(layout.before(start), None)
    if previous is not None and previous.word == "else":
        rewrites.append(enclosed(code, (start, end), Layer.AROUND_STATEMENT, ()))
    return rewrites


def capture_whole(code: Code, closure: typed.Closure, variables: Sequence[str]) -> list[Rewrite]:
    """Mentioning a variable makes the closure take all of it."""
    if is_from_macro(closure.span):
        raise Unfixable("a macro writes the closure")
    mentions = [[f"let _ = &{name};"] for name in variables]
    return [_at_start(code, closure.body, mentions)]


def _at_start(code: Code, body: Expr, statements: Statements) -> Rewrite:
    while (block := code.written_block(body)) is None and body.span.is_desugaring:
        inner = list(typed.operands(body))
        if not inner:
            break
        body = inner[-1]
    if block is not None:
        return opening(code, block, statements)
    return enclosed(code, extent(body), Layer.AROUND_EXPRESSION, statements)


def declare_again(code: Code, holder: Node, variables: Sequence[Local]) -> list[Rewrite]:
    """`let a = a;` for each, which puts their drops in an order that no pattern decides."""
    if any(each.span.context is not None for each in variables):
        raise Unfixable("a macro writes the pattern")
    words = [(each, each.span.text.split()[-1]) for each in variables]
    statements: Statements = [
        ["let mut " if each.mutable else "let ", Name(word, each.span.end - 1), f" = {word};"]
        for each, word in words
    ]
    if type(holder) is typed.LetStatement and code.is_in_written_block(holder):
        start, end = code.statement_range(holder)
        added = [part for each in statements for part in (code.layout.separator(start), *each)]
        return [Rewrite(start, end, Layer.AROUND_EXPRESSION, [Copy(start, end), *added])]
    if type(holder) is typed.Let:
        branch = next(each for each in code.ancestors(holder) if type(each) is not typed.Logical)
        holder = branch.then if type(branch) is typed.If else branch
    body = holder.body if isinstance(holder, typed.Arm) else holder
    if not isinstance(body, Expr):
        raise Unfixable("a macro writes the statement")
    return [_at_start(code, body, statements)]


def through_identity(code: Code, expr: Expr, crate: str) -> list[Rewrite]:
    """No rule set extends through a function whose result is just its type parameter."""
    if not code.is_written(expr):
        raise Unfixable("a macro writes the borrow")
    within = code.layout.without_parentheses(*extent(expr))
    parts: list[Part] = [f"{crate}::convert::identity(", Copy(*within), ")"]
    return [Rewrite(*within, Layer.AROUND_EXPRESSION, parts)]


def tail_as_statement(code: Code, tail: Expr) -> list[Rewrite]:
    """A statement ends its temporaries before the block's variables, as a tail does from 2024."""
    start, end = code.layout.with_parentheses(*extent(tail))
    parts: list[Part] = [Copy(start, end), ";"]
    if tail.ty is not terms.unit:
        name = Name(code.names.of(code.parent[tail], "result"), NOWHERE)
        parts = ["let ", name, " = ", *parts, code.layout.separator(start), name]
    return [Rewrite(start, end, Layer.AROUND_EXPRESSION, parts)]


# Three ways to end a scrutinee's temporaries before any arm runs.


def _scrutinee_name(code: Code, scrutinee: Expr) -> str:
    if not code.is_written(scrutinee):
        raise Unfixable("a macro writes the scrutinee")
    return code.names.of(scrutinee, name_for_scrutinee(scrutinee.ty))


def scrutinee_ahead(code: Code, scrutinee: Expr) -> list[Rewrite]:
    """`let value = e; match value { ... }`"""
    name = Name(_scrutinee_name(code, scrutinee), extent(scrutinee)[1] - 1)
    hosts = statements_begun_by(code, scrutinee)
    if not hosts:
        raise Unfixable("other code runs before the scrutinee")
    declaration: list[Part] = ["let ", name, " = ", value_of(code, scrutinee), ";"]
    return [
        prefixed(code, hosts[0], [declaration]),
        Rewrite(*extent(scrutinee), Layer.NAME, [name]),
    ]


def scrutinee_in_block(code: Code, scrutinee: Expr) -> list[Rewrite]:
    """`match { let value = e; value } { ... }`"""
    name = Name(_scrutinee_name(code, scrutinee), NOWHERE)
    parts: list[Part] = ["{ let ", name, " = ", value_of(code, scrutinee), "; ", name, " }"]
    return [Rewrite(*extent(scrutinee), Layer.NAME, parts)]


def while_let_as_loop(code: Code, branch: typed.If) -> list[Rewrite]:
    """`loop { let P = e else { break }; ... }`"""
    layout = code.layout
    let, _, _ = _pattern(code, branch)
    if code.release < _LET_ELSE:
        raise Unfixable("`let ... else` is later than the package's `rust-version`")
    block = code.written_block(branch.then)
    keyword, (start, end) = next(layout.before(let.span.start)), extent(let)
    if (
        block is None
        or layout.comments(keyword.start, start)
        or layout.comments(end, extent(block)[0])
    ):
        raise Unfixable("there is a comment in the loop's head")
    if layout.text[end - 1] == "}":
        raise Unfixable("`else` cannot follow a brace")
    test: list[Part] = [Copy(start, end, layout.step, is_moved=True), " else { break };"]
    return [Rewrite(keyword.start, end, Layer.CONSTRUCT, ["loop"]), opening(code, block, [test])]
