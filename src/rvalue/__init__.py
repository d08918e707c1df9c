"""rvalue: a Rust front end in Python. Start with `rvalue.load`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rvalue.api.constants import CompileError, EvaluationError, UnknownValue
    from rvalue.api.crate import Crate, evaluate, load, load_all, load_text, write_baseline
    from rvalue.api.values import Fields, Opaque, Variant
    from rvalue.driver.doctor import library_gaps
    from rvalue.driver.messages import Location, Message
    from rvalue.driver.rules import rules
    from rvalue.driver.run import Run
    from rvalue.source.errors import InputError, LimitError, RvalueError
    from rvalue.workspace.trust import forget, trust, trusted_folders

__all__ = [
    "CompileError",
    "Crate",
    "EvaluationError",
    "Fields",
    "InputError",
    "LimitError",
    "Location",
    "Message",
    "Opaque",
    "Run",
    "RvalueError",
    "UnknownValue",
    "Variant",
    "evaluate",
    "forget",
    "library_gaps",
    "load",
    "load_all",
    "load_text",
    "rules",
    "trust",
    "trusted_folders",
    "write_baseline",
]
__version__ = "0.2.0"

# Each export is imported on first use, so that the command line pays only for what it needs.
_HOMES = {
    "Crate": "rvalue.api.crate",
    "evaluate": "rvalue.api.crate",
    "load": "rvalue.api.crate",
    **dict.fromkeys(("load_all", "load_text", "write_baseline"), "rvalue.api.crate"),
    **dict.fromkeys(("forget", "trust", "trusted_folders"), "rvalue.workspace.trust"),
    **dict.fromkeys(("CompileError", "EvaluationError", "UnknownValue"), "rvalue.api.constants"),
    **dict.fromkeys(("Fields", "Opaque", "Variant"), "rvalue.api.values"),
    "library_gaps": "rvalue.driver.doctor",
    "Location": "rvalue.driver.messages",
    "Message": "rvalue.driver.messages",
    "rules": "rvalue.driver.rules",
    "Run": "rvalue.driver.run",
    "InputError": "rvalue.source.errors",
    "LimitError": "rvalue.source.errors",
    "RvalueError": "rvalue.source.errors",
}

if not TYPE_CHECKING:  # A type checker should still refuse a name that is not exported.

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name not in _HOMES:
            raise AttributeError(f"module 'rvalue' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
