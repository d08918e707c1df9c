"""Finding and running a command, and turning whatever ends it into an exit status."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import click
from msgspec.structs import replace

from rvalue import __version__
from rvalue.cli import commands, terminal
from rvalue.cli.request import Request
from rvalue.cli.status import Status
from rvalue.report.spans import location
from rvalue.report.text import plural, printable_lines
from rvalue.source.failures import Failure, describe_failure
from rvalue.source.stack import with_deep_stack

COMPLETION_VARIABLE = "_RVALUE_COMPLETE"
_FAILURES_SHOWN = 10


class _Commands(click.Group):
    """Each module of `commands` is one command, and is imported only when it is named."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        files = os.listdir(commands.__path__[0])
        return sorted(name[:-3] for name in files if name.endswith(".py") and name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{commands.__name__}.{cmd_name}").command
        return command


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, "-V", "--version", message="rvalue %(version)s")
def group() -> None:
    """See what Rust code does with its temporaries, moves, borrows and constants.

    A command's PATH is a .rs file, a Cargo package or a workspace, or - for standard input.
    It defaults to the current folder.
    """


@with_deep_stack
def run(arguments: Sequence[str], name: str = "rvalue") -> int:
    """Run a command line, and give its exit status."""
    request = Request()
    if arguments and arguments[0].startswith("+"):  # As in `cargo +nightly check`.
        request.options = replace(request.options, toolchain=arguments[0][1:])
        arguments = arguments[1:]
    try:
        status, failures = _outcome(arguments, name, request)
        return _report(failures, request) or status
    except BrokenPipeError:
        _discard_output()
        return Status.CLOSED_PIPE


def _outcome(arguments: Sequence[str], name: str, request: Request) -> tuple[int, list[Failure]]:
    try:
        try:
            status = _invoke(arguments, name, request)
        finally:
            request.close()
            sys.stdout.flush()
    except click.exceptions.Exit as stop:
        return stop.exit_code, request.failures
    except click.ClickException as error:
        text = io.StringIO()
        error.show(text)
        sys.stderr.write(printable_lines(text.getvalue()))
        return Status.BAD_INPUT, []
    except BrokenPipeError:
        raise
    except OSError as error:  # The system's fault, not ours: a full disk, a deleted folder.
        if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
            raise BrokenPipeError from None  # That is how Windows tells of one.
        _discard_output()
        message = ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
        return Status.BAD_INPUT, [Failure(message, None, is_bug=False)]
    except Exception as error:
        return Status.BUG, [*request.failures, describe_failure(error)]
    return status, request.failures


def _invoke(arguments: Sequence[str], name: str, request: Request) -> int:
    if instruction := os.environ.get(COMPLETION_VARIABLE):
        from click.shell_completion import shell_complete

        return shell_complete(group, {}, name, COMPLETION_VARIABLE, instruction)
    with contextlib.ExitStack() as stack:
        if profile_path := os.environ.get("RVALUE_PROFILE"):
            import cProfile

            profile = cProfile.Profile()
            stack.callback(profile.dump_stats, profile_path)
            stack.enter_context(profile)
        context = stack.enter_context(group.make_context(name, list(arguments), obj=request))
        status = int(group.invoke(context) or Status.OK)
        if status == Status.INCOMPLETE and context.invoked_subcommand != "run":
            request.suggest_building()
        return status


def _report(failures: list[Failure], request: Request) -> Status | None:
    """One line for each kind of failure. They outrank what the command made of the rest."""
    kinds: dict[str, list[Failure]] = {}
    for failure in failures:
        kinds.setdefault(failure.message, []).append(failure)
    for first, *others in list(kinds.values())[:_FAILURES_SHOWN]:
        if os.environ.get("RVALUE_DEBUG", "0") not in ("", "0"):
            sys.stderr.write(printable_lines(first.traceback))
        message = f"{location(first.span)}: {first.message}" if first.span else first.message
        message += f", and {plural(len(others), 'more time')}" if others else ""
        message += "; RVALUE_DEBUG=1 shows the traceback" if first.is_bug else ""
        terminal.say("error", message, request.color)
    if len(kinds) > _FAILURES_SHOWN:
        terminal.say("note", f"{plural(len(kinds) - _FAILURES_SHOWN, 'more failure')} not shown")
    if not failures:
        return None
    if all(failure.is_unknown for failure in failures):
        return Status.INCOMPLETE
    return Status.BUG if any(failure.is_bug for failure in failures) else Status.BAD_INPUT


def _discard_output() -> None:
    """If stdout takes no more, keep Python from trying again, and complaining, as it exits."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
