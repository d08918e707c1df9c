"""Where a crate's files come from: the disk, with unsaved text laid over it."""

from __future__ import annotations

import contextlib
import os
import stat
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from rvalue.query.cache import digest
from rvalue.source.errors import InputError
from rvalue.source.files import SourceFile, decode, normalize, read_bytes

ABSENT = ""
_VARIABLE = "$environment:"  # A variable is observed as if it were a file of such a name.


class Files:
    """The files of one crate. Reading raises `InputError`, with a message for the user.

    `observed` holds the stamp of every path that was asked about, found or not. A result that was
    computed from these files still holds as long as `unchanged(observed)` does.
    """

    def __init__(self, overlay: Mapping[str, str] | None = None):
        self.base = os.getcwd()  # Files are read late, and a program may have moved on by then.
        self.overlay = {self.absolute(path): text for path, text in (overlay or {}).items()}
        self.observed: dict[str, str] = {}
        self.parses: dict[SourceFile, Any] = {}  # See `names.module_files.parse_module`.
        self._sources: dict[tuple[str, int], SourceFile] = {}

    def absolute(self, path: str) -> str:
        return os.path.normpath(os.path.join(self.base, path))

    def source(self, path: str, edition: int) -> SourceFile:
        """The one `SourceFile` of this path. Its text is read on first use."""
        path = tidy(path)
        file = self._sources.get((path, edition))
        if file is None:
            file = SourceFile(path, edition, partial(self._read_as_written, path))
            self._sources[path, edition] = file
        return file

    def adopt(self, earlier: Files) -> bool:
        """Takes over the sources whose text is as it was, and so their parse trees.

        Returns whether all that `earlier` was asked about is as it was.
        """
        changed = {
            path for path, seen in list(earlier.observed.items()) if self._observe(path) != seen
        }
        for key, file in earlier._sources.items():
            if file.path in changed:
                with contextlib.suppress(
                    InputError
                ):  # Saving or opening it changes only its stamp.
                    if file.is_read and self._read_as_written(file.path) == file.as_written:
                        changed.remove(file.path)
            if file.is_read and file.path not in changed:
                self._sources[key] = file
                if file in earlier.parses:
                    self.parses[file] = earlier.parses[file]
        return not changed

    def owns(self, file: SourceFile) -> bool:
        return self._sources.get((file.path, file.edition)) is file

    def read_text(self, path: str) -> str:
        """The text as source code: without a byte-order mark, and with LF line ends."""
        return normalize(self._read_as_written(path))

    def _read_as_written(self, path: str) -> str:
        unsaved = self._unsaved(path)
        if unsaved is None:
            return decode(self.read_bytes(path), path)
        self._observe(path)
        return unsaved

    def read_bytes(self, path: str) -> bytes:
        self._observe(path)
        unsaved = self._unsaved(path)
        if unsaved is not None:
            return unsaved.encode(errors="replace")
        return read_bytes(path if os.getcwd() == self.base else os.path.join(self.base, path))

    def exists(self, path: str) -> bool:
        return self._observe(path) != ABSENT

    def shell_variable(self, name: str) -> str | None:
        self._observe(_VARIABLE + name)
        return os.environ.get(name)

    def stamp(self, path: str) -> str:
        """A short text that changes whenever the file does."""
        if path.startswith(_VARIABLE):
            return digest(os.environ.get(path.removeprefix(_VARIABLE)))
        unsaved = self._unsaved(path)
        return stamp(os.path.join(self.base, path)) if unsaved is None else digest(unsaved)

    def unchanged(self, observed: Mapping[str, str]) -> bool:
        return all(self._observe(path) == before for path, before in observed.items())

    def folder_stamp(self, folder: str) -> str:
        """A stamp of all the Rust files under an absolute folder."""
        unsaved = sorted(item for item in self.overlay.items() if is_inside(item[0], folder))
        return digest([(path, stamp(path)) for path in sorted(rust_files(folder))], unsaved)

    def _observe(self, path: str) -> str:
        found = self.observed[path] = self.stamp(path)
        return found

    def _unsaved(self, path: str) -> str | None:
        return self.overlay.get(self.absolute(path)) if self.overlay else None


def stamp(path: str) -> str:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ABSENT
    if stat.S_ISDIR(status.st_mode):
        return ABSENT
    # Archives and package managers set the modification time at will, but not the change time.
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}:{status.st_ino}"


def ancestors(folder: str) -> Iterator[str]:
    """An absolute folder, then each one around it."""
    yield folder
    while (parent := os.path.dirname(folder)) != folder:
        yield (folder := parent)


def is_inside(path: str, folder: str) -> bool:
    return path.startswith(os.path.join(folder, ""))


def tidy(path: str) -> str:
    """The path without `.` and `..`, unless a symbolic link makes `..` lead somewhere else."""
    short = os.path.normpath(path)
    if ".." in path and "\0" not in path and os.path.realpath(short) != os.path.realpath(path):
        return os.path.realpath(path)
    return short


def rust_files(top: str) -> Iterator[str]:
    return (path for path in package_files(top) if path.endswith(".rs"))


def package_files(top: str) -> Iterator[str]:
    for folder, folders, names in os.walk(top):
        if folder != top and ("CACHEDIR.TAG" in names or "Cargo.toml" in names):
            folders.clear()  # Build output, or another package.
            continue
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield from (os.path.join(folder, name) for name in names)
