"""`rvalue.load`, and the `Crate` that it returns."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from rvalue.driver.analysis import Analysis
from rvalue.source.diagnostics import Diagnostic, Unknown
from rvalue.source.errors import InputError
from rvalue.source.stack import with_deep_stack
from rvalue.workspace.crates import CrateSpec
from rvalue.workspace.project import Options, Project, discover, discover_text

if TYPE_CHECKING:
    from rvalue.driver.desugar import Desugared
    from rvalue.driver.eval.constants import Evaluator
    from rvalue.driver.eval.layouts import TypeLayout
    from rvalue.driver.explain.results import Explanations
    from rvalue.driver.fix import Fixes
    from rvalue.driver.messages import Message
    from rvalue.driver.run import Run
    from rvalue.rewrite.changes import Diff

StrPath = str | os.PathLike[str]


class Crate:
    """A Rust crate, analysed as far as each question needs. Make one with `rvalue.load`."""

    def __init__(
        self, analysis: Analysis, max_steps: int | None = None, max_memory: int | None = None
    ) -> None:
        self._analysis = analysis
        self._limits = max_steps, max_memory
        analysis.limits = {"steps": max_steps, "memory": max_memory}

    @property
    def name(self) -> str:
        return self._analysis.spec.name

    @property
    def kind(self) -> str:
        """As in "lib", "bin", "test" and "build-script"; "file" for a crate of no package."""
        return self._analysis.spec.kind

    @property
    def edition(self) -> int:
        return self._analysis.spec.edition

    @property
    def target(self) -> str:
        return self._analysis.project.target.triple

    @property
    def features(self) -> list[str]:
        """The Cargo features that are on."""
        return self._analysis.spec.cfg.values("feature")

    @property
    def notes(self) -> list[str]:
        """What limits the analysis: cargo is absent, say, or a build script failed."""
        return [*self._analysis.project.notes, *self._analysis.project.cache.complaints]

    @with_deep_stack
    def check(
        self,
        *,
        allow: Iterable[str] = (),
        warn: Iterable[str] = (),
        deny: Iterable[str] = (),
        baseline: StrPath | None = None,
    ) -> list[Message]:
        """What `rvalue check` reports, in the order of the source.

        `allow`, `warn` and `deny` name lints. What the file `baseline` accepts is left out.
        """
        from rvalue.driver.baseline import Baseline
        from rvalue.driver.check import check_crate

        found = check_crate(self._analysis, _words(allow), _words(warn), _words(deny))
        if baseline is None:
            return found
        return Baseline(os.fspath(baseline), [self._analysis.spec]).sift(found)[0]

    @with_deep_stack
    def explain(self, item: str | None = None, *, line: int | None = None) -> Explanations:
        """The values' lives, expressions and scopes of each function, constant and static.

        `item` selects by path, as in `"queue::drain"`, and `line` by a line of the loaded file.
        Raises `InputError` if they select nothing.
        """
        from rvalue.driver.explain.bodies import Question, explain
        from rvalue.driver.explain.results import Explanations

        answer = explain([self._analysis], Question(item, line, lives="all", constants=True))
        return Explanations(answer)

    @with_deep_stack
    def desugar(self, item: str | None = None, *, line: int | None = None) -> Desugared:
        """The loaded file with its functions spelled out as plain Rust. It selects as `explain`."""
        from rvalue.driver.desugar import desugar

        return desugar(self._analysis, item, line)

    @with_deep_stack
    def diff(self, before: str | int, after: str | int, *, everything: bool = False) -> Diff:
        """The drops that move, and the errors and deadlocks that come or go, between rule sets.

        Changes that nothing can observe are counted, and listed only with `everything`.
        """
        from rvalue.driver.diff import diff_crates

        return diff_crates([self._analysis], str(before), str(after), everything)

    @with_deep_stack
    def fix(
        self,
        before: str | int | None = None,
        after: str | int | None = None,
        *,
        line: int | None = None,
    ) -> Fixes:
        """What `rvalue fix` would change. Nothing is written until the result's `save`.

        `line` picks the fixes of that line, in a crate that was loaded from a file.
        """
        from rvalue.driver.fix import fix_crates

        first, second = (None if name is None else str(name) for name in (before, after))
        file = self._analysis.project.file
        if line is not None and file is None:
            raise InputError("a line needs a file; load that, and not its package")
        lines = (
            {self._analysis.spec.files.absolute(file): [line]}
            if file and line is not None
            else None
        )
        return fix_crates([self._analysis], first, second, lines=lines)

    @cached_property
    def constants(self) -> Mapping[str, Any]:
        """Constants, statics and discriminants by path, as in `crate.constants["regs::BASE"]`.

        Each is evaluated when it is read, which may raise `EvaluationError`.
        """
        from rvalue.api.constants import Constants

        return Constants(self._evaluator)

    @cached_property
    def public_constants(self) -> Mapping[str, Any]:
        """Those that the crate exports, under their public names. A set of flags is its bits."""
        from rvalue.api.constants import Constants
        from rvalue.driver.eval.constants import Evaluator

        return Constants(Evaluator(self._analysis, public=True), public=True)

    @with_deep_stack
    def layout(self, name: str) -> TypeLayout:
        """The size, alignment, fields, padding and niche of a type, or of an `async fn`'s future.

        Raises `InputError` if there is no such type, and `EvaluationError` if it has no layout.
        """
        from rvalue.api.constants import error_of
        from rvalue.driver.eval.layouts import layout_of

        found = layout_of(self._analysis, name)
        if isinstance(found, Diagnostic | Unknown):
            raise error_of(found, found.message if isinstance(found, Diagnostic) else found.reason)
        return found

    @with_deep_stack
    def evaluate(self, expression: str) -> Any:
        """The value of a constant expression in the crate's scope. Raises `EvaluationError`."""
        from rvalue.api.constants import value_of

        return value_of(self._evaluator.expression(expression))

    @with_deep_stack
    def run(
        self,
        item: str | None = None,
        *,
        stdin: str | bytes = b"",
        trace: bool = False,
        args: Iterable[str] = (),
        env: Mapping[str, str] | None = None,
        seed: int = 0,
        schedules: int = 1,
    ) -> Run:
        """Interpret `main`, or the function or test `item`, and keep what it writes.

        `seed` decides the order of its threads, and `schedules` orders are searched for a deadlock.
        Raises `InputError` if there is no such function; any other outcome is in the result.
        """
        from rvalue.driver.run import Invocation, limits_of, record_run

        if seed < 0 or schedules < 1:
            raise InputError("`seed` cannot be negative, and `schedules` has to be at least 1")
        data = stdin.encode() if isinstance(stdin, str) else stdin
        limits = limits_of(*self._limits)
        invocation = Invocation(
            item, "values" if trace else "none", limits, _words(args), env or {}, seed, schedules
        )
        return record_run(self._analysis, io.BytesIO(data).read, invocation)

    @cached_property
    def _evaluator(self) -> Evaluator:
        from rvalue.driver.eval.constants import Evaluator

        return Evaluator(self._analysis)

    def __repr__(self) -> str:
        return f"<rvalue.Crate {self.name}, edition {self.edition}, for {self.target}>"


def load(
    path: StrPath = ".",
    *,
    package: str | None = None,
    line: int | None = None,
    target: str | None = None,
    edition: int | str | None = None,
    rules: str | None = None,
    features: Iterable[str] = (),
    all_features: bool = False,
    no_default_features: bool = False,
    cfg: Iterable[str] = (),
    build: bool | None = None,
    build_scripts: bool | None = None,
    release: bool = False,
    profile: str | None = None,
    toolchain: str | None = None,
    config: Iterable[str] = (),
    locked: bool = False,
    offline: bool = False,
    library: StrPath | None = None,
    jobs: int = 1,
    max_steps: int | None = None,
    max_memory: int | None = None,
) -> Crate:
    """The crate at `path`: a Rust file, a Cargo package, or a workspace and one `package` of it.

    A package gives its library, or else its only binary; name a binary's file to get that one.
    In a Markdown file, `line` chooses the block of code.
    The options mean what the command line's do; `build_scripts` is another name for `build`.
    Raises `InputError` if there is no such crate.
    """
    options = _options(
        package=package or (),
        line=line,
        target=target,
        edition=edition,
        features=features,
        all_features=all_features,
        no_default_features=no_default_features,
        cfg=cfg,
        build=build_scripts if build is None else build,
        release=release,
        profile=profile,
        toolchain=toolchain,
        config=config,
        locked=locked,
        offline=offline,
        library=library,
    )
    project = discover(os.fspath(path), options)
    analysis = Analysis(project, main_crate(project), rules=rules, jobs=jobs)
    return Crate(analysis, max_steps, max_memory)


def load_all(
    *paths: StrPath,
    rules: str | None = None,
    jobs: int = 1,
    max_steps: int | None = None,
    max_memory: int | None = None,
    **options: Any,
) -> list[Crate]:
    """Every crate that `rvalue check` selects at these paths, build scripts included.

    It takes the options of `load`, where `package` may be a list, and cargo's: `workspace`,
    `exclude`, `lib`, `bins`, `examples`, `tests`, `benches`, `all_targets`, and lists of names as
    `bin`, `example`, `test` and `bench`.
    """
    chosen, projects = _options(**options), []
    for path in dict.fromkeys(os.fspath(each) for each in paths or ["."]):
        projects.append(first := discover(path, chosen))
        projects += [discover(path, replace(chosen, target=each)) for each in first.other_targets]
    return [
        Crate(Analysis(project, spec, rules=rules, jobs=jobs), max_steps, max_memory)
        for project in projects
        for spec in (*project.prerequisites, *project.roots)
    ]


def write_baseline(path: StrPath, crates: Crate | Iterable[Crate], **levels: Iterable[str]) -> None:
    """Accept all that `check(**levels)` finds in these crates, as `--write-baseline` does."""
    from rvalue.driver.baseline import Baseline

    listed = [crates] if isinstance(crates, Crate) else list(crates)
    lints: dict[str, Any] = {level: _words(names) for level, names in levels.items()}
    found = dict.fromkeys(message for crate in listed for message in crate.check(**lints))
    Baseline(os.fspath(path), [crate._analysis.spec for crate in listed]).write(list(found))


def _options(
    *,
    package: Iterable[str] = (),
    edition: int | str | None = None,
    library: StrPath | None = None,
    release: bool = False,
    profile: str | None = None,
    **rest: Any,
) -> Options:
    if release and profile not in (None, "release"):
        raise InputError("`release` and `profile` cannot be used together")
    kinds = [kind for kind in ("lib", "bins", "examples", "tests", "benches") if rest.pop(kind, 0)]
    names = [(k, n) for k in ("bin", "example", "test", "bench") for n in _words(rest.pop(k, ()))]
    lists = {key: _words(rest.pop(key, ())) for key in ("features", "cfg", "config", "exclude")}
    return Options(
        packages=_words(package),
        edition=_edition(edition),
        library=None if library is None else os.fspath(library),
        profile="release" if release else profile,
        target_kinds=tuple(kinds),
        target_names=tuple(names),
        **{**rest, **lists},
    )


def load_text(
    text: str,
    *,
    target: str | None = None,
    edition: int | str | None = None,
    rules: str | None = None,
    cfg: Iterable[str] = (),
    release: bool = False,
    library: StrPath | None = None,
    max_steps: int | None = None,
    max_memory: int | None = None,
) -> Crate:
    """The crate whose root file holds `text`."""
    options = _options(edition=edition, target=target, cfg=cfg, library=library, release=release)
    analysis = Analysis(discover_text(text, options=options), rules=rules)
    return Crate(analysis, max_steps, max_memory)


def evaluate(expression: str, *, target: str | None = None) -> Any:
    """The value of a constant expression, with the standard library in scope.

    Raises `EvaluationError`. For more options, use `load_text("", ...).evaluate(expression)`.
    """
    return _empty_crate(target).evaluate(expression)


@lru_cache(maxsize=4)
def _empty_crate(target: str | None) -> Crate:
    return load_text("", target=target)


def main_crate(project: Project) -> CrateSpec:
    """The crate that is meant where a question is about just one."""
    first, *others = project.roots
    if others and first.block is not None:
        raise InputError("the file has several blocks of code; choose one by its line: PATH:LINE")
    others = [spec for spec in others if spec.root != first.root]  # Not its unit tests.
    packages = sorted({spec.package.name for spec in project.roots if spec.package})
    if len(packages) > 1:
        raise InputError(f"the workspace has several packages; choose one of {', '.join(packages)}")
    if others and first.kind == others[0].kind:
        files = ", ".join(spec.file_name(spec.root) for spec in project.roots)
        raise InputError(f"the package has several binaries; name the file of one: {files}")
    return first


def _edition(edition: int | str | None) -> int | None:
    try:
        return None if edition is None else int(edition)
    except ValueError:
        raise InputError(f"unknown edition {edition!r}; an edition is a year") from None


def _words(words: Iterable[str]) -> tuple[str, ...]:
    """A lone string is one word, not its letters."""
    return (words,) if isinstance(words, str) else tuple(words)
