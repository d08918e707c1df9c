"""The options that commands share. They fill in the `Request`, which a command gets first."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click
from msgspec.structs import replace

from rvalue.cli.request import Request
from rvalue.source.errors import InputError

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

F = TypeVar("F", bound=Callable[..., Any])

EDITION = click.Choice(["2015", "2018", "2021", "2024"])

pass_request = click.make_pass_decorator(Request, ensure=True)


# Only the later releases of click make `ParamType` generic.
class _Quantity(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A positive number, perhaps with a suffix that multiplies it by a power of `base`."""

    name = "quantity"

    def __init__(self, base: int) -> None:
        self._base = base

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> int:
        found = re.fullmatch(r"(\d{1,30})\s*(?:([KMGT])I?)?B?", str(value).upper().replace("_", ""))
        if not found or not int(found[1]):
            self.fail(f"{value!r} is not a positive number such as 5000, 64K, 200M or 2G")
        return int(int(found[1]) * self._base ** " KMGT".index(found[2] or " "))


class _Rules(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    name = "rules"

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> str:
        from rvalue.driver.rules import check_name

        try:
            check_name(str(value))
        except InputError as error:
            self.fail(str(error))
        return str(value)

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        from click.shell_completion import CompletionItem

        from rvalue.driver.rules import completions

        return [CompletionItem(each) for each in completions(incomplete)]


RULES = _Rules()


def _store(context: click.Context, parameter: click.Parameter, value: Any) -> None:
    """Set the field of the `Request`, or of its `Options`, that has the parameter's name."""
    request, name = context.ensure_object(Request), str(parameter.name)
    if name == "edition" and value:
        value = int(value)
    if hasattr(request, name):
        setattr(request, name, value)
    else:
        request.options = replace(request.options, **{name: value})


def _store_target(context: click.Context, parameter: click.Parameter, value: Any) -> None:
    """Add to the targets of `Options`: a flag names a kind, and an option names single ones."""
    request, kind = context.ensure_object(Request), str(parameter.name)
    kinds, names = request.options.target_kinds, request.options.target_names
    if isinstance(value, tuple):
        names += tuple((kind, name) for name in value)
    elif value:
        kinds += (kind,)
    request.options = replace(request.options, target_kinds=kinds, target_names=names)


def _store_shorthand(context: click.Context, parameter: click.Parameter, value: Any) -> None:
    request = context.ensure_object(Request)
    if parameter.name in ("release", "profile") and value:
        profile = "release" if parameter.name == "release" else value
        if request.options.profile not in (None, profile):
            raise click.UsageError("`--release` and `--profile` cannot be used together")
        request.options = replace(request.options, profile=profile)
    elif value:
        fields = ("locked", "offline") if parameter.name == "frozen" else (str(parameter.name),)
        request.options = replace(request.options, **dict.fromkeys(fields, True))


def _option(*names: str, **settings: Any) -> Callable[[F], F]:
    return click.option(*names, expose_value=False, **{"callback": _store, **settings})


def _flag(name: str, text: str, store: Callable[..., None] = _store) -> Callable[[F], F]:
    return _option(*name.split(), is_flag=True, default=False, help=text, callback=store)


def _named_target(kind: str, text: str) -> Callable[[F], F]:
    return _option(f"--{kind}", multiple=True, metavar="NAME", help=text, callback=_store_target)


def _together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _complete_target(_context: click.Context, _parameter: click.Parameter, start: str) -> list[str]:
    from rvalue.workspace.targets import triples

    return [triple for triple in triples() if triple.startswith(start)]


def format_option(*formats: str) -> Callable[[F], F]:
    """`--format`, passed as `output_format`. The first is the default."""
    return click.option(
        "--format",
        "output_format",
        type=click.Choice(formats),
        default=formats[0],
        help="The form of the output.",
    )


def path_argument(command: F) -> F:
    # Discovery checks the path, and can say more of what is wrong with it.
    kind = click.Path(readable=False, allow_dash=True)
    return click.argument("path", type=kind, default=".")(command)


def paths_argument(command: F) -> F:
    """Any number of paths, passed as `paths`; with none, the current folder."""
    kind = click.Path(readable=False, allow_dash=True)
    argument = click.argument(
        "paths", type=kind, nargs=-1, metavar="[PATH]...", callback=lambda _, __, v: v or (".",)
    )
    return argument(command)


def rules_option(command: F) -> F:
    text = "An edition, a release such as 1.88, or a proposal: see `rvalue rules`."
    return _option("--rules", type=RULES, help=text)(command)


def _complete_lint(_context: click.Context, _parameter: click.Parameter, start: str) -> list[str]:
    from rvalue.source.lints import EVERY_WARNING, GROUPS, LINTS

    return [lint for lint in (*LINTS, *GROUPS, EVERY_WARNING) if lint.startswith(start)]


def _level_option(short: str, long: str, text: str) -> Callable[[F], F]:
    return click.option(
        short, long, multiple=True, metavar="LINT", shell_complete=_complete_lint, help=text
    )


def level_options(command: F) -> F:
    """The levels of lints, passed as `allow`, `warn` and `deny`."""
    decorate: Callable[[F], F] = _together(
        _level_option("-A", "--allow", "Silence a lint."),
        _level_option("-W", "--warn", "Make a lint a warning."),
        _level_option("-D", "--deny", "Make a lint an error; `warnings` stands for every warning."),
    )
    return decorate(command)


def limit_options(command: F) -> F:
    """The machine's limits, passed as `max_steps` and `max_memory`."""
    steps, size = _Quantity(1000), _Quantity(1024)
    decorate: Callable[[F], F] = _together(
        click.option("--max-steps", type=steps, metavar="N", help="Calls and loop passes."),
        click.option("--max-memory", type=size, metavar="BYTES", help="As in 512M."),
    )
    return decorate(command)


def color_option(command: F) -> F:
    kind = click.Choice(["auto", "always", "never"])
    text = "By default, colour on a terminal unless NO_COLOR is set."
    return _option("--color", type=kind, default="auto", help=text)(command)


def library_option(command: F) -> F:
    text = "The source of the standard library."
    return _option("--library", type=click.Path(), metavar="DIR", help=text)(command)


def jobs_option(command: F) -> F:
    text = "Processes to use; by default one for each core, up to 8."
    return _option("-j", "--jobs", type=click.IntRange(min=1), metavar="N", help=text)(command)


def configuration_options(command: F) -> F:
    """How a crate is compiled, whichever it is."""
    decorate: Callable[[F], F] = _together(
        _option("--edition", type=EDITION, help="By default the manifest's; 2024 for a lone file."),
        _option(
            "--target",
            "targets",
            multiple=True,
            metavar="TRIPLE",
            shell_complete=_complete_target,
            help="The target to analyse for; it need not be installed, and may be a JSON file.",
        ),
        _option("--cfg", multiple=True, metavar="NAME[=VALUE]", help="Set a cfg option."),
        _option("-F", "--features", multiple=True, metavar="LIST", help="Features to turn on."),
        _flag("--all-features", "Turn on every feature."),
        _flag("--no-default-features", "Leave the default features off."),
        _flag("-r --release", "Use the release profile.", _store_shorthand),
        _option("--profile", metavar="NAME", help="Use this profile.", callback=_store_shorthand),
        _option("--config", multiple=True, metavar="KEY=VALUE", help="Override cargo's settings."),
        _flag("--locked", "Insist that Cargo.lock is up to date.", _store_shorthand),
        _flag("--offline", "Keep cargo off the network, even with --build.", _store_shorthand),
        _flag("--frozen", "Both --locked and --offline.", _store_shorthand),
        _option(
            "--build/--no-build",
            "--build-scripts",
            "build",
            default=None,
            help="Run build scripts and procedural macros, which are the project's code.",
        ),
        library_option,
    )
    return decorate(command)


def named_target_options(command: F) -> F:
    decorate: Callable[[F], F] = _together(
        _named_target("bin", "This binary."),
        _named_target("example", "This example."),
        _named_target("test", "This integration test."),
        _named_target("bench", "This benchmark."),
    )
    return decorate(command)


def project_options(command: F) -> F:
    """All that selects and configures crates, with `--jobs` and `--color`."""
    decorate: Callable[[F], F] = _together(
        _option(
            "-p",
            "--package",
            "packages",
            multiple=True,
            metavar="NAME",
            help="Any package in the graph, as NAME or NAME@VERSION.",
        ),
        _flag("--workspace", "Every member of the workspace."),
        _option("--exclude", multiple=True, metavar="NAME", help="With --workspace, not this one."),
        _flag("--lib", "The library.", _store_target),
        _flag("--bins", "The binaries.", _store_target),
        _flag("--examples", "The examples.", _store_target),
        _flag("--tests", "Unit tests and integration tests.", _store_target),
        _flag("--benches", "The benchmarks.", _store_target),
        _flag("--all-targets", "All of those."),
        _option("--manifest-path", type=click.Path(), help="The Cargo.toml to use."),
        configuration_options,
        _flag("--fresh", "Ignore cached results for the analysed crates."),
        jobs_option,
        color_option,
    )
    return decorate(command)
