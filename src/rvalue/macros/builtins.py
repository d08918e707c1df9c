"""Which macros the compiler supplies, and those among them that choose or forward code."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from rvalue.macros import environment, literal_macros
from rvalue.macros.assembly import expand_assembly
from rvalue.macros.calls import BuiltinCall, Expanded
from rvalue.macros.format_arguments import read_format_arguments
from rvalue.macros.format_lowering import lower_format_arguments
from rvalue.macros.fragments import raise_first
from rvalue.macros.host import MacroFailure
from rvalue.macros.layout import lay_out
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Transparency
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_pattern_type
from rvalue.syntax.tokens import FRAGMENT, IDENT, Group, Token

_TRANSPARENCIES: Final[dict[str, Transparency]] = {
    '"transparent"': "transparent",
    '"semiopaque"': "semiopaque",
    '"semitransparent"': "semiopaque",
    '"opaque"': "opaque",
}


def builtin_name(definition: ast.Item) -> str | None:
    """The compiler's name for this macro, if the compiler supplies it."""
    for attribute in definition.attributes:
        if attribute.name == "rustc_builtin_macro":
            arguments = attribute.trees[0] if attribute.trees else None
            if isinstance(arguments, Group) and arguments.trees:
                return arguments.trees[0].word
            return definition.name
    return None


def transparency(definition: ast.MacroDefinition) -> Transparency:
    for attribute in definition.attributes:
        if attribute.name == "rustc_macro_transparency" and attribute.trees:
            return _TRANSPARENCIES.get(attribute.trees[-1].word, "semiopaque")
        if attribute.name == "rustc_builtin_macro":
            return "semiopaque"  # A derive has to see the private fields of its item.
    return "semiopaque" if definition.is_macro_rules else "opaque"


def expand_builtin(call: BuiltinCall) -> Expanded:
    expand = _BUILTINS.get(call.name)
    if expand is None:
        raise MacroFailure(call.site, f"the built-in macro `{call.name}!` is not supported")
    try:
        return expand(call)
    except RecursionError:
        reason = f"the arguments of `{call.name}!` are nested too deeply"
        raise MacroFailure(call.site, reason) from None


def _format_args(call: BuiltinCall) -> Expanded:
    return lower_format_arguments(read_format_arguments(call), call)


def _panic_edition(call: BuiltinCall) -> int:
    """That of the first caller which is not one of the library's own panicking macros."""
    span = call.site
    while span.context is not None:
        expansion = span.context.expansion
        allowed = call.host.macro_attribute(expansion, "allow_internal_unstable")
        features = allowed.trees[0] if allowed and allowed.trees else None
        if not isinstance(features, Group) or all(
            feature.word != "edition_panic" for feature in features.trees
        ):
            break
        span = expansion.call_site
    return 2021 if span.edition >= 2021 else 2015


def _panic(call: BuiltinCall) -> Expanded:
    family = "unreachable" if call.name == "unreachable" else "panic"
    path = call.quote(f"$crate::panic::{family}_{_panic_edition(call)}!")
    return [*path, call.group("(", call.trees)]


def _assert(call: BuiltinCall) -> Expanded:
    condition = call.expression_tokens()
    if not call.comma():
        message = literal_macros.string_token(call, f"assertion failed: {lay_out(condition)}")
        failure = [*call.quote("$crate::panicking::panic"), call.group("(", [message])]
    else:
        if _panic_edition(call) == 2021:
            path = call.quote("$crate::panic::panic_2021!")
        else:  # Whichever `panic!` the caller has in scope.
            site = call.site
            path = [Token(site.file, site.start, site.end, site.context, IDENT, "panic")]
            path += call.quote("!")
        failure = [*path, call.group("(", call.trees[call.position :])]
    return [*call.quote("if !"), call.group("$expr", condition, FRAGMENT), call.group("{", failure)]


def _cfg(call: BuiltinCall) -> Expanded:
    return call.quote("true" if call.host.cfg_holds(call.trees, call.site) else "false")


def _cfg_select(call: BuiltinCall) -> Expanded:
    while not call.at_end:
        start = call.position
        while not call.at_end and call.peek() != "=>":
            call.position += 1
        predicate = call.trees[start : call.position]
        if not predicate or not call.eat("=>") or call.at_end:
            raise call.expected("an arm, `predicate => { code }`")
        first = call.trees[call.position]
        if isinstance(first, Group) and first.word == "{":
            code = first.trees
            call.position += 1
            call.eat(",")
        else:
            code = call.expression_tokens()
            if not (isinstance(code[-1], Group) and code[-1].word == "{") or call.peek() == ",":
                call.comma()
        if predicate[0].word == "_" or call.host.cfg_holds(predicate, predicate[0]):
            return code
    raise environment.configuration_error(call, "no predicate of this `cfg_select!` is true")


def _compile_error(call: BuiltinCall) -> Expanded:
    raise environment.configuration_error(call, environment.sole_string(call))


def _pattern_type(call: BuiltinCall) -> Expanded:
    findings = Findings()
    result = parse_pattern_type(call.trees, call.site, findings)
    raise_first(findings)
    return result


def _nothing(call: BuiltinCall) -> Expanded:
    return []


_BUILTINS: Final[dict[str, Callable[[BuiltinCall], Expanded]]] = {
    "asm": expand_assembly,
    "assert": _assert,
    "cfg": _cfg,
    "cfg_select": _cfg_select,
    "column": environment.column,
    "compile_error": _compile_error,
    "concat": literal_macros.concat,
    "concat_bytes": literal_macros.concat_bytes,
    "const_format_args": _format_args,
    "core_panic": _panic,
    "env": environment.env,
    "file": environment.file,
    "format_args": _format_args,
    "format_args_nl": _format_args,
    "global_asm": _nothing,
    "include": environment.include,
    "include_bytes": environment.include_bytes,
    "include_str": environment.include_str,
    "line": environment.line,
    "log_syntax": _nothing,
    "module_path": environment.module_path,
    "naked_asm": expand_assembly,
    "option_env": environment.option_env,
    "pattern_type": _pattern_type,
    "std_panic": _panic,
    "stringify": literal_macros.stringify,
    "trace_macros": _nothing,
    "unreachable": _panic,
}
