"""Built-in macros that ask about their surroundings: position, variables and files."""

from __future__ import annotations

import os

from rvalue.macros.calls import BuiltinCall
from rvalue.macros.fragments import raise_first
from rvalue.macros.host import MacroError, MacroFailure
from rvalue.macros.literal_macros import bytes_token, string_token
from rvalue.source.diagnostics import Findings
from rvalue.source.errors import InputError, LimitError
from rvalue.source.spans import Span
from rvalue.syntax.lexer import lex
from rvalue.syntax.tokens import LIFETIME, Token

_BUILD_SCRIPT_HINT = "the build script was not run (--build runs it)"


def configuration_error(call: BuiltinCall, reason: str) -> MacroFailure:
    """An error, unless what a build script sets might have avoided it."""
    if call.host.lacks_build_script():
        return MacroFailure(call.site, f"{reason}; {_BUILD_SCRIPT_HINT}")
    return MacroError(call.site, reason)


def sole_string(call: BuiltinCall) -> str:
    arguments = call.expressions()
    if len(arguments) != 1:
        raise MacroError(call.site, f"`{call.name}!` takes one argument")
    return call.string(arguments[0], f"the argument of `{call.name}!` must be a string literal")


def _outermost_call(call: BuiltinCall) -> Span:
    if call.trees:
        raise MacroError(call.site, f"`{call.name}!` takes no arguments")
    return call.site.call_site()


def line(call: BuiltinCall) -> list[Token]:
    site = _outermost_call(call)
    return [call.literal(f"{site.file.position(site.start)[0]}u32")]


def column(call: BuiltinCall) -> list[Token]:
    site = _outermost_call(call)
    return [call.literal(f"{site.file.position(site.start)[1]}u32")]


def file(call: BuiltinCall) -> list[Token]:
    return [string_token(call, call.host.file_name(_outermost_call(call).file.path))]


def module_path(call: BuiltinCall) -> list[Token]:
    _outermost_call(call)
    return [string_token(call, call.host.module_path())]


def env(call: BuiltinCall) -> list[Token]:
    arguments = call.expressions()
    if len(arguments) not in (1, 2):
        raise MacroError(call.site, "`env!` takes one or two arguments")
    name, *_ = (call.string(each, "expected a string literal") for each in arguments)
    value = call.host.env(name)
    if value is None:
        # Not an error: the environment of the real build is out of sight.
        raise _not_known(call, name)
    return [string_token(call, value)]


def _not_known(call: BuiltinCall, name: str) -> MacroFailure:
    reason = f"the environment variable `{name}` is not known"
    if call.host.lacks_build_script():
        reason += f"; {_BUILD_SCRIPT_HINT}"
    elif call.host.hides_env(name):
        reason += "; the shell's are read only with --build"
    return MacroFailure(call.site, reason)


def option_env(call: BuiltinCall) -> list[Token]:
    value = call.host.env(name := sole_string(call))
    if value is None and (call.host.hides_env(name) or call.host.lacks_build_script()):
        raise _not_known(call, name)
    if value is not None:
        argument = call.group("(", [string_token(call, value)])
        return [*call.quote("$crate::option::Option::Some"), argument]
    span = call.span
    return [
        *call.quote("$crate::option::Option::None::<&"),
        Token(span.file, span.start, span.end, span.context, LIFETIME, "'static"),
        *call.quote("$crate::primitive::str>"),
    ]


def _included_path(call: BuiltinCall) -> str:
    return os.path.join(os.path.dirname(call.site.call_site().file.path), sole_string(call))


def _unreadable(call: BuiltinCall, error: InputError) -> MacroFailure:
    if isinstance(error, LimitError):
        return MacroFailure(call.site, str(error))
    return configuration_error(call, str(error))


def include(call: BuiltinCall) -> list[Token]:
    findings = Findings()
    try:
        file = call.host.read_source(_included_path(call))
        call.host.note_include(file.path, call.site)
        trees = lex(file, findings)
    except InputError as error:
        raise _unreadable(call, error) from None
    raise_first(findings)
    return trees


def _read(call: BuiltinCall, path: str) -> bytes:
    try:
        return call.host.read_bytes(path)
    except InputError as error:
        raise _unreadable(call, error) from None


def include_bytes(call: BuiltinCall) -> list[Token]:
    return [bytes_token(call, _read(call, _included_path(call)))]


def include_str(call: BuiltinCall) -> list[Token]:
    path = _included_path(call)
    try:
        return [string_token(call, _read(call, path).decode())]
    except UnicodeDecodeError:
        raise MacroError(call.site, f"{path} is not UTF-8") from None
