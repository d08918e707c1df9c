"""A whole Python function: its parameters, its depth check, and its way of unwinding."""

from __future__ import annotations

from collections.abc import Callable
from types import CodeType
from typing import TYPE_CHECKING, Any

from rvalue.machine.compile.bodies import BodyCompiler
from rvalue.machine.compile.code import Code
from rvalue.machine.compile.structure import Line, dispatch, structure
from rvalue.machine.compile.unit import STEPS_CHECK, Unit
from rvalue.machine.faults import Unwind, abort_in_cleanup
from rvalue.machine.functions import Function
from rvalue.machine.sites import CLEANUP_FILE_NAME, FILE_NAME, LineOrigin
from rvalue.mir.body import Body

if TYPE_CHECKING:
    from rvalue.machine.linker import Linker


def compile_function(linker: Linker, function: Function, body: Body) -> Callable[..., Any]:
    """It takes the depth of the call, and then the arguments.

    A coroutine's is a generator function, which also takes the task's context. Later contexts are
    sent to it, or None to drop it.
    """
    site = LineOrigin(function, body.span)
    unit = Unit(linker, site)
    unit.is_hot = function in linker.hot or linker.machine.functions.usage(body).is_recursive
    entry, compiler = unit.node, BodyCompiler(unit, function, body)
    parameters = [f"a{number}" for number in range(body.parameter_count)]
    compiler.compile([Code(name, is_atom=True) for name in parameters])
    is_coroutine = body.kind == "coroutine"
    for node, value, _ in compiler.returns:
        if node is entry and value.is_constant and not (node.lines or parameters):
            return _constant(value.value)
        node.lines.append((f"return {value.text}", site))

    cleans_up = linker.policy.unwinds and body.blocks[-1].is_cleanup
    like_rustc = linker.policy.counts_like_rustc
    head = [
        f"def function({', '.join(['d', *parameters, *['context'] * is_coroutine])}):",
        f" if d > {linker.max_depth - unit.deepest * linker.policy.is_const}: linker.too_deep()",
        *[" next(linker.ticks)"] * (unit.call_count > 0 and not like_rustc),
        *[f" {STEPS_CHECK}"] * (unit.call_count > 0 and like_rustc),
        *[" try:"] * cleans_up,
    ]
    tail = [" except Unwind as panic:", "  clean_up(panic, locals())", "  raise"] * cleans_up
    tail += [" yield"] * is_coroutine
    loop_line = "while True:" if like_rustc else "for _ in linker.ticks:"
    lines = [(text, site) for text in head]
    lines += structure(entry, loop_line, site, 1 + cleans_up)
    lines += [(text, site) for text in tail]
    if cleans_up:
        unit.namespace["clean_up"] = _Cleanup(compiler, lines).run
    exec(unit.compile(lines, FILE_NAME), unit.namespace)
    compiled: Callable[..., Any] = unit.namespace["function"]
    return compiled


def _constant(value: Any) -> Callable[[int], Any]:
    return lambda _: value


class _Cleanup:
    """Clean-up blocks are compiled when a panic first comes by, and run on a copy of the frame."""

    def __init__(self, compiler: BodyCompiler, lines: list[Line]) -> None:
        self.compiler = compiler
        self.pads = {number: site.pad for number, (_, site) in enumerate(lines, 1) if site.pad}
        self.code: CodeType | None = None

    def run(self, panic: Unwind, variables: dict[str, Any]) -> None:
        pad = self.pads.get(panic.__traceback__.tb_lineno) if panic.__traceback__ else None
        if pad is None:
            return
        compiler, unit = self.compiler, self.compiler.unit
        if self.code is None:
            pads = sorted(set(self.pads.values()))
            compiler.compile_cleanup(pads)
            lines = dispatch([compiler.nodes[each] for each in pads], unit.site)
            self.code = unit.compile(lines, CLEANUP_FILE_NAME)
        try:
            exec(self.code, unit.namespace, {**variables, "j": compiler.nodes[pad].number})
        except Unwind:
            raise abort_in_cleanup() from None
