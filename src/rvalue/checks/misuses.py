"""Expressions that have a type, and are refused all the same."""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Findings
from rvalue.types import terms
from rvalue.types.display import show
from rvalue.types.layout.data import LayoutError


def check_misuses(mir: Mir, definition: Def) -> Findings:
    findings = Findings()
    body, env = mir.inference.typed_body(definition), mir.types.env(definition)
    for local, ty in body.local_types.items():
        if not env.is_sized(ty) and not env.is_partial:
            message = (
                f"the size for values of type `{show(ty)}` cannot be known at compilation time"
            )
            findings.error("E0277", message, local.span)
    for expr in typed.walk(body.value):
        if type(expr) is typed.Function:
            function: Def = expr.ty.head
            if function.parent is not None and function.parent.lang == "drop":
                findings.error("E0040", "explicit use of destructor method", expr.span)
            elif function.name == "transmute" and function.crate.is_library:
                _check_transmute(mir, expr, findings)
    return findings


def _check_transmute(mir: Mir, function: typed.Function, findings: Findings) -> None:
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
