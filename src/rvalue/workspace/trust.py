"""The folders whose code the user lets run. The list is in their settings, never in a project."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable

import msgspec

from rvalue.source.errors import InputError
from rvalue.source.limits import MAX_SETTINGS_BYTES
from rvalue.source.stored import read_stored, write_stored
from rvalue.workspace.files import is_inside

_VERSION = 1
_LOCK_SECONDS = 30


class _Stored(msgspec.Struct):
    version: int
    folders: list[str]


def trust_file() -> str:
    folder = os.environ.get("RVALUE_CONFIG_DIR")
    if not folder:
        from platformdirs import user_config_dir

        folder = user_config_dir("rvalue", appauthor=False)
        # With a relative XDG_CONFIG_HOME, a project could bring a list that names itself.
        folder = folder if os.path.isabs(folder) else "~/.config/rvalue"
    return os.path.join(os.path.abspath(os.path.expanduser(folder)), "trusted.json")


def trusted_folders() -> list[str]:
    """Raises `InputError` if the list is damaged, or from a later release."""
    path = trust_file()
    if not os.path.lexists(path):
        return []
    what = "list of trusted folders"
    return read_stored(path, _Stored, _VERSION, what, MAX_SETTINGS_BYTES).folders


def trusted_around(folder: str) -> str | None:
    """The entry that covers `folder`. A link in a trusted folder does not extend the trust."""
    real = os.path.normcase(os.path.realpath(folder))
    for entry in trusted_folders():
        listed = os.path.normcase(entry)
        if os.path.isabs(listed) and (real == listed or is_inside(real, listed)):
            return entry
    return None


def trust(folder: str | os.PathLike[str] = ".") -> str:
    """Let build scripts and procedural macros run in and below a folder. Gives its real path."""
    if not os.path.isdir(folder):
        raise InputError(f"cannot trust {folder}: it is not a folder")
    real = os.path.realpath(folder)
    _change(lambda folders: folders | {real})
    return real


def forget(folder: str | os.PathLike[str] = ".") -> bool:
    """Take a folder off the list, even one that is gone. Gives whether it was on it."""
    names = {os.path.realpath(folder), os.path.abspath(folder)}
    if names.isdisjoint(trusted_folders()):
        return False
    _change(lambda folders: folders - names)
    return True


def _change(edit: Callable[[set[str]], set[str]]) -> None:
    from filelock import FileLock

    path = trust_file()
    with contextlib.ExitStack() as stack:
        # Some file systems have no locks. If nothing can be written, the writing says so.
        with contextlib.suppress(OSError, NotImplementedError):
            os.makedirs(os.path.dirname(path), mode=0o700, exist_ok=True)
            stack.enter_context(FileLock(f"{path}.lock", _LOCK_SECONDS))
        folders = sorted(edit(set(trusted_folders())))
        write_stored(path, _Stored(_VERSION, folders), MAX_SETTINGS_BYTES)
