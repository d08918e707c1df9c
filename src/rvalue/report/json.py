"""JSON text that is safe to print."""

from __future__ import annotations

import re

import msgspec

SCHEMA = 1

# JSON lets these stand unescaped, but a terminal obeys them, or a reader splits lines at them.
_UNSAFE = "[\x7f-\x9f\u2028-\u202e\u2066-\u2069]"


def to_json(value: object) -> str:
    """One line, for built-in containers and msgspec structs."""
    try:
        text = msgspec.json.encode(value).decode()
    except UnicodeEncodeError:  # A file's name is not UTF-8.
        import json

        text = json.dumps(msgspec.to_builtins(value), separators=(",", ":"))
    if text.isascii() and "\x7f" not in text:
        return text
    return re.sub(_UNSAFE, lambda found: f"\\u{ord(found[0]):04x}", text)


def json_report(**fields: object) -> str:
    """The one object that a command prints."""
    return to_json({"schema": SCHEMA, **fields})
