"""What a program may not do. The machine has no way to do it: this only says so clearly."""

from __future__ import annotations

from fnmatch import fnmatchcase
from typing import Final, NoReturn

from rvalue.machine.faults import Unsupported
from rvalue.machine.policy import Native
from rvalue.names.definitions import Def

_FILES: Final = "touch files"
_NETWORK: Final = "use the network"
_ENVIRONMENT: Final = "read or change its environment"
_PROCESSES: Final = "start or inspect processes"
_THREADS: Final = "start threads"

# The first pattern that matches a function's path decides; None allows it.
_RULES: Final = (
    ("std::fs::*", _FILES),
    ("std::sys::fs::*", _FILES),
    ("std::os::*::fs::*", _FILES),
    ("std::os::fd::*", _FILES),
    ("std::io::pipe::*", _FILES),
    ("std::net::tcp::*", _NETWORK),
    ("std::net::udp::*", _NETWORK),
    ("std::sys::net::*", _NETWORK),
    ("std::os::*::net::*", _NETWORK),
    ("std::env::<*", None),
    ("std::env::*", _ENVIRONMENT),
    ("std::time::SystemTime::now", "read the time of day"),
    ("std::process::Command::*", _PROCESSES),
    ("std::process::Stdio::*", _PROCESSES),
    ("std::process::id", _PROCESSES),
    ("std::thread*::spawn*", _THREADS),
    ("std::thread*::scope", _THREADS),
    ("std::thread*::available_parallelism", _THREADS),
    ("std::backtrace::*", "capture a backtrace"),
)
_MODULES: Final = frozenset(pattern.split("::")[1].rstrip("*") for pattern, _ in _RULES)


class Forbidden(Unsupported):
    pass


def refusal(definition: Def) -> Native | None:
    if definition.crate.name != "std":
        return None
    top = definition.module
    while top.parent is not None and top.parent.parent is not None:
        top = top.parent
    if top.name not in _MODULES:
        return None
    path = definition.path
    doing = next((doing for pattern, doing in _RULES if fnmatchcase(path, pattern)), None)

    def refuse(*_: object) -> NoReturn:
        raise Forbidden(f"a program that rvalue runs cannot {doing}")

    return refuse if doing else None
