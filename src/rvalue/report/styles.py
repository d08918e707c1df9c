"""Colour, by the role that a piece of text has."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct

Role = Literal["error", "warning", "note", "help", "gutter", "strong", "faint", "added", "removed"]

# The terminal's own sixteen colours, so that its theme decides how they look.
_ROLES: dict[Role, str] = {
    "error": "1;31",
    "warning": "1;33",
    "note": "1;32",
    "help": "1;36",
    "gutter": "1;34",
    "strong": "1",
    "faint": "2",
    "added": "32",
    "removed": "31",
}
_SERIES = ("36", "35", "33", "32", "34", "31")


class Styles(Struct, frozen=True):
    """Paints text that is already `printable`; without `color`, leaves it as it is."""

    color: bool = False
    columns: int | None = None  # The terminal's width; None for a file or a pipe.

    def paint(self, role: Role, text: str) -> str:
        return self._wrap(_ROLES[role], text)

    def series(self, number: int, text: str) -> str:
        """The colour of the `number`th of several things that have to be told apart."""
        return self._wrap(_SERIES[number % len(_SERIES)], text)

    def _wrap(self, code: str, text: str) -> str:
        return f"\x1b[{code}m{text}\x1b[0m" if self.color and text else text


PLAIN = Styles()
