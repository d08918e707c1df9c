"""The `[target.<platform>]` keys of manifests and of Cargo's configuration."""

from __future__ import annotations

import re

from rvalue.source.errors import InputError
from rvalue.workspace.cfg import Cfg


def matches(platform: str | None, triple: str, cfg: Cfg) -> bool:
    """Whether `platform`, a triple or a `cfg(...)`, covers this target. None covers all."""
    if platform is None or not platform.startswith("cfg("):
        return platform in (None, triple)
    # One entry for each open parenthesis: its operator, and the operands so far.
    pending: list[tuple[str, list[bool]]] = [("all", [])]
    for name, value, opens, closes in re.findall(
        r'(?:r#)?(\w+)\s*(?:=\s*("[^"]*")|(\())?|(\))', platform
    ):
        if opens:
            pending.append((name, []))
        elif not closes:
            pending[-1][1].append(name == "true" or cfg.has(name, value[1:-1] if value else None))
        elif len(pending) > 1:
            operator, operands = pending.pop()
            holds = any(operands) if operator == "any" else all(operands)
            pending[-1][1].append(holds != (operator == "not"))
    if len(pending) != 1:
        raise InputError(f"invalid platform `{platform}` in a Cargo manifest or configuration")
    return all(pending[0][1])
