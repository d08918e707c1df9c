"""Which temporaries get names, and which point stands for each one's scope."""

from __future__ import annotations

from typing import Final, Literal

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.names.definitions import DefKind
from rvalue.rewrite.desugar.source import Source
from rvalue.rewrite.fixes.code import Unfixable, extent
from rvalue.semantics.binding_order import declaration_order
from rvalue.semantics.moved_out import is_emptied
from rvalue.semantics.queries import BodySemantics
from rvalue.semantics.tree import Node, Scope
from rvalue.semantics.wording import macro_name
from rvalue.types import terms

Form = Literal[
    "statement",  # Before a statement. Its variables end with the statement.
    "extension",  # Before a `let`. They end with that `let`'s own variables.
    "start",  # After the `{` of a block.
    "tail",  # Before a block's last expression.
    "wrap",  # In a new block around an expression.
    "if let",  # Around an `if let`. They end before its `else`.
    "while let",  # At the start of each pass.
    "chain",  # As links before a `let` in a condition or a guard.
]
Site = tuple[Form, Node]

_MAY_BORROW: Final = terms.HAS_REGION | terms.HAS_CLOSURE | terms.HAS_OPAQUE


def runs_destructor(temporary: Expr, body: BodySemantics) -> bool:
    """Whether the end of its scope has something to drop, or rustc's borrow check may think so."""
    if body.lifetime(temporary)[0] is None or not body.environment.needs_drop(temporary.ty):
        return False
    use = body.uses.of[temporary]
    if not is_emptied(temporary, use, body.semantics.types, body.environment):
        return True
    return type(use.user) is typed.Match and any(arm.guard for arm in use.user.arms)


def named_temporaries(code: Source, native: BodySemantics) -> dict[Expr, Site]:
    """Each with its home. `native` has the scopes that the result will have without names."""
    body = code.body
    if body.typed.definition.kind not in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION):
        return {}
    named: dict[Expr, Site] = {}
    optional = []
    for expr in dict.fromkeys(body.uses.temporaries):
        scope = body.lifetime(expr)[0]
        if scope is None:
            continue
        if not code.is_written(expr) or _is_in_literal(expr, code):
            _refuse_if_hidden(expr, code)
        elif runs_destructor(expr, body) or (
            _is_borrowed(expr, code) and _lives_longer(expr, scope, body, native)
        ):
            named[expr] = _home(expr, scope, code)
        else:
            optional.append((expr, scope))
    _add_lenders(named, optional, code)
    return named


def refuse_other_orders(code: Source, native: BodySemantics) -> None:
    """No name for a temporary can change the order in which one pattern's variables are dropped."""
    body = code.body
    if body.rules.bindings_are_in_written_order == native.rules.bindings_are_in_written_order:
        return
    for node in code.parent:
        if isinstance(node, typed.Arm | typed.Let | typed.LetStatement):
            old, new = (
                [
                    each.local
                    for each in declaration_order(node.pattern, side.rules, type(node) is typed.Arm)
                    if not each.by_ref and body.environment.needs_drop(each.ty)
                ]
                for side in (body, native)
            )
            if old != new:
                raise Unfixable("these rules drop the variables of a pattern in another order")


def _is_in_literal(expr: Expr, code: Source) -> bool:
    """As `C` is in `format!("{C}")`."""
    return type(expr) is typed.NamedConstant and code.layout.is_in_literal(extent(expr)[0])


def _refuse_if_hidden(expr: Expr, code: Source) -> None:
    """What a loop, `?` or a library's macro keeps for itself is part of that construct."""
    macro = expr.span.context.expansion.macro if expr.span.context else None
    is_constructs = expr.span.is_desugaring or (macro is not None and macro.crate.is_library)
    if not is_constructs and runs_destructor(expr, code.body):
        maker = macro_name(expr.span) or "a macro"
        raise Unfixable(
            f"{maker} makes a temporary with a destructor, which cannot be given a name"
        )


def _is_borrowed(expr: Expr, code: Source) -> bool:
    uses = code.uses
    if type(uses.of[expr].user) is typed.Deref and not expr.ty.is_box:
        return False  # The pointer is only followed.
    user = uses.of[expr].user
    is_pinned = type(user) is typed.LetStatement and user.is_super
    use = uses.of[uses.projected(expr)].use
    return is_pinned or use in ("borrow", "borrow_mut") or code.body.extension(expr) is not None


def _lives_longer(expr: Expr, scope: Scope, body: BodySemantics, native: BodySemantics) -> bool:
    usual = native.lifetime(expr)[0]
    return body.extension(expr) is not None or usual is None or usual.span.end < scope.span.end


def _add_lenders(named: dict[Expr, Site], others: list[tuple[Expr, Scope]], code: Source) -> None:
    """A new `;` or `}` would end a nameless temporary while something still borrows from it.

    let n = RefCell::new(1).borrow().get();     // The cell must outlive the guard's `let`.
    """
    holders = {outer for expr in named for outer in (expr, *code.ancestors(expr))}
    scopes = {code.body.lifetime(expr)[0] for expr in named}
    for expr, scope in others:  # Outer ones come first, and may become holders themselves.
        if scope not in scopes and not any(each in named for each in code.ancestors(expr)):
            continue
        is_emptied_loan = code.body.environment.needs_drop(expr.ty) and _may_borrow(expr)
        if is_emptied_loan or (_is_borrowed(expr, code) and _escapes_to(expr, holders, code)):
            named[expr] = _home(expr, scope, code)
            holders.update((expr, *code.ancestors(expr)))


def _may_borrow(expr: Expr) -> bool:
    return any(
        part.flags & _MAY_BORROW or part.kind == terms.POINTER for part in terms.parts(expr.ty)
    )


def _escapes_to(expr: Expr, holders: set[Node], code: Source) -> bool:
    for outer in code.ancestors(expr):
        if type(outer) is typed.LetStatement and not outer.is_super:
            return outer in holders
        if isinstance(outer, typed.Let | typed.Arm | typed.LetStatement):
            continue
        if not isinstance(outer, Expr) or not (typed.is_place(outer) or _may_borrow(outer)):
            return False
        if outer in holders and not typed.is_place(outer) and code.is_written(outer):
            return True
    return False


# Homes


def _home(expr: Expr, scope: Scope, code: Source) -> Site:
    node = scope.node
    if scope.kind == "remainder" and code.is_own(node):
        return "extension", node
    if scope.kind == "statement" and code.is_in_written_block(node):
        return "statement", node
    if scope.kind in ("then", "arm", "guard") and (link := _link(expr, node, code)):
        if not is_first_link(link, code):
            return "chain", link
        assert type(node) is typed.If
        if node.source == "while":
            return "while let", code.parent[code.parent[node]]
        if code.is_own(node):
            return ("if let", node) if node.otherwise else _around(node, code)
    if type(node) is typed.Arm:
        node = node.body
    if isinstance(node, Expr) and scope.kind != "then":
        inner, user = typed.unadjusted(node), code.user(node)
        if type(user) is typed.Loop and user.source == "while":
            link = _link(expr, user.body.tail, code)
            return (
                ("chain", link) if link and not is_first_link(link, code) else ("while let", user)
            )
        if type(user) is typed.DropTemporaries and user.source == "for":
            return _around(user, code)
        if code.is_own(inner) and type(inner) is typed.Block:
            return _in_block(inner, code)
        if code.is_own(inner) or code.is_written(inner):
            return _around(inner, code)
    return _in_macro(expr, scope, code)


def _link(expr: Expr, holder: Node | None, code: Source) -> typed.Let | None:
    """The `let` in the holder's condition or guard that the temporary is made in."""
    found = None
    for outer in code.ancestors(expr):
        if outer is holder:
            return found
        if type(outer) is not typed.Logical:
            found = outer if type(outer) is typed.Let else None
    return None


def is_first_link(link: typed.Let, code: Source) -> bool:
    """Whether an `if` or a `while` begins with it."""
    inner: Node = link
    while type(outer := code.parent[inner]) is typed.Logical and outer.left is inner:
        inner = outer
    return type(outer) is typed.If


def _around(expr: Expr, code: Source) -> Site:
    """An expression that is a whole statement or a whole tail needs no block of its own."""
    whole = code.adjusted(expr)
    user = code.parent.get(whole)
    is_statement = type(user) is typed.ExprStatement and code.is_in_written_block(user)
    if user and is_statement and not code.body.environment.needs_drop(expr.ty):
        return "statement", user
    return ("tail", whole) if code.is_in_written_block(whole) else ("wrap", expr)


def _in_block(block: typed.Block, code: Source) -> Site:
    """The temporaries of its tail die after its variables, so they are declared before them."""
    if block.tail is not None and not any(_holds_values(each, code) for each in block.statements):
        return "tail", block.tail
    return "start", block


def _holds_values(statement: typed.Statement, code: Source) -> bool:
    if not isinstance(statement, typed.LetStatement):
        return False
    body = code.body
    types = [body.typed.local_types[each.local] for each in typed.bindings(statement.pattern)]
    return any(ty.flags & _MAY_BORROW or body.environment.needs_drop(ty) for ty in types) or any(
        each.let is statement for each in body.scopes.extensions.values()
    )


def _in_macro(expr: Expr, scope: Scope, code: Source) -> Site:
    """The scope is in a macro's own code: it is as good as its argument's, or as its call's."""
    argument, below = expr, [expr, *code.ancestors(expr)]
    for outer in below[: below.index(scope.node)] if scope.node in below else ():
        argument = outer if isinstance(outer, Expr) and code.is_written(outer) else argument
    around = below[below.index(argument) + 1 :]
    hidden = around[: around.index(scope.node) + 1] if scope.node in around else around
    is_value = code.uses.of[argument].context == "value" and not _may_borrow(argument)
    if is_value and all(_does_nothing(each) for each in hidden):
        return "wrap", argument
    for outer in below[below.index(scope.node) :] if scope.node in below else ():
        if type(outer) is typed.ExprStatement and code.is_in_written_block(outer):
            return "statement", outer
        if isinstance(outer, Expr) and code.is_written(outer):
            return _around(outer, code)
        if outer is not scope.node and not _ends_with(outer, below):
            break
    maker = macro_name(scope.span) or "a macro"
    raise Unfixable(f"{maker} drops a temporary in the middle of its own code")


def _does_nothing(node: Node) -> bool:
    return type(node) in (typed.Unary, typed.Coerce, typed.Cast)


def _ends_with(node: Node, path: list[Node]) -> bool:
    """Whether nothing of its own follows the operand on `path`, but passing the value on."""
    if type(node) is typed.Block:
        return (node.tail or node.statements[-1]) in path
    if type(node) is typed.Call:
        return getattr(node.callee.ty.head, "name", "") == "must_use"
    return isinstance(node, typed.ExprStatement | typed.Coerce)
