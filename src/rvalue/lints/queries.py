"""Gathers each definition's findings and facts."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from rvalue.lints.call_graph import SHARES, STARTS, Callees
from rvalue.lints.captures import find_uncaptured
from rvalue.lints.catalog import catalog_of
from rvalue.lints.dangling import Pointers
from rvalue.lints.facts import BodyFacts, BodyLints
from rvalue.lints.lost_writes import find_lost_writes
from rvalue.lints.selection import Selection, bodies_of
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.source.diagnostics import Findings
from rvalue.types import terms

if TYPE_CHECKING:
    from rvalue.lints.locks import LockLints
    from rvalue.mir.queries import Mir


class Lints:
    """The lints' knowledge of one crate under one rule set."""

    def __init__(self, queries: Mir) -> None:
        self._crate = crate = queries.types.program.local
        package = crate.spec.package
        settings = package.metadata.get("rvalue") if package else None
        catalog = catalog_of(settings if isinstance(settings, dict) else {}, crate.name)
        self.callees = Callees(queries, catalog)
        self._contents, self._mir = self.callees.contents, queries
        self._selection = Selection(self.callees)
        self._pointers = Pointers(self.callees)

    @query
    def of(self, definition: Def) -> BodyLints:
        result = BodyLints(Findings(), self._place_in_crate(definition))
        bodies = bodies_of(self._mir, definition)
        reason = self._selection.reason_to_follow(definition)
        coercions = self._selection.coercions(definition, None, self._mir.types.env(definition))
        result.reads_others = (
            reason != "none" or bool(coercions) or self._selection.passes_code(definition)
        )
        if reason == "locks" or coercions:
            self._locks.examine(definition, result, reason == "locks", coercions)
        if self.callees.direct(definition).effects & SHARES and not definition.is_derived:
            result.facts.links, result.reads_others = self._locks.links(bodies), True
        for body in bodies:
            if any(self._contents.raw_pointer(ty) for ty in {local.ty for local in body.locals}):
                result.add(*self._pointers.find(body))
        result.add(*find_lost_writes(self.callees, definition, bodies))
        if len(bodies) > 1:
            result.add(*find_uncaptured(self.callees, definition))
        return result

    @cached_property
    def _locks(self) -> LockLints:
        from rvalue.lints.locks import LockLints

        return LockLints(self._selection)

    def _place_in_crate(self, definition: Def) -> BodyFacts:
        direct = self.callees.direct(definition)
        facts = BodyFacts(definition.path, starts_threads=bool(direct.effects & STARTS))
        facts.calls = tuple(each.path for each in direct.callees)
        facts.escapes = tuple(each.path for each in direct.escapes)
        if definition.name == "main" and definition.parent is self._crate.root:
            facts.entry, facts.has_dependencies = "main", bool(self._crate.spec.dependencies)
        elif definition.kind is DefKind.FUNCTION and definition.attribute("test") is not None:
            facts.entry = "main"
        elif self._is_library() and self._is_public(definition):
            facts.entry = "public"
        return facts

    def _is_public(self, definition: Def) -> bool:
        """By its own visibility and its type's or trait's, whatever the modules around it."""
        parent, types = definition.parent, self._mir.types
        if definition.kind is not DefKind.ASSOC_FUNCTION or parent is None:
            return definition.kind is DefKind.FUNCTION and definition.visibility is None
        if parent.kind is DefKind.TRAIT:
            return parent.visibility is None
        if trait := types.impl_trait(parent):
            return trait.head.visibility is None
        owner = types.type_of(parent)
        return definition.visibility is None and (
            owner.kind != terms.ADT or owner.head.visibility is None
        )

    def _is_library(self) -> bool:
        spec = self._crate.spec
        if spec.kind == "file":
            return not self._crate.root.members("main")
        return spec.kind in ("lib", "proc-macro")
