"""Finding the crates of a survey."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from msgspec import Struct

from rvalue import __version__
from rvalue.query.cache import digest
from rvalue.query.memo import Memo
from rvalue.source.errors import InputError
from rvalue.survey.records import CrateRecord
from rvalue.workspace.files import Files, stamp
from rvalue.workspace.options import Options
from rvalue.workspace.project import MANIFEST, Project


class Task(Struct, frozen=True):
    path: str  # The absolute folder of a package or a workspace.
    before: str
    after: str
    options: Options
    timeout: float

    @property
    def name(self) -> str:
        return os.path.basename(self.path)

    def key(self, library: str) -> str:
        """With a record's `inputs`, it tells whether that record still answers this task."""
        rules = self.before, self.after
        return digest(__version__, self.path, rules, repr(self.options), library, _stamp(self.path))

    def unfinished(self, status: Literal["failed", "timeout"], reason: str) -> CrateRecord:
        return CrateRecord(
            crate=self.name,
            path=self.path,
            before=self.before,
            after=self.after,
            status=status,
            reason=reason,
        )


def inputs_of(project: Project) -> dict[str, str]:
    """The workspace's members and the dependencies; and where a missing one might turn up."""
    specs = {spec for root in project.roots for spec in root.closure() if not spec.is_library}
    folders = {spec.package.directory for spec in specs if spec.package}
    folders |= {
        os.path.dirname(spec.package.directory) for spec in specs if spec.package and spec.missing
    }
    return {folder: _stamp(folder) for folder in sorted(folders)}


def still_current(records: Iterable[CrateRecord]) -> list[CrateRecord]:
    now = Memo(_stamp)  # Many crates have the same dependencies.
    return [each for each in records if all(now[at] == then for at, then in each.inputs.items())]


def _stamp(folder: str) -> str:
    if not os.path.isfile(os.path.join(folder, MANIFEST)):
        with contextlib.suppress(OSError):
            return digest(sorted(each.name for each in os.scandir(folder) if each.is_dir()))
    manifests = [stamp(os.path.join(folder, name)) for name in (MANIFEST, "Cargo.lock")]
    return digest(manifests, Files().folder_stamp(folder))


def find_crates(folders: Sequence[str]) -> list[str]:
    """The outermost folders with a manifest, in or under each of these."""
    found: dict[str, str] = {}
    for folder in folders:
        if not os.path.isdir(folder):
            raise InputError(f"cannot survey {folder}: it is not a folder")
        crates = list(_crates_under(os.path.abspath(folder)))
        if not crates:
            raise InputError(f"no {MANIFEST} in {folder} or any folder under it")
        for crate in crates:
            found.setdefault(os.path.realpath(crate), crate)
    return list(found.values())


def _crates_under(folder: str) -> Iterator[str]:
    if os.path.isfile(os.path.join(folder, MANIFEST)):
        yield folder
        return
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    for entry in entries:
        is_crate = os.path.isfile(os.path.join(entry.path, MANIFEST))
        # A link is followed only to a crate, since it may lead in a circle.
        if not entry.name.startswith(".") and (is_crate or entry.is_dir(follow_symlinks=False)):
            yield from _crates_under(entry.path)
