"""Edits applied to a file's own bytes, and files replaced so that nothing can be lost."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import BinaryIO

from msgspec import Struct

from rvalue.source.diagnostics import Edit
from rvalue.source.errors import InputError
from rvalue.source.files import display_path, read_bytes

_MARK = "\ufeff"
_GIT_SECONDS = 60
# A hook sets these for its own repository, and from its own folder.
_REPOSITORY_VARIABLES = ("GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY")
_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")


class FileChange(Struct):
    """Both texts are as on disk, with any byte-order mark and with their own line endings."""

    path: str
    old: str
    new: str


def apply_edits(raw: str, edits: Iterable[Edit]) -> str:
    """The edits' offsets count a CRLF as one character. A new line ends as its neighbour does."""
    skipped = len(_MARK) if raw.startswith(_MARK) else 0
    pairs = [found.start() - skipped - n for n, found in enumerate(re.finditer("\r\n", raw))]
    pieces, done = [], 0
    for edit in sorted(edits, key=lambda each: (each.span.start, each.span.end)):
        start, end = (
            at + skipped + bisect_left(pairs, at) for at in (edit.span.start, edit.span.end)
        )
        line_end = raw.find("\n", start)
        line_end = raw.rfind("\n") if line_end < 0 else line_end
        ending = "\r\n" if raw[line_end - 1 : line_end] == "\r" else "\n"
        pieces += [raw[done:start], edit.replacement.replace("\n", ending)]
        done = end
    return "".join([*pieces, raw[done:]])


def changed_meanwhile(path: str) -> InputError:
    return InputError(f"{display_path(path)} changed while it was analysed; nothing was written")


def uncommitted(paths: Iterable[str]) -> list[str]:
    """Those in a git repository that does not have them as they are."""
    return [path for path in paths if _is_uncommitted(os.path.realpath(path))]


def repository_of(path: str) -> str | None:
    """The top folder of the git repository that has this real path."""
    top = os.path.dirname(path)
    while not os.path.exists(os.path.join(top, ".git")):
        if top == (top := os.path.dirname(top)):
            return None
    return top


def _is_uncommitted(path: str) -> bool:
    folder, name = os.path.split(path)
    if repository_of(path) is None:
        return False
    variables = {
        key: value for key, value in os.environ.items() if key not in _REPOSITORY_VARIABLES
    }
    # Not `git status`, which runs the filters and the monitor that the repository's settings name.
    try:
        done = subprocess.run(
            ["git", "-c", "core.fsmonitor=false", "cat-file", "--batch"],
            input=b"HEAD:./" + os.fsencode(name) + b"\n",
            cwd=folder,
            env=variables | {"GIT_ALLOW_PROTOCOL": "none"},  # Nor may it fetch what it lacks.
            capture_output=True,
            timeout=_GIT_SECONDS,
        )
        trouble = done.stderr.decode(errors="replace").partition("\n")[0] if done.returncode else ""
    except (OSError, subprocess.TimeoutExpired) as error:
        trouble = str(error)
    if trouble:
        raise InputError(
            f"cannot ask git whether {display_path(path)} is committed ({trouble}); "
            "pass `--allow-dirty` to write it anyway"
        )
    committed = done.stdout.partition(b"\n")[2][:-1]  # Nothing, if git does not have the file.
    return committed.replace(b"\r\n", b"\n") != read_bytes(path).replace(b"\r\n", b"\n")


def save(changes: Sequence[FileChange], allow_dirty: bool = False) -> None:
    """All of the files are written, or none; the error says so if that cannot be kept."""
    if not allow_dirty and (dirty := uncommitted(each.path for each in changes)):
        raise InputError(
            f"there are uncommitted changes in {', '.join(map(display_path, dirty))}; "
            "commit them, or pass `--allow-dirty`"
        )
    by_path = {os.path.realpath(each.path): each for each in changes}  # A link stays a link.
    by_inode: dict[tuple[int, int], str] = {}
    for path, change in list(by_path.items()):
        if read_bytes(path) != change.old.encode():
            raise changed_meanwhile(change.path)
        if not os.access(path, os.W_OK):
            raise InputError(f"cannot write {display_path(path)}: it is read-only")
        status = os.stat(path)
        first = by_inode.setdefault((status.st_dev, status.st_ino), path) if status.st_ino else path
        if first != path and by_path.pop(path).new != by_path[first].new:
            names = f"{display_path(first)} and {display_path(path)}"
            raise InputError(f"{names} are one file, but need different edits; nothing was written")
    with _signals_ignored():
        _write_all(by_path)


def _write_all(changes: Mapping[str, FileChange]) -> None:
    begun: list[str] = []
    try:
        for path, change in changes.items():
            begun.append(path)
            _replace(path, change.new.encode())
    except BaseException as error:
        changed = [path for path in begun if not _restore(path, changes[path].old.encode())]
        if not isinstance(error, OSError):
            raise
        outcome = "nothing was changed"
        if changed:
            outcome = (
                f"these files were changed, and no others: {', '.join(map(display_path, changed))}"
            )
        failed = display_path(begun[-1])
        raise InputError(f"cannot write {failed}: {error.strerror}; {outcome}") from None


def _restore(path: str, data: bytes) -> bool:
    try:
        if read_bytes(path) != data:
            _replace(path, data)
    except (OSError, InputError):
        return False
    return True


@contextlib.contextmanager
def _signals_ignored() -> Iterator[None]:
    """Saving takes moments. `signal.signal` would refuse, since this is not the main thread."""
    import ctypes

    set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
        ("PyOS_setsig", ctypes.pythonapi)
    )
    numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    handlers = {number: set_handler(number, int(signal.SIG_IGN)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            set_handler(number, handler)


def _replace(path: str, data: bytes) -> None:
    """By renaming a complete copy; in place, if a copy could not be all that the file is."""
    if os.stat(path).st_nlink == 1:
        handle, draft = tempfile.mkstemp(".tmp", ".rvalue-", os.path.dirname(path))
        try:
            with open(handle, "wb") as file:
                _write(file, data)
            if _copy_attributes(path, draft):
                os.replace(draft, path)
                return
        finally:
            with contextlib.suppress(OSError):
                os.unlink(draft)
    with open(path, "r+b") as file:
        _write(file, data)


def _write(file: BinaryIO, data: bytes) -> None:
    file.write(data)
    file.truncate()
    file.flush()
    os.fsync(file.fileno())


def _copy_attributes(path: str, draft: str) -> bool:
    """Its owner, its mode and its extended attributes. False if not all of them can be."""
    old, new = os.stat(path), os.stat(draft)
    try:
        if sys.platform != "win32" and (old.st_uid, old.st_gid) != (new.st_uid, new.st_gid):
            os.chown(draft, old.st_uid, old.st_gid)
        shutil.copymode(path, draft)
        if sys.platform == "linux":
            for name in _attribute_names(path):
                os.setxattr(draft, name, os.getxattr(path, name))
    except OSError:
        return False
    return sys.platform == "linux"  # Elsewhere Python cannot see them.


def _attribute_names(path: str) -> list[str]:
    with contextlib.suppress(OSError):  # Not every file system has them.
        if sys.platform == "linux":
            return os.listxattr(path)
    return []
