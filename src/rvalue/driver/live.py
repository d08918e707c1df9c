"""What an editor asks about one version of a crate. After an edit there is a new `LiveCrate`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from msgspec.structs import replace

from rvalue.checks.levels import Levels
from rvalue.driver.analysis import Analysis
from rvalue.driver.crate_check import CrateCheck, check_definition
from rvalue.driver.explain.bodies import Question, explain_body
from rvalue.driver.explain.results import Explanation
from rvalue.driver.selection import in_file
from rvalue.infer import typed
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.rewrite import REPAIRABLE
from rvalue.source.failures import Failure
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.workspace.files import Files

if TYPE_CHECKING:
    from rvalue.consteval.values import Constant
    from rvalue.driver.analysis import Progress
    from rvalue.driver.reuse.records import Records
    from rvalue.rewrite.fixes.plan import Plan
    from rvalue.workspace.project import Project

__all__ = ["Def", "LiveCrate"]

_CONSTANTS = (DefKind.CONST, DefKind.STATIC, DefKind.ASSOC_CONST, DefKind.VARIANT)


class LiveCrate:
    def __init__(self, analysis: Analysis, levels: Levels, records: Records | None = None) -> None:
        """`records` are those of an earlier version; without them, the cache may have some."""
        self.analysis = analysis
        self.levels = levels
        self._records = records
        files = analysis.program.local.files
        self._sources = {os.path.realpath(path): file for path, file in files.items()}

    @classmethod
    def load(
        cls,
        project: Project,
        texts: dict[str, str],
        rules: str | None,
        levels_of: Callable[[Analysis], Levels],
        earlier: LiveCrate | None = None,
        progress: Progress | None = None,
    ) -> LiveCrate:
        """The project's first crate with this unsaved text; `earlier` itself, if that still is it.

        Dependencies are read as saved, or each version of one would get an index.
        """
        spec = replace(project.roots[0], files=Files(texts))
        spec.files.base = project.roots[0].files.base
        options = replace(project.options, overlay=texts)
        project = replace(project, roots=[spec], options=options, file=None)
        analysis = Analysis(project, spec, rules=rules, progress=progress)
        levels = levels_of(analysis)
        if earlier is None:
            return cls(analysis, levels)
        before = earlier.analysis
        if (
            spec.files.adopt(before.spec.files)
            and (analysis.configuration, levels.key) == (before.configuration, earlier.levels.key)
            and analysis.is_unchanged([{}, *before.observed()[1:]])
        ):
            return earlier
        has_checked = "check" in vars(earlier)
        return cls(analysis, levels, earlier.check.records if has_checked else earlier._records)

    def source(self, path: str) -> SourceFile | None:
        """None if the file is not one of the crate's, under this configuration."""
        return self._sources.get(os.path.realpath(path))

    @cached_property
    def check(self) -> CrateCheck:
        return CrateCheck(self.analysis, self.levels, self._records, suggests=False)

    @query
    def items(self, file: SourceFile) -> list[Def]:
        """The file's definitions that are in no body, but for modules. None is expanded yet."""
        is_here = in_file(file.path, None)
        return [each for each in self.analysis.items() if is_here(each)]

    def within(self, item: Def) -> Iterator[Def]:
        return (each for each in self.analysis.within(item) if each.kind is not DefKind.MODULE)

    @query
    def explanation(self, definition: Def, with_expressions: bool) -> Explanation | Failure | None:
        """None if it is no function, constant or static with a body."""
        if not definition.has_body or definition.kind is DefKind.ANON_CONST:
            return None
        question = Question(expressions=with_expressions, scopes=False, lives="drawn")
        return self.analysis.attempt(
            lambda each: explain_body(self.analysis, each, question), definition
        )

    def constants_named(self, definition: Def) -> Iterator[tuple[Span, Def]]:
        """Itself if it is a constant, a static or a variant, and those that its body uses."""
        if definition.kind in _CONSTANTS:
            yield definition.written.name_span, definition
        if isinstance(self.explanation(definition, True), Explanation):
            for expr in typed.walk(self.analysis.inference.typed_body(definition).value):
                if isinstance(expr, typed.NamedConstant | typed.Static):
                    yield expr.span, expr.definition

    @query
    def value(self, definition: Def, max_steps: int) -> Constant | None:
        """None for one without a value of its own, or with one for each generic argument."""
        from rvalue.consteval.decoding import is_plain_enum
        from rvalue.driver.eval.constants import Evaluator

        has_value = definition.has_body
        if definition.kind is DefKind.VARIANT and definition.parent is not None:
            has_value = is_plain_enum(definition.parent)
        evaluator = Evaluator(self.analysis, max_steps)
        if not has_value or evaluator.is_generic(definition):
            return None
        return evaluator.constant(definition)

    @staticmethod
    def can_repair(code: object) -> bool:
        return code in REPAIRABLE

    @query
    def repairs(self, definition: Def) -> Plan:
        """The answers to what `check` finds in it. Each is tried on a copy of the crate."""
        from rvalue.driver.fix import repairs

        def plan(body: Def) -> Plan:
            found = check_definition(self.analysis, body, self.levels).diagnostics
            return repairs(self.analysis, {body: found})

        return self._planned(plan, definition)

    @query
    def migration(self, definition: Def, before: str, after: str) -> Plan:
        """What keeps its meaning from one rule set to another."""
        from rvalue.driver.fix import plan_fixes

        return self._planned(
            lambda body: plan_fixes(self.analysis, before, after, [body]), definition
        )

    def _planned(self, plan: Callable[[Def], Plan], definition: Def) -> Plan:
        from rvalue.rewrite.fixes.plan import Plan

        if not definition.has_body or definition.kind is DefKind.ANON_CONST:
            return Plan()
        found = self.analysis.attempt(plan, definition)
        return Plan() if isinstance(found, Failure) else found
