"""Expressions that have a type, and are refused all the same."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Findings
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.display import show, unsatisfied
from rvalue.types.layout.data import LayoutError


def check_misuses(mir: Mir, definition: Def) -> Findings:
    findings = Findings()
    body, env = mir.inference.typed_body(definition), mir.types.env(definition)
    for local, ty in body.local_types.items():
        if not env.is_sized(ty) and not env.is_partial:
            message = unsatisfied(mir.types.sized(ty)[0])
            findings.error("E0277", message, local.span)
        elif ty.kind == terms.ADT and ty.head.crate.is_local and _holds_itself(mir, ty):
            message = f"cycle detected when computing when `{ty.head.name}` needs drop"
            findings.error("E0391", message, ty.head.span)
    is_async = isinstance(definition.written, ast.Function) and definition.written.is_async
    for expr in typed.walk(body.value):
        if type(expr) is typed.Tuple and expr.elements and not env.is_partial:
            if not all(map(env.is_sized, expr.ty.args)):
                message = unsatisfied(mir.types.sized(expr.ty)[0])
                findings.error("E0277", message, expr.span)
        elif type(expr) is typed.Await and is_async and _awaits_itself(body, expr):
            findings.error("E0733", "recursion in an async fn requires boxing", definition.span)
        elif type(expr) is typed.Function:
            function: Def = expr.ty.head
            if function.parent is not None and function.parent.lang == "drop":
                findings.error("E0040", "explicit use of destructor method", expr.span)
            elif function.name == "transmute" and function.crate.is_library:
                _check_transmute(mir, expr, findings)
    return findings


def _holds_itself(mir: Mir, ty: terms.Ty) -> bool:
    types, adt = mir.types, ty.head
    is_direct = any(types.type_of(adt) in types.fields(each) for each in types.variants(adt))
    return is_direct and not types.destructor(adt) and not types.revealed.is_copy(ty)


def _awaits_itself(body: typed.TypedBody, waiting: typed.Await) -> bool:
    """Only an `.await` of the function's own, and not one in a block that it may box."""
    ty = waiting.future.ty
    if (
        ty.kind != terms.OPAQUE
        or ty.head.owner is not body.definition
        or ty.flags & terms.HAS_PARAM
    ):
        return False
    inner = (each for each in body.closures if each is not typed.unadjusted(body.value))
    return not any(waiting in typed.walk(each.body) for each in inner)


def _check_transmute(mir: Mir, function: typed.Function, findings: Findings) -> None:
    one, other = function.ty.args
    if (one.flags | other.flags) & terms.HAS_UNKNOWN:
        return
    is_open = [each.kind in (terms.PARAM, terms.PROJECTION) for each in (one, other)]
    is_fixed = [not each.flags & (terms.HAS_PARAM | terms.HAS_OPAQUE) for each in (one, other)]
    is_plain = all(is_open) or (any(is_open) and any(is_fixed))
    if is_plain and terms.erase_all(one) is not terms.erase_all(other):
        message = "cannot transmute between types of different sizes, or dependently-sized types"
        findings.error("E0512", message, function.span)
    if function.ty.flags & (terms.HAS_PARAM | terms.HAS_OPAQUE | terms.HAS_CLOSURE):
        return
    try:
        sizes = [mir.layouts.of(terms.erase_all(each)).size for each in function.ty.args]
    except LayoutError:
        return
    if len(set(sizes)) > 1:
        source, target = map(show, function.ty.args)
        label = f"`{source}` has {sizes[0]} bytes, and `{target}` has {sizes[1]}"
        message = "cannot transmute between types of different sizes"
        findings.error("E0512", message, function.span, label)
