"""A crate as `rewrite` wants it: under two rule sets, with other text, under another `cfg`."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

from msgspec.structs import replace

from rvalue.driver.analysis import Analysis
from rvalue.driver.levels import lint_levels
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, DefKind
from rvalue.query.memo import query
from rvalue.rewrite.conditionals import Conditional, conditionals_in
from rvalue.rewrite.fixes.builds import Version
from rvalue.rewrite.sides import Side
from rvalue.semantics.rule_sets import release_of
from rvalue.semantics.switches import OLDEST_RELEASE
from rvalue.source.diagnostics import Findings
from rvalue.source.errors import RvalueError
from rvalue.source.files import SourceFile
from rvalue.source.spans import Span
from rvalue.workspace.cfg import Cfg
from rvalue.workspace.crates import CrateSpec
from rvalue.workspace.project import Project


def reconfigured(crate: Analysis, **changes: Any) -> Analysis:
    """The same files, with these fields of the `CrateSpec` changed."""
    spec = replace(crate.spec, **changes)
    return _beside(crate, replace(crate.project, roots=[spec]), spec)


def _beside(crate: Analysis, project: Project, spec: CrateSpec) -> Analysis:
    other = Analysis(project.of_crate(spec), spec, rules=crate.rules, jobs=crate.jobs)
    other.failures, other.limits = crate.failures, crate.limits
    return other


class CrateBuild:
    """A `rewrite.fixes.builds.Build`. `rules` are those before and after; None, the crate's own."""

    def __init__(
        self,
        crate: Analysis,
        rules: tuple[str, str] | None = None,
        relatives: Relatives | None = None,
        where: str = "",
    ) -> None:
        self.crate = crate
        self.cfg = crate.spec.cfg
        self.where = where or f"in the {_described(crate.spec)}"
        self.is_thorough = relatives is not None
        self._rules = rules
        self._relatives = relatives
        self._variants: dict[object, CrateBuild] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A spawned worker computes its own sides."""
        return CrateBuild, (self.crate, self._rules)

    @cached_property
    def release(self) -> int:
        package, own = self.crate.spec.package, self.crate.rule_set.release
        stated = release_of(package.rust_version) if package and package.rust_version else own
        return min(
            stated,
            *(self.crate.with_rules(n).rule_set.release for n in self._rules or [self.crate.rules]),
        )

    @cached_property
    def original(self) -> Version:
        return self._version(self.crate)

    @query
    def conditionals(self, file: SourceFile) -> list[Conditional]:
        return conditionals_in(file, self.cfg)

    @query
    def real_path(self, path: str) -> str:
        return os.path.realpath(self.crate.spec.files.absolute(path))

    def includes(self, path: str) -> bool:
        return path in self._paths

    @cached_property
    def _paths(self) -> dict[str, list[str]]:
        """By real path, the names under which the crate reads a file."""
        local, paths = self.crate.program.local, dict[str, list[str]]()
        local.root  # noqa: B018 (collecting it finds its files)
        for path in (self.crate.spec.root, *self.crate.spec.files.observed):
            paths.setdefault(self.real_path(path), []).append(path)
        return paths

    def edited(self, texts: Mapping[str, str]) -> Version:
        own = {name: text for path, text in texts.items() for name in self._paths.get(path, [path])}
        return self._version(self.crate.with_text(own))

    def with_cfg(self, cfg: Cfg, predicate: str) -> CrateBuild:
        if cfg.options not in self._variants:
            crate = reconfigured(self.crate, cfg=cfg)
            where = f"with `cfg({predicate})`"
            self._variants[cfg.options] = CrateBuild(crate, self._rules, where=where)
        return self._variants[cfg.options]

    def sharing(self, path: str) -> list[CrateBuild]:
        others = self._relatives.of(self) if self._relatives else []
        return [each for each in others if each is not self and each.includes(path)]

    def _version(self, crate: Analysis) -> Version:
        def bodies(is_wanted: Callable[[Span], bool]) -> list[Def]:
            return crate.bodies(lambda each: each.kind is DefKind.MODULE or is_wanted(each.span))

        def side(analysis: Analysis) -> Side:
            return Side(analysis.mir, (partial(_evaluation_errors, analysis),), levels)

        levels = lint_levels(crate)
        first = crate.with_rules(self._rules[0]) if self._rules else crate
        second = first.with_rules(self._rules[1]) if self._rules else first
        before = side(first)
        after = before if second is first else side(second)
        oldest = None
        if self.release < second.rule_set.release:
            name = f"{second.rule_set.name}+1.{max(self.release, OLDEST_RELEASE)}"
            oldest = side(second.with_rules(name))
        return Version(bodies, before, after, oldest)


def _evaluation_errors(analysis: Analysis, _: Mir, definition: Def) -> Findings:
    """Of the constants that a fix may write."""
    from rvalue.consteval.errors import evaluation_errors

    has_blocks = definition.has_body and analysis.inference.typed_body(definition).const_blocks
    is_constant = has_blocks or definition.kind is DefKind.CONST
    return evaluation_errors(analysis, definition) if is_constant else Findings()


def _described(spec: CrateSpec) -> str:
    is_unit_test = spec.cfg.has("test") and spec.kind not in ("test", "bench")
    return f"{'unit tests of' if is_unit_test else 'crate'} `{spec.name}`"


class Relatives:
    """The crates that may share a file: those asked about, and every target of their packages."""

    def __init__(self, crates: Sequence[Analysis], rules: tuple[str, str] | None) -> None:
        self._rules = rules
        self.builds = [CrateBuild(each, rules, self) for each in crates]
        self._known = {_identity(each.crate.spec): each for each in self.builds}
        self._packages: set[str] = set()

    def of(self, build: CrateBuild) -> list[CrateBuild]:
        crate, package = build.crate, build.crate.spec.package
        if package is not None and package.workspace and package.directory not in self._packages:
            self._packages.add(package.directory)
            with contextlib.suppress(RvalueError):  # Cargo could not build those targets either.
                self._add_targets(crate, package.directory)
        return list(self._known.values())

    def _add_targets(self, crate: Analysis, directory: str) -> None:
        from rvalue.workspace.project import discover

        options = crate.project.options
        if options.all_targets and crate.project.file is None:
            return
        options = replace(options, all_targets=True, target_kinds=(), target_names=())
        project = discover(directory, options, crate.project.cache)
        for spec in (*project.roots, *project.prerequisites):
            if _identity(spec) not in self._known:
                self._known[_identity(spec)] = CrateBuild(
                    _beside(crate, project, spec), self._rules
                )


def _identity(spec: CrateSpec) -> object:
    return spec.files.absolute(spec.root), spec.kind, spec.cfg.has("test")
