"""A file that passed rustfmt before it was edited passes it afterwards."""

from __future__ import annotations

import os
import subprocess
from typing import Final

_SECONDS: Final = 60
_MARK: Final = "\ufeff"


def as_formatted(rustfmt: str, path: str, edition: int, old: str, new: str) -> str:
    """`new` itself if `old` is not as rustfmt would have it, or if rustfmt gives no answer."""
    mark = _MARK if old.startswith(_MARK) else ""
    old, new = old.removeprefix(_MARK), new.removeprefix(_MARK)
    is_formatted = _formatted(rustfmt, path, edition, old) == old
    return mark + ((is_formatted and _formatted(rustfmt, path, edition, new)) or new)


def _formatted(rustfmt: str, path: str, edition: int, text: str) -> str | None:
    """From standard input it follows no `mod`, and takes the settings of its working folder."""
    try:
        done = subprocess.run(
            [rustfmt, f"--edition={edition}"],
            input=text.encode(),
            cwd=os.path.dirname(path),
            capture_output=True,
            timeout=_SECONDS,
        )
        return None if done.returncode else done.stdout.decode()
    except (OSError, subprocess.TimeoutExpired, UnicodeDecodeError):
        return None
