"""Results that a notebook shows as pictures."""

from __future__ import annotations

from importlib import import_module

from msgspec import Struct


def picture(result: object) -> str | None:
    """The layers here know nothing of reports, so the one for notebooks is found by its name."""
    html: str | None = import_module("rvalue.report.notebook").notebook_html(result)
    return html


class Pictured(Struct):
    def _repr_html_(self) -> str | None:
        return picture(self)
