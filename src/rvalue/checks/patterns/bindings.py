"""Bindings that `@` puts at odds with each other, as in `ref whole @ Some(part)`."""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.infer import typed
from rvalue.infer.typed import BindingPattern, Pattern
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.semantics.queries import BodySemantics
from rvalue.source.diagnostics import Diagnostic, Findings, Label

# By what the outer binding does, and then an inner one; the first that applies is reported.
_CONFLICTS = {
    ("move", "ref"): "borrow of moved value",
    ("move", "ref mut"): "borrow of moved value",
    ("ref mut", "ref mut"): "cannot borrow value as mutable more than once at a time",
    ("ref mut", "ref"): "cannot borrow value as immutable because it is also borrowed as mutable",
    ("ref", "ref mut"): "cannot borrow value as mutable because it is also borrowed as immutable",
    ("ref", "move"): "cannot move out of value because it is borrowed",
    ("ref mut", "move"): "cannot move out of value because it is borrowed",
}
_VERBS = {"move": "moved into", "ref": "borrowed by", "ref mut": "mutably borrowed by"}


def check_bindings(mir: Mir, definition: Def) -> Findings:
    findings = Findings()
    body = mir.semantics.body(definition)

    def mode(binding: BindingPattern) -> str:
        return binding.by_ref or ("copy" if body.environment.is_copy(binding.ty) else "move")

    def told(binding: BindingPattern) -> str:
        return f"value is {_VERBS[mode(binding)]} `{binding.local.name}` here"

    for outer in (each for pattern in _patterns(body) for each in typed.bindings(pattern)):
        if outer.subpattern is None:
            continue
        for modes, message in _CONFLICTS.items():
            rivals = [
                b for b in typed.bindings(outer.subpattern) if (mode(outer), mode(b)) == modes
            ]
            if rivals:
                labels = tuple(Label(each.span, told(each)) for each in rivals)
                error = Diagnostic("error", None, message, outer.span, told(outer), labels)
                findings.diagnostics.append(error)
                break
    return findings


def _patterns(body: BodySemantics) -> Iterator[Pattern]:
    yield from (param.pattern for param in body.typed.params)
    for expr in body.uses.of:
        if type(expr) is typed.Block:
            yield from (
                each.pattern for each in expr.statements if type(each) is typed.LetStatement
            )
        elif type(expr) is typed.Match:
            yield from (arm.pattern for arm in expr.arms)
        elif type(expr) is typed.Let:
            yield expr.pattern
        elif type(expr) is typed.Closure:
            yield from (param.pattern for param in expr.params)
