"""The declarations of generic parameters: their order, defaults, names and types, and their use."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import cast

from rvalue.checks.borrows.variance import BIVARIANT, Variances
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Findings
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import ADT_KINDS, Types
from rvalue.types.display import show
from rvalue.types.generics import GenericParam, generic_parent, written_generics
from rvalue.types.terms import Ty

_WITH_DEFAULTS = (*ADT_KINDS, DefKind.TRAIT, DefKind.TYPE_ALIAS)
_CONST_TYPES = (terms.INT, terms.BOOL, terms.CHAR, terms.UNKNOWN)
_PARAMETERS = (terms.PARAM, terms.CONST_PARAM, terms.REGION_PARAM)


def check_generics(variances: Variances, types: Types, owner: Def, findings: Findings) -> None:
    written = written_generics(owner).params
    if not written:
        return
    known = len(findings.diagnostics)
    _check_names(types, owner, written, findings)
    _check_order(owner, written, findings)
    for param in types.generics(owner).own:
        if type(param.node) is ast.GenericParam:
            _check_type_and_default(types, param, param.node, findings)
    if len(findings.diagnostics) > known:
        return
    if owner.kind in ADT_KINDS:
        _check_used(variances, types, owner, findings)
    elif owner.kind is DefKind.IMPL:
        _check_constrained(types, owner, findings)


def _check_names(
    types: Types, owner: Def, written: Sequence[ast.GenericParam], findings: Findings
) -> None:
    """Macros may write one name twice, in different contexts."""
    parent = generic_parent(owner)
    outer = {(p.name, p.span.context) for p in written_generics(parent).params} if parent else set()
    own = set()
    for param in written:
        key = (param.name, param.span.context)
        if param.name in ("'static", "'_"):
            code = "E0262" if param.name == "'static" else "E0637"
            findings.error(code, f"invalid lifetime parameter name: `{param.name}`", param.span)
        elif key in outer and param.kind == "lifetime":
            message = f"lifetime name `{param.name}` shadows one that is already in scope"
            findings.error("E0496", message, param.span)
        elif key in own or key in outer:
            message = f"the name `{param.name}` is already used for a generic parameter"
            findings.error("E0403", message, param.span)
        own.add(key)


def _check_order(owner: Def, written: Sequence[ast.GenericParam], findings: Findings) -> None:
    others = [index for index, param in enumerate(written) if param.kind != "lifetime"]
    late = [each for each in written[others[0] :] if each.kind == "lifetime"] if others else []
    if late:
        message = "lifetime parameters must be declared prior to type and const parameters"
        findings.error(None, message, late[0].span)
    last_default = None
    for param in written:
        if param.default is not None:
            last_default = param
            if owner.kind not in _WITH_DEFAULTS and param.kind == "const":
                findings.error(
                    None, "defaults for generic parameters are not allowed here", param.span
                )
        elif last_default and param.kind != "lifetime" and owner.kind in _WITH_DEFAULTS:
            findings.error(
                None, "generic parameters with a default must be trailing", last_default.span
            )
            return


def _check_type_and_default(
    types: Types, param: GenericParam, node: ast.GenericParam, findings: Findings
) -> None:
    if node.type is not None:
        ty = types.const_param_type(param)
        if any(part.kind in _PARAMETERS for part in terms.parts(ty)):
            message = "the type of const parameters must not depend on other generic parameters"
            findings.error("E0770", message, node.type.span)
        elif (
            types.revealed.normalize(ty).kind not in _CONST_TYPES
            and "adt_const_params" not in param.owner.crate.features
        ):
            message = f"`{show(ty)}` is forbidden as the type of a const generic parameter"
            findings.error(None, message, node.type.span)
    if node.default is not None:
        used = _parameters_in(types.default_of(param))
        if any(each.head[0] >= param.term.head[0] for each in used):
            message = (
                "generic parameter defaults cannot reference parameters before they are declared"
            )
            findings.error("E0128", message, node.default.span)


def _check_used(variances: Variances, types: Types, adt: Def, findings: Findings) -> None:
    fields, params = variances.fields(adt), types.generics(adt).params
    if any(each.flags & terms.HAS_UNKNOWN for each in (*fields, *types.predicates(adt))):
        return
    each_variance = zip(params, variances.of_arguments(types.type_of(adt)), strict=True)
    used = {param.term for param, variance in each_variance if variance != BIVARIANT}
    used = _with_projected(types, adt, used | {p.term for p in params if p.kind == "const"})
    mentioned = {each for field in fields for each in _parameters_in(field)}
    # Another type of the crate has an error of its own, or fields that are not known.
    others = (
        part
        for field in fields
        for part in terms.parts(field)
        if part.kind == terms.ADT and part.head is not adt and not part.head.crate.is_library
    )
    used.update(each for other in others for each in _parameters_in(other))
    for param in params:
        if param.term not in used and param.node is not None:
            if param.term in mentioned:
                findings.error(
                    None, f"parameter `{param.name}` is only used recursively", param.node.span
                )
            else:
                message = f"{param.kind} parameter `{param.name}` is never used"
                findings.error("E0392", message, param.node.span)


def _check_constrained(types: Types, impl: Def, findings: Findings) -> None:
    """A lifetime may be left open, unless an associated type shows it."""
    header = types.impl_trait(impl) or types.type_of(impl)
    is_lost = cast(ast.Impl, impl.node).trait is not None and header.kind != terms.IMPLEMENTS
    if is_lost or any(each.flags & terms.HAS_UNKNOWN for each in (header, *types.predicates(impl))):
        return
    known = _with_projected(types, impl, set(_constraining(header)))
    values = [types.type_of(each) for each in impl.children if each.kind is DefKind.ASSOC_TYPE]
    shown = {each for value in values for each in _parameters_in(value)}
    for param in types.generics(impl).params:
        matters = param.kind != "lifetime" or param.term in shown
        if param.term not in known and matters and param.node is not None:
            message = f"the {param.kind} parameter `{param.name}` is not constrained by the impl"
            findings.error("E0207", message, param.node.span)


def _with_projected(types: Types, owner: Def, known: set[Ty]) -> set[Ty]:
    """With `I: Iterator<Item = T>`, whoever knows `I` knows `T`."""
    equalities = [each for each in types.predicates(owner) if each.kind == terms.EQUALS]
    size = -1
    while size != (size := len(known)):
        for alias, value in (each.args for each in equalities):
            if known.issuperset(_parameters_in(alias)):
                known.update(_constraining(value))
    return known


def _parameters_in(ty: Ty) -> Iterator[Ty]:
    return (part for part in terms.parts(ty) if part.kind in _PARAMETERS)


def _constraining(ty: Ty) -> Iterator[Ty]:
    if ty.kind in _PARAMETERS:
        yield ty
    elif ty.kind != terms.PROJECTION:
        for arg in ty.args:
            yield from _constraining(arg)
