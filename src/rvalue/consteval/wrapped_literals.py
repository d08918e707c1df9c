"""Constants that rest on a literal which its type cannot hold.

rustc evaluates them, and refuses the crate afterwards by a lint. To show the value would be wrong.
"""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.checks.levels import Levels
from rvalue.checks.literals import constant_operands, overflowing_literals
from rvalue.checks.plain_data import table_needs
from rvalue.mir import body as mir
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.source.diagnostics import Diagnostic
from rvalue.types import terms


def wrapped_literal(queries: Mir, definition: Def) -> Diagnostic | None:
    """The first that is denied in a body, or in what that names in its crate."""
    return queries.client(_Search).first(definition)


class _Search:
    def __init__(self, queries: Mir) -> None:
        self._mir = queries
        self._clean: set[Def] = set()  # Nothing that these lead to has one.

    def first(self, start: Def) -> Diagnostic | None:
        pending, seen = [start], {start}
        for definition in pending:
            if found := self._own(definition):
                return found
            for needed in self._needed(definition):
                if needed not in seen and needed not in self._clean:
                    seen.add(needed)
                    pending.append(needed)
        self._clean |= seen
        return None

    @query
    def _own(self, definition: Def) -> Diagnostic | None:
        if not _is_in_crate(definition) or table_needs(self._mir, definition) is not None:
            return None
        width = self._mir.types.program.target.pointer_width
        lints = overflowing_literals(self._mir.built(definition), width)
        levelled = (Levels().apply(lint, definition) for lint in lints)
        return next((each for each in levelled if each and each.level == "error"), None)

    def _needed(self, definition: Def) -> Iterator[Def]:
        if not _is_in_crate(definition):
            return
        yield from (each for each in definition.nested if each.kind is DefKind.ANON_CONST)
        if (needs := table_needs(self._mir, definition)) is not None:
            yield from needs
            return
        for operand in constant_operands(self._mir.built(definition)):
            if type(operand) is mir.NamedConst:
                is_generic = any(arg.flags & terms.HAS_PARAM for arg in operand.args)
                resolve = self._mir.types.revealed.resolve
                found = None if is_generic else resolve(operand.definition, operand.args)
                yield (found or operand).definition
            elif type(operand) is mir.StaticRef:
                yield operand.definition
            elif operand.ty.kind == terms.FN_DEF and getattr(
                operand.ty.head.written, "is_const", False
            ):
                yield operand.ty.head


def _is_in_crate(definition: Def) -> bool:
    return definition.crate.is_local and definition.has_body
