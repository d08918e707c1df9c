"""Edits applied to a file's own bytes, and files replaced so that nothing can be lost."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import subprocess
import tempfile
from bisect import bisect_left
from collections.abc import Iterable, Sequence

from msgspec import Struct

from rvalue.source.diagnostics import Edit
from rvalue.source.errors import InputError
from rvalue.source.files import display_path, read_bytes

_MARK = "\ufeff"
_GIT_SECONDS = 60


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


def _is_uncommitted(path: str) -> bool:
    folder, name = os.path.split(path)
    top = folder
    while not os.path.exists(os.path.join(top, ".git")):
        if top == (top := os.path.dirname(top)):
            return False
    # Not `git status`, which runs the filters and the monitor that the repository's settings name.
    try:
        done = subprocess.run(
            ["git", "-c", "core.fsmonitor=false", "cat-file", "--batch"],
            input=b"HEAD:./" + os.fsencode(name) + b"\n",
            cwd=folder,
            env=os.environ | {"GIT_ALLOW_PROTOCOL": "none"},  # Nor may it fetch what it lacks.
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
    """No file is replaced until every new one is complete and every old one is found unchanged."""
    if not allow_dirty and (dirty := uncommitted(each.path for each in changes)):
        raise InputError(
            f"there are uncommitted changes in {', '.join(map(display_path, dirty))}; "
            "commit them, or pass `--allow-dirty`"
        )
    drafts: dict[str, str] = {}
    path = ""
    try:
        for change in changes:
            path = os.path.realpath(change.path)  # A link stays a link.
            if not os.access(path, os.W_OK):
                raise InputError(f"cannot write {display_path(path)}: it is read-only")
            handle, drafts[path] = tempfile.mkstemp(".tmp", ".rvalue-", os.path.dirname(path))
            _write(handle, change.new)
            _copy_permissions(path, drafts[path])
        for change in changes:
            if read_bytes(change.path) != change.old.encode():
                raise changed_meanwhile(change.path)
        for path, draft in drafts.items():
            os.replace(draft, path)
    except OSError as error:
        raise InputError(f"cannot write {display_path(path)}: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                os.unlink(draft)


def _write(handle: int, text: str) -> None:
    with open(handle, "wb") as file:
        file.write(text.encode())
        file.flush()
        os.fsync(handle)


def _copy_permissions(path: str, draft: str) -> None:
    if hasattr(os, "chown"):
        status = os.stat(path)
        with contextlib.suppress(OSError):  # Only some users may give a file away.
            os.chown(draft, status.st_uid, status.st_gid)
    shutil.copymode(path, draft)
