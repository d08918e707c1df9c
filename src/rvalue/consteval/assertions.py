"""Which of other crates' generic functions hold a constant that can fail for some arguments."""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.checks.literals import constant_operands
from rvalue.mir import body as mir
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.query.memo import query
from rvalue.types import terms
from rvalue.types.terms import Ty


def can_fail(body: mir.Body) -> bool:
    for block in body.blocks:
        end = block.terminator
        if type(end) is mir.Checked or type(end) is mir.BoundsCheck:
            return True
        if type(end) is mir.Call:
            callee = end.callee.ty
            if callee.kind != terms.FN_DEF or not callee.head.attribute("rustc_promotable"):
                return True
    return False


class Assertions:
    """To read all that a crate calls in its dependencies would cost more than the rest of `check`.

    So a function is read if it has a const parameter, or if its package is a local one.
    """

    def __init__(self, queries: Mir) -> None:
        self._mir = queries

    def is_worth_asking(self, callee: Ty) -> bool:
        return not callee.head.crate.is_local and self._is_read(callee.head)

    @query
    def has_any(self, function: Def) -> bool:
        """In its own body, or in one to which it hands its parameters, however deep."""
        pending, seen = [function], {function}
        for definition in pending:
            is_own, callees = self._survey(definition)
            if is_own:
                return True
            pending += [each for each in callees if each not in seen]
            seen.update(callees)
        return False

    @query
    def _is_read(self, definition: Def) -> bool:
        kinds = {param.kind for param in self._mir.types.generics(definition).params}
        package = definition.crate.spec.package
        is_near = not definition.crate.is_library and package is not None and package.is_local
        return "const" in kinds or (is_near and "type" in kinds)

    @query
    def _survey(self, definition: Def) -> tuple[bool, list[Def]]:
        if not definition.has_body or not self._is_read(definition):
            return False, []
        body = self._mir.elaborated(definition)
        is_own = any(
            each.kind in ("const", "const block") and can_fail(each) for each in body.family()
        )
        return is_own, list(_generic_uses(body))


def _generic_uses(body: mir.Body) -> Iterator[Def]:
    for operand in constant_operands(body):
        if type(operand) is mir.NamedConst:
            if any(arg.flags & terms.HAS_PARAM for arg in operand.args):
                yield operand.definition
        elif operand.ty.kind == terms.FN_DEF and operand.ty.flags & terms.HAS_PARAM:
            yield operand.ty.head
