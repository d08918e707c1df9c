"""What the server is set to do, and what it sends along with each question."""

from __future__ import annotations

from typing import Literal

import msgspec
from msgspec import Struct
from msgspec.structs import asdict, replace

from rvalue.source.errors import InputError
from rvalue.workspace.options import Options

Hints = Literal["significant", "all", "none"]


class Settings(Struct, frozen=True):
    options: Options
    rules: str | None = None
    allow: tuple[str, ...] = ()
    warn: tuple[str, ...] = ()
    deny: tuple[str, ...] = ()
    shows_errors: bool = False
    with_tests: bool = True
    hints: Hints = "significant"


class _Chosen(Struct, rename="camel", forbid_unknown_fields=True):
    """The client's `rvalue` section. What it leaves out, or sets to null, stays as it was started.

    A project can ship editor settings, so none of these makes the project's code run.
    """

    rules: str | None = None
    allow: tuple[str, ...] | None = None
    warn: tuple[str, ...] | None = None
    deny: tuple[str, ...] | None = None
    shows_errors: bool | None = msgspec.field(name="errors", default=None)
    with_tests: bool | None = msgspec.field(name="tests", default=None)
    hints: Hints | None = None
    target: str | None = None
    cfg: tuple[str, ...] | None = None
    features: tuple[str, ...] | None = None
    all_features: bool | None = None
    no_default_features: bool | None = None
    path: str | None = None  # Of the program; only the client has a use for it.


def with_choices(settings: Settings, section: object) -> Settings:
    """Raises `InputError` for a setting that does not exist, or has the wrong type."""
    if isinstance(section, dict):
        section = section.get("rvalue", section)
    try:
        chosen = asdict(msgspec.convert(section or {}, _Chosen))
    except msgspec.ValidationError as error:
        raise InputError(f"the editor's settings for rvalue are ignored: {error}") from None

    def among(fields: tuple[str, ...]) -> dict[str, object]:
        return {name: chosen[name] for name in fields if chosen.get(name) not in (None, "")}

    options = replace(settings.options, **among(Options.__struct_fields__))
    return replace(settings, options=options, **among(Settings.__struct_fields__))


class Client(Struct, frozen=True):
    """What the editor can take."""

    encoding: str = "utf-16"  # The unit of its columns.
    reads_markdown: bool = True
    takes_versions: bool = True  # In a workspace edit.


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
    client: Client = Client()
