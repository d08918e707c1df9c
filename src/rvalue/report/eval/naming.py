"""Rust's paths as the names of another language."""

from __future__ import annotations

import re
from collections.abc import Callable

from rvalue.consteval.values import Constant
from rvalue.report.text import printable

# What would end a comment, start a trigraph, or name an encoding.
_WOULD_ESCAPE = r"(?<=\*)/|(?<=/)\*|(?<=\?)\?|(?<=coding)[:=]"


def segments(constant: Constant) -> list[str]:
    """`<Frame as Wire>::SIZE` gives `Frame`, `Wire`, `SIZE`."""
    return ["VALUE"] if constant.kind == "expression" else _segments(constant.name)


def path_words(path: str) -> list[str]:
    """Of a type: `regs::Pair<u8>` gives `regs`, `Pair_u8`."""
    *outer, last = _segments(path)
    return [*outer, _words(last)]


def _segments(name: str) -> list[str]:
    parts, depth, start = [], 0, 0
    for mark in re.finditer(r"->|[<>]|::", name):
        depth += {"<": 1, ">": -1}.get(mark[0], 0)
        if mark[0] == "::" and depth == 0:
            parts += _implemented(name[start : mark.start()])
            start = mark.end()
    return [*(_words(part) for part in parts), name[start:].removeprefix("r#")]


def _implemented(segment: str) -> list[str]:
    found = re.fullmatch(r"<(.*) as (.*)>", segment)
    return [found[1], found[2]] if found else [segment]


def _words(text: str) -> str:
    return "_".join(re.findall(r"\w+", re.sub(r"\w+::|'\w+|\br#", "", text))) or "unit"


class Names:
    """Hands out each name once, and none that is reserved, by adding `_` or a number."""

    def __init__(self, is_reserved: Callable[[str], bool]) -> None:
        self._is_reserved = is_reserved
        self.taken: set[str] = set()
        self._counts: dict[str, int] = {}

    def claim(self, wanted: str) -> str:
        name = wanted + "_" * self._is_reserved(wanted)
        while name in self.taken or self._is_reserved(name):
            self._counts[wanted] = self._counts.get(wanted, 1) + 1
            name = f"{wanted}_{self._counts[wanted]}"
        self.taken.add(name)
        return name


def c_identifier(name: str) -> str:
    """In ASCII, and outside the names that belong to the compiler."""
    name = re.sub(r"[^A-Za-z0-9_]", lambda found: f"u{ord(found[0]):04x}", name)
    return f"r{name}" if re.match(r"_[_A-Z]|\d", name) else name


def doc_lines(doc: str) -> list[str]:
    """As lines that stay inside a comment, in C and in Python."""
    lines = (printable(line).rstrip("\\ ") for line in doc.split("\n")) if doc else ()
    return [re.sub(_WOULD_ESCAPE, r" \g<0>", line) for line in lines]


def c_comment(doc: str) -> list[str]:
    lines = doc_lines(doc)
    if len(lines) <= 1:
        return [f"/** {line} */" for line in lines]
    return ["/**", *(f" * {line}".rstrip() for line in lines), " */"]


def comment(text: str) -> str:
    """Text that stays inside a one-line comment, in C and in Python."""
    plain = re.sub(r"[^ -~]|\\", "?", text)
    return re.sub(_WOULD_ESCAPE, r" \g<0>", plain)
