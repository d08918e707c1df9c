"""What the server is started with, and what it sends along with each question."""

from __future__ import annotations

from msgspec import Struct

from rvalue.workspace.options import Options


class Settings(Struct, frozen=True):
    options: Options
    rules: str | None = None
    allow: tuple[str, ...] = ()
    warn: tuple[str, ...] = ()
    deny: tuple[str, ...] = ()
    shows_errors: bool = False
    with_tests: bool = True
    encoding: str = "utf-16"  # The unit of the client's columns.


class Document(Struct, frozen=True):
    uri: str
    path: str  # Made up, for a buffer that has no file.
    text: str
    version: int
    is_file: bool = True


class Editor(Struct, frozen=True):
    """All that the analysis needs to know, so that a new process can take over at any time."""

    settings: Settings
    documents: dict[str, Document]  # By URI.
    disk_changes: int  # Grows whenever files on the disk may have changed.
