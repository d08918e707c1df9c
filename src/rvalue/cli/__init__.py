"""The command line: a thin front end that parses options, asks `api` and prints a `report`."""

from __future__ import annotations

import sys
from typing import NoReturn

_WINDOWS_ABORT = 0xC000_0409 - (1 << 32)  # The status of a Rust program that aborts there.


def main() -> NoReturn:
    _main(sys.argv[1:], "rvalue")


def cargo_main() -> NoReturn:
    """`cargo rvalue check` runs `cargo-rvalue rvalue check`."""
    arguments = sys.argv[1:]
    _main(arguments[1:] if arguments[:1] == ["rvalue"] else arguments, "cargo rvalue")


def _main(arguments: list[str], name: str) -> NoReturn:
    import gc
    import os

    # Nearly all that an analysis allocates stays alive, so collecting often finds nothing.
    gc.set_threshold(5_000_000, 10, 10)
    try:
        from rvalue.cli.app import run
        from rvalue.cli.terminal import use_utf8

        use_utf8()
        status = run(arguments, name)
    except KeyboardInterrupt:
        os._exit(130)  # The interrupted thread may still hold the lock of a stream.
    if status < 0:
        _abort()
    gc.freeze()  # Leave the analysis to the system, which frees it far sooner.
    sys.exit(status)


def _abort() -> NoReturn:
    import os

    if sys.platform == "win32":  # There `abort` would open a dialog, and exit with our status 3.
        os._exit(_WINDOWS_ABORT)
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # A dump of Python would help nobody.
        os.abort()
