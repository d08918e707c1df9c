"""Reading TOML that anyone may have written: a value of the wrong type counts as absent."""

from __future__ import annotations

from rvalue.source.errors import InputError
from rvalue.source.files import read_bytes

Table = dict[str, object]


def read_toml(path: str) -> Table:
    try:
        return parse_toml(read_bytes(path).decode("utf-8-sig"), path)
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def parse_toml(source: str, origin: str) -> Table:
    import tomli  # Unlike `tomllib` before Python 3.15, it reads TOML 1.1, as cargo does.

    try:
        return tomli.loads(source)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{origin} is not valid TOML: {error}") from None


def merged(under: Table, over: Table) -> Table:
    """As cargo merges settings: tables key by key, and lists end to end."""
    found = dict(under)
    for key, value in over.items():
        earlier = found.get(key)
        if isinstance(earlier, dict) and isinstance(value, dict):
            value = merged(earlier, value)
        elif isinstance(earlier, list) and isinstance(value, list):
            value = earlier + value
        found[key] = value
    return found


def table(value: object, *keys: str) -> Table:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value if isinstance(value, dict) else {}


def tables(value: object) -> list[Table]:
    return [item for item in value if isinstance(item, dict)] if isinstance(value, list) else []


def text(value: object) -> str | None:
    return value if isinstance(value, str) else None


def texts(value: object) -> list[str]:
    return [item for item in value if isinstance(item, str)] if isinstance(value, list) else []
