"""What a constant inside other code may not take from that code: variables, generic parameters."""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.checks.citations import CONST_GENERICS, cited
from rvalue.infer import typed
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind, ParamTarget, SelfTarget
from rvalue.semantics.queries import BodySemantics
from rvalue.source.diagnostics import Diagnostic, Findings, Label, Note
from rvalue.source.limits import MAX_NESTING
from rvalue.syntax import ast
from rvalue.syntax.walk import descendants
from rvalue.types.context import Types
from rvalue.types.environment import Environment
from rvalue.types.generics import generic_parent
from rvalue.types.terms import (
    ADT,
    ARRAY,
    FN_DEF,
    HAS_PARAM,
    HAS_REGION_PARAM,
    PARAM,
    POINTER,
    REF,
    TUPLE,
    Ty,
)

_MEASURES = ("mem_size_of", "mem_align_of")


def check_surroundings(mir: Mir, definition: Def) -> Findings:
    findings = Findings()
    body = mir.semantics.body(definition)
    findings.diagnostics += _variables_in_blocks(body)
    is_allowed = not definition.crate.features.isdisjoint(
        ("generic_const_exprs", "min_generic_const_args")
    )
    if definition.kind is DefKind.ANON_CONST and not is_allowed:
        findings.diagnostics += _generic_parameters(definition, mir.types)
        if not findings and _needs_a_type(body.typed, mir.types):
            message = "constant expression depends on a generic parameter"
            findings.error(None, message, body.typed.value.span)
    return findings


def _variables_in_blocks(body: BodySemantics) -> Iterator[Diagnostic]:
    for block in body.typed.const_blocks:
        root = body.scopes.roots[block.body]
        for expr in typed.walk(block.body):
            if type(expr) is typed.Variable:
                home = body.scopes.variables.get(expr.local)
                if home is not None and not root.contains(home):
                    message = "attempt to use a non-constant value in a constant"
                    labels = (Label(expr.local.span, "this would need to be a `const`"),)
                    code = None if expr.local.name == "self" else "E0435"
                    yield Diagnostic(
                        "error", code, message, expr.span, "non-constant value", labels
                    )


def _generic_parameters(constant: Def, types: Types) -> Iterator[Diagnostic]:
    """A parameter may be the whole constant, `[u8; N]`, but no part of one, `[u8; N + 1]`."""
    generics, value = types.generics(constant), constant.body().value
    parent = generic_parent(constant)
    if parent is None or not (generics.params or types.generics(parent).late):
        return
    is_discriminant = _is_discriminant(constant, parent)
    if _is_lone_name(value) and not is_discriminant:
        return
    where = "enum discriminant values" if is_discriminant else "const operations"
    for node in (value, *descendants(value)):
        message = f"generic parameters may not be used in {where}"
        if type(node) is ast.Lifetime:
            name, is_type = node.name, False
            if name not in generics.named and name not in types.generics(parent).late:
                continue
        elif type(node) is not ast.Path:
            continue
        elif type(target := node.target) is ParamTarget and _encloses(target.owner, constant):
            name = target.name
            is_type = generics.named[name].kind == PARAM
        elif type(target) is SelfTarget and _encloses(target.owner, constant):
            name, is_type = "Self", True
            if not types.self_type(target.owner).flags & (HAS_PARAM | HAS_REGION_PARAM):
                continue
            if target.owner.kind is not DefKind.TRAIT:
                message = "generic `Self` types are currently not permitted in anonymous constants"
        else:
            continue
        if not (is_type and _is_repeat_count(constant, parent)):
            label = f"cannot perform const operation using `{name}`"
            cure = Note("help", "a const parameter may only stand alone here, as `N` or `{ N }`")
            error = Diagnostic("error", None, message, node.span, label, notes=(cure,))
            yield cited(error, CONST_GENERICS)


def _encloses(owner: Def, constant: Def) -> bool:
    inner: Def | None = constant
    while inner is not None and inner is not owner:
        inner = generic_parent(inner)
    return inner is owner


def _is_lone_name(value: ast.Expr) -> bool:
    """One pair of braces may be around it, and nothing else."""
    if type(value) is ast.Block and not value.statements and value.tail is not None:
        value = value.tail
    if type(value) is not ast.PathExpr or value.path.self_type is not None:
        return False
    return len(value.path.segments) == 1 and type(value.path.target) is ParamTarget


def _is_discriminant(constant: Def, parent: Def) -> bool:
    variants = parent.children if parent.kind is DefKind.ENUM else [parent]
    written = (getattr(variant.node, "discriminant", None) for variant in variants)
    return any(each is not None and each.definition is constant for each in written)


def _is_repeat_count(constant: Def, parent: Def) -> bool:
    """For old code's sake, `[0; n]` may name a type parameter that its value does not need."""
    if not parent.has_body:
        return False
    value = parent.body().value
    return any(
        type(node) is ast.Repeat and node.length.definition is constant
        for node in (value, *descendants(value))
    )


def _needs_a_type(body: typed.TypedBody, types: Types) -> bool:
    """Whether it plainly takes a type parameter's size, or a constant from one of its traits."""
    for expr in typed.walk(body.value):
        if type(expr) is typed.NamedConstant and expr.args and expr.args[0].kind == PARAM:
            if expr.definition.parent and expr.definition.parent.kind is DefKind.TRAIT:
                return True
        elif type(expr) is typed.Call and (callee := expr.callee.ty).kind == FN_DEF:
            is_measure = callee.head.diagnostic_item in _MEASURES
            if is_measure and _layout_varies(callee.args[0], types.env(body.definition), set()):
                return True
    return False


def _layout_varies(ty: Ty, env: Environment, seen: set[Ty]) -> bool:
    if not ty.flags & HAS_PARAM or ty in seen or len(seen) > MAX_NESTING:
        return False
    seen.add(ty)
    if ty.kind in (REF, POINTER):
        return env.struct_tail(ty.pointee).kind == PARAM and not env.is_sized(ty.pointee)
    parts = ty.args if ty.kind in (TUPLE, ARRAY) else ()
    if ty.kind == ADT:
        variants = env.types.variants(ty.head)
        parts = tuple([field for each in variants for field in env.field_types(ty, each)])
    return ty.kind == PARAM or any(_layout_varies(part, env, seen) for part in parts)
