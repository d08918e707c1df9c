"""One crate under analysis. Each layer is imported and built when a question first needs it."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar, cast

from msgspec.structs import replace

from rvalue.driver import parallel
from rvalue.driver.rules import version_of
from rvalue.query.cache import code_stamp, digest
from rvalue.semantics.rule_sets import release_of, rule_set
from rvalue.source.failures import Failure, describe_failure
from rvalue.workspace.files import Files

if TYPE_CHECKING:
    from rvalue.driver.transfer import Transfer
    from rvalue.infer.bodies import Inference
    from rvalue.machine.core import Machine
    from rvalue.machine.values import View
    from rvalue.mir.queries import Mir
    from rvalue.names.definitions import Def
    from rvalue.names.program import Program
    from rvalue.semantics.queries import Semantics
    from rvalue.types.closures import ClosureDef
    from rvalue.types.context import Types
    from rvalue.types.terms import Args, Ty
    from rvalue.workspace.crates import CrateSpec
    from rvalue.workspace.project import Project

T = TypeVar("T")
Progress = Callable[[str, int, int], None]  # The crate being indexed, the work done, the total.


class Analysis:
    def __init__(
        self,
        project: Project,
        spec: CrateSpec | None = None,
        *,
        rules: str | None = None,
        jobs: int = 1,
        progress: Progress | None = None,
    ) -> None:
        """`rules` names a rule set; by default, code follows its edition and the toolchain."""
        self.spec = spec or project.roots[0]
        self.project = project.of_crate(self.spec)
        self.rules = rules
        self.rule_set = rule_set(rules, release_of(version_of(project)))
        self.jobs = jobs
        self.failures: list[Failure] = []  # Each ended the work on one definition.
        # The `steps` and `memory` that constants may take. Set them before the first question.
        self.limits: Mapping[str, int | None] = {}
        self._progress = progress
        self._base: Analysis | None = None

    def with_rules(self, rules: str | None) -> Analysis:
        """The same crate under another rule set. Names are shared; types too, if captures agree."""
        other = Analysis(self.project, self.spec, rules=rules, jobs=self.jobs)
        other._base, other.failures, other.limits = self, self.failures, self.limits
        return other

    def with_text(self, texts: Mapping[str, str]) -> Analysis:
        """The same crate with these files replaced. The others are not parsed again."""
        old = self.spec.files
        files = Files({**old.overlay, **{old.absolute(path): text for path, text in texts.items()}})
        files.base = old.base
        files.adopt(old)
        spec = replace(self.spec, files=files)
        options = replace(self.project.options, overlay=files.overlay)
        project = replace(self.project, roots=[spec], options=options)
        edited = Analysis(project, spec, rules=self.rules, jobs=self.jobs)
        edited.failures = self.failures
        return edited

    @property
    def settings(self) -> Mapping[str, object]:
        """The manifest's `[package.metadata.rvalue]`."""
        found = self.spec.package.metadata.get("rvalue") if self.spec.package else None
        return found if isinstance(found, dict) else {}

    @cached_property
    def program(self) -> Program:
        from rvalue.names import load_program

        if self._base:
            return self._base.program
        return load_program(self.project, self.spec, self._progress)

    @cached_property
    def types(self) -> Types:
        from rvalue.types.context import Types

        if self._twin:
            return self._twin.types
        types = Types(self.program)
        types.evaluator = _Evaluator(self)
        return types

    @cached_property
    def inference(self) -> Inference:
        from rvalue.infer.bodies import Inference

        if self._twin:
            return self._twin.inference
        return Inference(self.types, self.rule_set.captures_at)

    @property
    def _twin(self) -> Analysis | None:
        """The base, if closures have the same captures there, and so the same types."""
        base, edition = self._base, self.spec.edition
        if base and base.rule_set.captures(edition) == self.rule_set.captures(edition):
            return base
        return None

    @cached_property
    def semantics(self) -> Semantics:
        from rvalue.semantics.queries import Semantics

        if not self.rule_set.needs_extend:
            return Semantics(self.inference, self.rule_set)
        from rvalue.checks.inferred_scopes import InferredScopes

        return Semantics(self.inference, self.rule_set, InferredScopes())

    @cached_property
    def mir(self) -> Mir:
        from rvalue.mir.queries import Mir

        return Mir(self.semantics, self.project.cache)

    @cached_property
    def machine(self) -> Machine:
        from rvalue.machine.core import Machine
        from rvalue.machine.faults import Limits

        return Machine(self.mir, Limits().but(**self.limits))

    def definitions(self, enter: Callable[[Def], bool] | None = None) -> Iterator[Def]:
        """The crate's definitions in source order, with those inside bodies.

        A definition that `enter` refuses is left out with all inside it, and stays unexpanded.
        """
        return self._walk([self.program.local.root], enter)

    def items(self) -> Iterator[Def]:
        """The definitions that are in no body, but for modules and variants. None is expanded."""
        from rvalue.names.definitions import DefKind

        pending = [self.program.local.root]
        while pending:
            definition = pending.pop()
            if definition.kind is not DefKind.MODULE:
                yield definition
            if definition.kind is not DefKind.ENUM:
                pending += reversed(definition.children)

    def within(self, item: Def) -> Iterator[Def]:
        """One of `items`, and the definitions inside it that are not among those."""
        from rvalue.names.definitions import DefKind

        members = () if item.kind is DefKind.ENUM else set(item.children)
        return self._walk([item], lambda each: each not in members)

    def _walk(self, pending: list[Def], enter: Callable[[Def], bool] | None) -> Iterator[Def]:
        from rvalue.names.definitions import DefKind

        while pending:
            definition = pending.pop()
            if enter is None or enter(definition):
                yield definition
                if definition.kind is not DefKind.MODULE:
                    self.expand(definition)
                pending += reversed((*definition.nested, *definition.children))

    def expand(self, definition: Def) -> None:
        self.attempt(_expand, definition)

    def bodies(self, enter: Callable[[Def], bool] | None = None) -> list[Def]:
        return [definition for definition in self.definitions(enter) if definition.has_body]

    def attempt(self, function: Callable[[Def], T], definition: Def) -> T | Failure:
        """`function(definition)`. An exception becomes a `Failure`, which is also recorded."""
        return self._record(_attempt(function, definition))

    def map_bodies(
        self, function: Callable[[Def], T], bodies: Sequence[Def] | None = None
    ) -> Iterator[tuple[Def, T | Failure]]:
        """`attempt` on each body, in order, and on `jobs` cores if there is enough work.

        `function` may run in another process: its result is all that is kept, and has to be
        plain data and spans (see `transfer`). Where workers are spawned, `function` itself has to
        pickle: a `partial` of a module's function does, with analyses and definitions in it.
        """
        bodies = self.bodies() if bodies is None else bodies
        pace = parallel.Pace(len(bodies))
        for done, body in enumerate(bodies):
            if self.jobs > 1 and pace.should_share(done):
                from rvalue.driver.tasks import share

                rest = bodies[done:]
                for each, (result, failures) in zip(rest, share(self, function, rest), strict=True):
                    self.failures += failures
                    yield each, self._record(result)
                return
            yield body, self.attempt(function, body)

    def __getstate__(self) -> dict[str, object]:
        """For a spawned worker: what was chosen, and none of what was computed from that."""
        chosen = {name: value for name, value in vars(self).items() if not hasattr(Analysis, name)}
        return chosen | {"_progress": None}

    def _record(self, result: T) -> T:
        if isinstance(result, Failure) and not result.is_unknown:
            self.failures.append(result)
        return result

    def cached(self, question: tuple[object, ...], compute: Callable[[], T]) -> T:
        """The result of `compute`, kept on disk for as long as the crate's inputs are unchanged.

        `question` names the command and whichever of its own options matter, as strings, numbers
        and tuples. The result has to be plain data and spans.
        """
        cache, options = self.project.cache, self.project.options
        if options.overlay:  # Unsaved text seldom comes twice.
            return compute()
        transfer = self.transfer
        # A result may name files from the working directory.
        key = digest(self.configuration, self.spec.key, self.project.file, question, os.getcwd())
        if not options.fresh and (saved := cache.get("results", key)):
            observed, kept = transfer.decode(saved)
            if self.is_unchanged(observed):
                return cast(T, kept)
        result = compute()
        if not self.failures:
            with contextlib.suppress(RecursionError):  # It is then too deep to keep.
                data = transfer.encode((self.observed(), result))
                cache.put("results", key, data)
        return result

    @cached_property
    def configuration(self) -> str:
        """A digest of all that a result rests on, apart from the files that `observed` tells of."""
        rules = self.rule_set.name, self.rule_set.release
        options = self.project.target.triple, rules, self.settings, self.limits
        return digest(code_stamp(), self.spec.configuration, repr(options))

    def observed(self) -> list[dict[str, str]]:
        """The stamps of the files that were read so far: the crate's, then each dependency's."""
        return [dict(spec.files.observed) for spec in self.transfer.specs if not spec.is_library]

    def is_unchanged(self, observed: Sequence[Mapping[str, str]]) -> bool:
        """For stamps that were taken under the same `configuration`."""
        specs = (spec for spec in self.transfer.specs if not spec.is_library)
        return all(spec.files.unchanged(each) for spec, each in zip(specs, observed, strict=True))

    @cached_property
    def transfer(self) -> Transfer:
        from rvalue.driver.transfer import Transfer

        return Transfer(self.spec)


class _Evaluator:
    """Gives types the values of constants, without starting the machine before one is needed."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis

    def integer(self, definition: Def, args: Args) -> int | None:
        return self._analysis.machine.constants.integer(definition, args)

    def view(self, definition: Def, args: Args) -> View | None:
        machine = self._analysis.machine
        return machine.constants.outcome(definition, tuple(map(machine.monomorphic, args))).view

    def holds_text(self, definition: Def, args: Args) -> bool:
        view = self.view(definition, args)
        return view is not None and view.holds_text()

    def held_across_awaits(self, coroutine: ClosureDef) -> Sequence[Ty] | None:
        from rvalue.checks.deferred import held_types

        return held_types(self._analysis.mir, coroutine)


def _expand(definition: Def) -> None:
    """Resolving a signature finds its anonymous constants, and expanding a body its items."""
    if definition.node and definition.has_body:
        definition.body()


def _attempt(function: Callable[[Def], T], definition: Def) -> T | Failure:
    try:
        return function(definition)
    except Exception as error:
        return describe_failure(error, definition.span.call_site())
