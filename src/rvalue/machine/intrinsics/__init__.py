"""The library's intrinsics. One that is not here runs its fallback body, if it has one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rvalue.machine.compile.code import Code
from rvalue.machine.faults import Unsupported
from rvalue.machine.functions import Function
from rvalue.machine.intrinsics import language, numbers, pointers
from rvalue.machine.intrinsics.table import EXPANSIONS, IntrinsicCall
from rvalue.names.definitions import Def
from rvalue.workspace.known.intrinsics import intrinsic_name

if TYPE_CHECKING:
    from rvalue.machine.compile.calls import Calls

_FAMILIES = (language, numbers, pointers)  # Each enters its own into the table.


def expand_intrinsic(calls: Calls, function: Function, arguments: Sequence[Code]) -> Code | None:
    name = intrinsic_name(function.definition)
    expansion = EXPANSIONS.get(name)
    if name.startswith("atomic_") and not calls.linker.policy.is_const:
        calls.unit.call_count += 1  # Another thread may enter the same function meanwhile.
        calls.unit.call(calls.linker.policy.before_atomic)
    use = IntrinsicCall(calls, function, name)
    use.require_exact_layouts()
    try:
        return expansion(use, *arguments) if expansion else None
    except TypeError as error:
        if error.__traceback__ is None or error.__traceback__.tb_next is not None:
            raise
        raise Unsupported(f"the intrinsic `{name}` has other parameters in this library") from None


def is_supplied(intrinsic: Def) -> bool:
    return intrinsic_name(intrinsic) in EXPANSIONS
