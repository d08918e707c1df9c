"""Finding the crates of a survey."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import Literal

from msgspec import Struct

from rvalue import __version__
from rvalue.query.cache import digest
from rvalue.source.errors import InputError
from rvalue.survey.records import CrateRecord
from rvalue.workspace.files import Files, stamp
from rvalue.workspace.options import Options
from rvalue.workspace.project import MANIFEST


class Task(Struct, frozen=True):
    path: str  # The absolute folder of a package or a workspace.
    before: str
    after: str
    options: Options
    timeout: float

    @property
    def name(self) -> str:
        return os.path.basename(self.path)

    def key(self) -> str:
        """The same as long as an earlier result answers this task."""
        sources = stamp(os.path.join(self.path, MANIFEST)), Files().folder_stamp(self.path)
        return digest(__version__, self.path, self.before, self.after, repr(self.options), sources)

    def unfinished(self, status: Literal["failed", "timeout"], reason: str) -> CrateRecord:
        return CrateRecord(
            crate=self.name,
            path=self.path,
            before=self.before,
            after=self.after,
            status=status,
            reason=reason,
        )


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
