"""What the common options ask for, and the analyses that a command opens with them."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import click
from msgspec.structs import replace

from rvalue.cli import terminal
from rvalue.cli.progress import ProgressBar
from rvalue.cli.status import Status, status_of
from rvalue.report.styles import Styles
from rvalue.report.text import plural
from rvalue.workspace.options import Options

if TYPE_CHECKING:
    from rvalue.driver.analysis import Analysis
    from rvalue.source.diagnostics import Diagnostic, Unknown
    from rvalue.source.failures import Failure
    from rvalue.workspace.crates import CrateSpec
    from rvalue.workspace.project import Project

_UNKNOWNS_SHOWN = 10


class Request:
    def __init__(self) -> None:
        self.options = Options()
        self.targets: tuple[str, ...] = ()  # Each `--target`; most commands take just one.
        self.rules: str | None = None
        self.jobs: int | None = None
        self.color = "auto"
        self.progress = ProgressBar("Indexing")
        self._failures: list[list[Failure]] = []
        self._notes: set[str] = set()
        self._projects: list[Project] = []

    @property
    def styles(self) -> Styles:
        """For what goes to stdout."""
        return terminal.styles_for(sys.stdout, self.color)

    @property
    def error_styles(self) -> Styles:
        return terminal.styles_for(sys.stderr, self.color)

    @property
    def failures(self) -> list[Failure]:
        return [failure for failures in self._failures for failure in failures]

    def only_target(self) -> str | None:
        if len(self.targets) > 1:
            raise click.UsageError("this command takes only one `--target`")
        return next(iter(self.targets), None)

    def project(self, path: str, target: str | None = None) -> Project:
        """The project at `path`, where `-` is standard input."""
        project = self._discover(path, target or self.only_target())
        if project.other_targets:
            self.note(f"`build.target` lists several targets; this is for {project.target.triple}")
        return project

    def _discover(self, path: str, target: str | None) -> Project:
        from rvalue.syntax.excerpts import is_markdown
        from rvalue.workspace.project import discover, discover_text

        options = replace(self.options, target=target)
        document, line = split_line(path)
        if line is not None and is_markdown(document, ""):
            path, options = document, replace(options, line=line)
        if path == "-":
            project = discover_text(self._standard_input, terminal.STDIN_NAME, options)
        else:
            project = discover(path, options)
        self._projects.append(project)
        for note in project.notes:
            self.note(note)
        return project

    def projects(self, paths: str | Sequence[str]) -> Iterator[Project]:
        """One for each path and each target, be it named here or in cargo's settings."""
        for path in dict.fromkeys([paths] if isinstance(paths, str) else paths):
            for target in dict.fromkeys(self.targets) or (None,):
                yield (project := self._discover(path, target))
                yield from (self._discover(path, other) for other in project.other_targets)

    def analyses(self, paths: str | Sequence[str], target: str | None = None) -> list[Analysis]:
        """One for each crate that the paths and the options select, for one target."""
        names = dict.fromkeys([paths] if isinstance(paths, str) else paths)
        projects = [self.project(path, target) for path in names]
        return [self.open(project, spec) for project in projects for spec in project.roots]

    def main_crates(
        self, path: str | None, target: str | None, only_one: bool = True
    ) -> list[Analysis]:
        """A package's library, or else its only binary; or each block of a Markdown file.

        With no path, and outside any package, it is an empty crate.
        """
        from rvalue.api.crate import main_crate
        from rvalue.workspace.project import discover_text

        if path is None and not self.options.manifest_path and not in_package():
            project = discover_text("", options=replace(self.options, target=target))
        else:
            project = self.project(path or ".", target)
        is_each = not only_one and project.roots[0].block is not None
        return [
            self.open(project, spec)
            for spec in (project.roots if is_each else [main_crate(project)])
        ]

    def at_line(self, argument: str) -> tuple[str, int | None]:
        """As `split_line`. In a Markdown file, the line also chooses the block."""
        path, line = split_line(argument)
        self.options = replace(self.options, line=line)
        return path, line

    def report_problems(self, problems: Sequence[Diagnostic | Unknown]) -> Status:
        """On stderr, so that stdout stays a header. One fault can fail many constants."""
        if not problems:
            return Status.OK
        from rvalue.driver.messages import message_of
        from rvalue.report.diagnostics import as_text

        messages = list(dict.fromkeys(map(message_of, problems)))
        unknowns = [message for message in messages if message.is_unknown]
        sys.stdout.flush()
        for message in (*unknowns[:_UNKNOWNS_SHOWN], *(m for m in messages if not m.is_unknown)):
            sys.stderr.write(as_text(message, self.error_styles))
        if len(unknowns) > _UNKNOWNS_SHOWN:
            more = plural(len(unknowns) - _UNKNOWNS_SHOWN, "more place")
            self.note(f"{more} not analysed; `--format json` lists all")
        return status_of(errors=any(each.is_error for each in messages), unknowns=bool(unknowns))

    def open(self, project: Project, spec: CrateSpec) -> Analysis:
        """Its failures are reported, and set the exit status, when the command ends."""
        from rvalue.driver.analysis import Analysis
        from rvalue.driver.parallel import default_jobs

        jobs = self.jobs or default_jobs()
        analysis = Analysis(project, spec, rules=self.rules, jobs=jobs, progress=self.progress)
        self._failures.append(analysis.failures)
        return analysis

    def close(self) -> None:
        self.progress.close()
        for project in self._projects:
            for complaint in project.cache.complaints:
                self.note(complaint)

    def suggest_building(self) -> None:
        """For when something was unknown."""
        if self.options.build is None and any(each.has_unrun_code for each in self._projects):
            self.note(
                "build scripts and procedural macros were not run; `--build` runs them, "
                "and `rvalue trust` makes that the default here"
            )

    def note(self, message: str) -> None:
        """Say this on stderr, once."""
        if message not in self._notes:
            self._notes.add(message)
            terminal.say("note", message, self.color)

    @cached_property
    def _standard_input(self) -> str:
        return terminal.read_standard_input()


def in_package() -> bool:
    from rvalue.workspace.files import ancestors

    return any(os.path.isfile(os.path.join(each, "Cargo.toml")) for each in ancestors(os.getcwd()))


def split_line(argument: str) -> tuple[str, int | None]:
    """`PATH:LINE`, or `PATH:LINE:COLUMN` as compilers print it. A file of that very name wins."""
    path, line = argument, None
    for _ in range(2):
        head, _, tail = path.rpartition(":")
        if os.path.exists(path) or not (head and tail.isdecimal()):
            break
        path, line = head, int(tail)
    return path, line
