"""One crate's result, and the file of JSON lines that lets a survey resume."""

from __future__ import annotations

import json
import os
from typing import Any, Literal

import msgspec
from msgspec import Struct, field

from rvalue.report.json import SCHEMA, to_json
from rvalue.source.errors import InputError

_START = b'{"schema":'


class CrateRecord(Struct, kw_only=True):
    schema: int = SCHEMA
    crate: str
    path: str
    before: str = field(name="from")
    after: str = field(name="to")
    status: Literal["done", "failed", "timeout"]
    reason: str | None = None  # Why it is not done.
    seconds: float = 0.0
    bodies: int = 0
    changes: list[dict[str, Any]] = []  # As `diff` gives them, with paths relative to the crate.
    unobservable: int = 0
    accepted: int = 0
    needless_lets: list[dict[str, Any]] | None = None  # None in a record from before they counted.
    unknown: list[dict[str, Any]] = []
    notes: list[str] = []
    key: str = ""
    inputs: dict[str, str] = {}  # The stamp of each other folder that the result rests on.


class Journal:
    """It is only ever added to. Of two lines with one key, the later counts."""

    def __init__(self, path: str) -> None:
        self.records: dict[str, CrateRecord] = {}
        self._path = path
        self._is_cut_short = False
        if os.path.isfile(path):
            self._read()
        self._append("")  # A path that cannot be written should fail before the work, not after.

    def add(self, record: CrateRecord) -> None:
        self._append("\n" * self._is_cut_short + to_json(record) + "\n")
        self._is_cut_short = False

    def _append(self, text: str) -> None:
        try:
            with open(self._path, "ab") as file:
                file.write(text.encode())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from None

    def _read(self) -> None:
        with open(self._path, "rb") as file:
            for number, line in enumerate(file, 1):
                self._is_cut_short = not line.endswith(b"\n")
                line = line.replace(b"\0", b"")  # A power cut can leave these in place of data.
                try:
                    record = msgspec.convert(json.loads(line), CrateRecord)
                except msgspec.ValidationError:
                    raise self._foreign(number) from None
                except ValueError:
                    if not _START.startswith(line.rstrip()[: len(_START)]):
                        raise self._foreign(number) from None
                else:  # Otherwise a survey was killed in the middle of this line.
                    self.records[record.key] = record

    def _foreign(self, line: int) -> InputError:
        return InputError(f"line {line} of {self._path} is not a survey's; choose another file")
