"""A list of the findings that a team has accepted, so that only new ones count.

An entry names no line. It stands for one finding with its file, code and source text, which is
either in a function of the same name or on a line that reads the same. So code can be moved,
or reformatted, or its function renamed. The message is there for those who review the file.
"""

from __future__ import annotations

import contextlib
import os
import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence

from msgspec import Struct

from rvalue.driver.messages import Location, Message
from rvalue.source.errors import InputError
from rvalue.source.files import read_bytes, read_source
from rvalue.source.limits import MAX_FILE_BYTES
from rvalue.source.stored import read_stored, write_stored
from rvalue.workspace.crates import CrateSpec
from rvalue.workspace.files import is_inside

_VERSION = 1
_KEPT_CHARACTERS = 300
_COMPARED_CHARACTERS = 120
_FUNCTION = r"\bfn\s+((?:r#)?\w+)"


class Entry(Struct, frozen=True, order=True):
    file: str
    function: str
    code: str
    text: str  # What the finding points at.
    line: str
    message: str


class _Stored(Struct):
    version: int
    findings: list[Entry]


class Baseline:
    def __init__(self, path: str, crates: Iterable[CrateSpec]) -> None:
        """A file is named from the baseline's folder, or else from the root of its project."""
        self._path = path
        folders = [os.path.dirname(os.path.abspath(path)), *map(_root_of, crates), os.getcwd()]
        self._folders = [os.path.realpath(folder) for folder in dict.fromkeys(folders)]
        self._functions: dict[str, tuple[list[int], list[str]]] = {}

    def write(self, messages: Sequence[Message]) -> None:
        if os.path.isfile(self._path) and (old := read_bytes(self._path)).strip():
            if b'"findings"' not in old[:200]:
                raise InputError(f"{self._path} is not a baseline, so it is not overwritten")
            if b"\n<<<<<<<" not in old:  # Writing it anew is the cure for a merge conflict.
                self._read()
        entries = sorted(map(self._entry, messages))
        write_stored(self._path, _Stored(_VERSION, entries), MAX_FILE_BYTES)

    def sift(self, messages: Sequence[Message]) -> tuple[list[Message], int]:
        """The findings that the file lacks, and how many of its entries stand for none."""
        entries = Counter(self._read())
        new = [(message, self._entry(message)) for message in messages]
        likenesses: list[Callable[[Entry], Hashable]] = [
            lambda entry: (entry.function, _bare(entry.line), entry.message),
            lambda entry: (entry.function, _bare(entry.line)),
            lambda entry: entry.function,
            lambda entry: _bare(entry.line),
        ]
        for likeness in likenesses:
            alike: dict[Hashable, list[Entry]] = {}
            for entry in entries.elements():
                alike.setdefault((_identity(entry), likeness(entry)), []).append(entry)
            unmatched = []
            for message, entry in new:
                if candidates := alike.get((_identity(entry), likeness(entry))):
                    entries[candidates.pop()] -= 1
                else:
                    unmatched.append((message, entry))
            new = unmatched
        return [message for message, _ in new], entries.total()

    def _read(self) -> list[Entry]:
        return read_stored(self._path, _Stored, _VERSION, "baseline", MAX_FILE_BYTES).findings

    def _entry(self, message: Message) -> Entry:
        if message.location is None:
            return Entry("", "", message.rule, "", "", message.message)
        place = message.location.call_site
        marked = (
            each.text[each.highlight_start - 1 : each.highlight_end - 1] for each in place.text
        )
        line = place.text[0].text if place.text else ""
        # The name of a file in a message would make the baseline differ from machine to machine.
        said = message.message
        for folder in self._folders:
            said = said.replace(os.path.join(folder, ""), "") if folder != os.sep else said
        file, function = self._name(place.file_name), self._function_before(place)
        return Entry(file, function, message.rule, _short(" ".join(marked)), _short(line), said)

    def _name(self, path: str) -> str:
        real = os.path.realpath(path)
        folder = next((each for each in self._folders if is_inside(real, each)), None)
        name = os.path.relpath(real, folder) if folder else real
        return os.fsencode(name.replace(os.sep, "/")).decode(errors="replace")

    def _function_before(self, place: Location) -> str:
        """It only tells like findings apart, so a look at the text will do."""
        if place.file_name not in self._functions:
            numbers, names = self._functions[place.file_name] = [0], [""]
            with contextlib.suppress(InputError):
                for number, line in enumerate(read_source(place.file_name).split("\n"), 1):
                    if found := re.search(_FUNCTION, line.partition("//")[0]):
                        numbers.append(number)
                        names.append(found[1])
        numbers, names = self._functions[place.file_name]
        return names[bisect_right(numbers, place.line_start) - 1]


def _root_of(spec: CrateSpec) -> str:
    package = spec.package
    return package.workspace or os.path.dirname(package.directory) if package else os.getcwd()


def _short(text: str) -> str:
    return " ".join(text.split())[:_KEPT_CHARACTERS]


def _bare(text: str) -> str:
    """Without what rustfmt adds and removes."""
    return re.sub(r"[\s,]", "", text)[:_COMPARED_CHARACTERS]


def _identity(entry: Entry) -> tuple[str, str, str]:
    return entry.file, entry.code, _bare(entry.text)
