"""What an editor asks about a crate, remembered for each body until that body is edited."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Final

from rvalue.checks.levels import Levels
from rvalue.driver.analysis import Analysis
from rvalue.driver.check import check_definition
from rvalue.driver.explain.bodies import Question, explain_body
from rvalue.driver.explain.results import Explanation
from rvalue.driver.live.files import LiveFile
from rvalue.lints import check_guards
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.failures import Failure
from rvalue.source.files import normalize
from rvalue.source.lints import LINTS
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.workspace.files import Files, ancestors, stamp

if TYPE_CHECKING:
    from rvalue.consteval.values import Constant
    from rvalue.rewrite.fixes.plan import Plan

# The lints that rustc lacks. They follow calls, so an edit can change them in any body.
_OWN_LINTS: Final = [lint.name for lint in LINTS.values() if not lint.is_rustcs]

_CONFIGURATION: Final = ("Cargo.toml", "Cargo.lock", ".cargo/config.toml")
_MAX_EDITS: Final = 500  # Each version of a file is kept, since spans may point into it.


class LiveCrate:
    def __init__(self, analysis: Analysis, levels: Levels, with_errors: bool = False) -> None:
        """`with_errors`: whether `check` also looks for what rustc would report."""
        self.analysis = analysis
        self.levels = levels
        self.plans: dict[tuple[Def, str], Plan] = {}  # See `fixes`.
        self.copies = 0  # How often a plan has loaded the crate once more.
        self._with_errors = with_errors
        self._edits = 0
        self._sources = {os.path.realpath(path): path for path in analysis.program.local.files}
        self._files: dict[str, LiveFile] = {}
        self._explanations: dict[tuple[Def, bool], Explanation | None] = {}
        self._errors: dict[Def, list[Diagnostic]] = {}
        self._lints: dict[Def, tuple[int, list[Diagnostic]]] = {}  # With `_edits` at the time.
        self._surroundings = self._look_around()

    @property
    def is_edited(self) -> bool:
        return self._edits > 0

    def has(self, path: str) -> bool:
        return os.path.realpath(path) in self._sources

    def file(self, path: str) -> LiveFile:
        name = self._sources[os.path.realpath(path)]
        if name not in self._files:
            self._files[name] = LiveFile(self.analysis, self.analysis.program.local.files[name])
        return self._files[name]

    def current(self, span: Span) -> Span:
        """Where the code of a span stands after the edits since it was read."""
        file = self._files.get(span.file.path)
        return file.current(span) if file else span

    # Following changes

    def update(self, path: str, text: str) -> bool:
        """Gives one of its files this text. After False, the crate has to be loaded anew."""
        name = self._sources[os.path.realpath(path)]
        if self.analysis.program.local.files[name].text == normalize(text):
            return True
        stale = self.file(path).edit(text) if self._edits < _MAX_EDITS else None
        if stale is None:
            return False
        self._edits += 1
        self.plans.clear()
        if stale:
            self._discard(stale)
        return True

    def _discard(self, stale: list[Def]) -> None:
        analysis = self.analysis
        is_contained = True
        for definition in stale:
            node = definition.written
            is_contained &= analysis.inference.discard(definition)
            is_contained &= not (isinstance(node, ast.Function) and node.is_const)
            analysis.semantics.discard(definition)
            analysis.mir.discard(definition)
            self._errors.pop(definition, None)
            self._lints.pop(definition, None)
            for with_expressions in (False, True):
                self._explanations.pop((definition, with_expressions), None)
        layers = ["machine"]
        if not is_contained:  # Types elsewhere may rest on its value, or on the type that it hides.
            layers += ["mir", "semantics", "inference", "types"]
            self._explanations.clear()
            self._errors.clear()
        for layer in layers:
            vars(analysis).pop(layer, None)

    def paths(self) -> list[str]:
        return list(self._sources)

    def has_same_surroundings(self) -> bool:
        """Whether manifests, path dependencies and files other than its modules are as before."""
        observed = self.analysis.spec.files.observed
        others = {path: seen for path, seen in observed.items() if not self.has(path)}
        is_same = self.analysis.spec.files.unchanged(others)
        return is_same and self._look_around() == self._surroundings

    def _look_around(self) -> list[str]:
        from rvalue.workspace.cargo.manifests import is_download

        root, stamps = self.analysis.spec, []
        for spec in root.closure():
            if spec.is_library or spec.package is None or is_download(spec.package.directory):
                continue
            for folder in ancestors(spec.package.directory):
                stamps += [stamp(os.path.join(folder, name)) for name in _CONFIGURATION]
            if spec is not root:
                stamps.append(Files().folder_stamp(os.path.dirname(spec.root)))
        return stamps

    # Questions

    def explanation(self, definition: Def, with_expressions: bool = False) -> Explanation | None:
        """None if it is no function, constant or static with a body, or if the analysis failed."""
        if not definition.has_body or definition.kind is DefKind.ANON_CONST:
            return None
        key = definition, with_expressions
        if key not in self._explanations:
            question = Question(expressions=with_expressions, scopes=False)
            found = self.analysis.attempt(
                lambda each: explain_body(self.analysis, each, question), definition
            )
            self._explanations[key] = None if isinstance(found, Failure) else found
        return self._explanations[key]

    def value(self, definition: Def, max_steps: int) -> Constant | None:
        """None for a constant that depends on generic parameters."""
        from rvalue.driver.eval.constants import Evaluator

        evaluator = Evaluator(self.analysis, max_steps)
        return None if evaluator.is_generic(definition) else evaluator.constant(definition)

    def check(self, definition: Def) -> None:
        if self._with_errors and definition not in self._errors:
            self._errors[definition] = self._attempt(self._find_errors, definition)
        lints = self._attempt(self._lint, definition) if definition.has_body else []
        self._lints[definition] = self._edits, lints

    def is_checked(self, definition: Def) -> bool:
        """Whether its present code has been, if perhaps before edits to the code that it calls."""
        return definition in self._lints

    def is_current(self, definition: Def) -> bool:
        return self.is_checked(definition) and self._lints[definition][0] == self._edits

    def diagnostics(self, definition: Def) -> list[Diagnostic]:
        """What the last `check` of it found."""
        return [*self._errors.get(definition, ()), *self._lints.get(definition, (0, []))[1]]

    def _find_errors(self, definition: Def) -> list[Diagnostic]:
        found = check_definition(self.analysis, definition, self.levels).diagnostics
        return [each for each in found if each.code not in _OWN_LINTS]

    def _lint(self, definition: Def) -> list[Diagnostic]:
        typed = self.analysis.inference.typed_body(definition)
        if any(each.level == "error" for each in typed.findings.diagnostics):
            return []
        found = check_guards(self.analysis.mir, definition).diagnostics
        return [kept for each in found if (kept := self.levels.apply(each, definition))]

    def _attempt(self, find: Callable[[Def], list[Diagnostic]], item: Def) -> list[Diagnostic]:
        found = self.analysis.attempt(find, item)
        return [] if isinstance(found, Failure) else found
