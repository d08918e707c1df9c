"""Assignment. One that destructures is a `let` and then an assignment to each place."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.autoderef import make_mutable
from rvalue.infer.coercion import check_as
from rvalue.infer.context import Context, Expectation
from rvalue.names.definitions import Def, DefKind, Local, SelfTarget
from rvalue.syntax import ast
from rvalue.syntax.tokens import IDENT, Token
from rvalue.types import terms


def check_assign(cx: Context, node: ast.Assign, expected: Expectation) -> typed.Expr:
    if _destructures(node.left):
        span = node.span.desugared("assignment")
        assignments: list[ast.Statement] = []
        pattern = _pattern(node.left, node, assignments)
        statements = [ast.LetStatement(span, pattern, None, node.right), *assignments]
        return cx.check(ast.Block(span, statements, None))
    left = cx.check(node.left)
    make_mutable(cx, left)
    if not typed.is_place(left) and lacks_a_star(cx, left):
        cx.diagnostics.is_excused = True  # The right side then has nothing to take its type from.
        return typed.Assign(node.span, terms.unit, left, cx.check(node.right), node.operator_span)
    right = check_as(cx, node.right, left.ty)
    return typed.Assign(node.span, terms.unit, left, right, node.operator_span)


def lacks_a_star(cx: Context, left: typed.Expr) -> bool:
    """Whether an assignee is a reference or a guard. That makes one error and not two."""
    ty = cx.resolve(left.ty)
    if ty.kind == terms.ADT:
        return cx.may_hold(terms.implements(cx.types.lang("deref_mut"), ty))
    return ty.kind == terms.REF


def _constructor(node: ast.Expr) -> ast.Path | None:
    if type(node) is ast.PathExpr and node.path.resolved == len(node.path.segments):
        target = node.path.target
        is_record = type(target) is Def and target.kind in (DefKind.STRUCT, DefKind.VARIANT)
        if is_record or type(target) is SelfTarget:
            return node.path
    return None


def _is_rest(node: ast.Expr) -> bool:
    return type(node) is ast.Range and node.low is None and node.high is None


def _destructures(node: ast.Expr) -> bool:
    if type(node) is ast.Paren:
        return _is_rest(node.operand) or _destructures(node.operand)
    if isinstance(node, ast.Tuple | ast.Array | ast.StructExpr | ast.Underscore):
        return True
    return _constructor(node.callee if type(node) is ast.Call else node) is not None


def _pattern(node: ast.Expr, whole: ast.Assign, assignments: list[ast.Statement]) -> ast.Pattern:
    span = node.span

    def each(nodes: list[ast.Expr]) -> list[ast.Pattern]:
        return [
            ast.RestPattern(inner.span) if _is_rest(inner) else _pattern(inner, whole, assignments)
            for inner in nodes
        ]

    match node:
        case ast.Underscore():
            return ast.WildPattern(span)
        case ast.Tuple():
            return ast.TuplePattern(span, each(node.elements))
        case ast.Array():
            return ast.SlicePattern(span, each(node.elements))
        case ast.Paren() if _destructures(node):
            inner = each([node.operand])
            return ast.TuplePattern(span, inner) if _is_rest(node.operand) else inner[0]
        case ast.Call() if path := _constructor(node.callee):
            return ast.TupleStructPattern(span, path, each(node.arguments))
        case ast.PathExpr() if path := _constructor(node):
            return ast.PathPattern(span, path)
        case ast.StructExpr():
            fields = [ast.FieldPattern(f.span, f.name, each([f.value])[0]) for f in node.fields]
            return ast.StructPattern(span, node.path, fields, node.has_rest)
    hidden = span.desugared("assignment")
    local = Local("lhs", hidden, False)
    value = ast.Path(hidden, [ast.Segment(hidden, "lhs")], target=local, resolved=1)
    assign = ast.Assign(span, node, ast.PathExpr(hidden, value), whole.operator_span)
    assignments.append(ast.ExprStatement(hidden, assign, True))
    name = Token(hidden.file, hidden.start, hidden.end, hidden.context, IDENT, local.name)
    return ast.NamePattern(hidden, name, local=local)
