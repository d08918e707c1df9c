"""The errors that only evaluation finds, as a full build reports them."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from rvalue.checks.known_panics import integer_range, known_panics
from rvalue.mir import body as mir
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Diagnostic, Findings, Label, Note, Unknown
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms

if TYPE_CHECKING:
    from collections.abc import Iterator

    from rvalue.api.analysis import Analysis
    from rvalue.machine.constants import Outcome
    from rvalue.machine.core import Machine

_ITEMS = (DefKind.CONST, DefKind.STATIC, DefKind.ANON_CONST)
_FUNCTIONS = (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION)


def evaluation_errors(analysis: Analysis, definition: Def) -> Findings:
    """For a definition that has passed the other checks.

    An associated constant is evaluated only where it is used, and a generic one only for the
    instances that are built (see `instances`).
    """
    findings = Findings()
    kind = definition.kind
    if kind is DefKind.ENUM:
        for problem in discriminant_errors(analysis.machine, definition).values():
            _add(findings, problem)
    elif kind in _ITEMS and definition.has_body:
        # An array's length can be inside a generic item, but cannot use the parameters.
        args = tuple(map(terms.erase, analysis.types.generics(definition).identity))
        record(analysis.machine.constants.outcome(definition, args), findings)
    elif kind in _FUNCTIONS and definition.has_body:
        body = analysis.mir.built(definition)
        known_panics(analysis.types, body, findings)
        _evaluate_mentioned(analysis, body, findings)
    return findings


def _evaluate_mentioned(analysis: Analysis, body: mir.Body, findings: Findings) -> None:
    has_block = False
    for operand in constant_operands(body):
        has_block |= type(operand) is mir.InlineConst
        if type(operand) is mir.NamedConst and _is_evaluated_on_use(operand):
            record(analysis.machine.constants.outcome(operand.definition, operand.args), findings)
    params = analysis.types.generics(body.owner).params
    if has_block and all(param.kind == "lifetime" for param in params):
        args = (terms.erased,) * len(params)
        for inner in analysis.mir.elaborated(body.owner).family():
            if inner.kind == "const block":
                record(analysis.machine.constants.block(inner, args), findings)


def _is_evaluated_on_use(constant: mir.NamedConst) -> bool:
    definition = constant.definition
    if definition.kind is not DefKind.ASSOC_CONST:
        return False
    if any(arg.flags & (terms.HAS_PARAM | terms.HAS_UNKNOWN) for arg in constant.args):
        return False
    return bool(constant.args) or definition.crate.is_local  # `u8::MAX` cannot fail.


def constant_operands(body: mir.Body) -> Iterator[mir.Operand]:
    """Those of a body and of all the bodies in it."""
    for inner in body.family():
        for block in inner.blocks:
            nodes = [each.value for each in block.statements if type(each) is mir.Assign]
            for node in (*nodes, block.terminator):
                for operand in mir.operands(node):
                    if type(operand) is not mir.Copy and type(operand) is not mir.Move:
                        yield operand


def record(outcome: Outcome, findings: Findings) -> None:
    findings.diagnostics += outcome.warnings
    if outcome.view is None:
        _add(findings, problem_of(outcome))


def problem_of(outcome: Outcome) -> Diagnostic | Unknown:
    """Why a constant has no value: its own fault, or that of one which it needs."""
    root = outcome.root
    problem = root.diagnostic or root.unknown
    assert problem is not None
    return problem


def _add(findings: Findings, problem: Diagnostic | Unknown) -> None:
    if isinstance(problem, Diagnostic):
        findings.diagnostics.append(problem)
    else:
        findings.unknowns.append(problem)


def gate(analysis: Analysis, definition: Def) -> Diagnostic | Unknown | None:
    """The first error in a body, which keeps it from being evaluated."""
    from rvalue.checks.driver import check_definition

    findings = check_definition(analysis.mir, definition)
    return next((each for each in findings.diagnostics if each.level == "error"), None)


def discriminant_errors(machine: Machine, adt: Def) -> dict[Def, Diagnostic | Unknown]:
    """By the variant that each is about."""
    errors: dict[Def, Diagnostic | Unknown] = {}
    variants = machine.types.variants(adt)
    valid = integer_range(machine.types.discriminant_type(adt), machine.target.pointer_width)
    holders: dict[int, list[Def]] = {}
    number: int | None = -1
    for variant in variants:
        written = cast(ast.Variant, variant.node).discriminant
        if written is not None:
            outcome = machine.constants.outcome(written.definition)
            number = None if outcome.view is None else int(outcome.view.scalar)
            if number is None:
                errors[variant] = problem_of(outcome)
        elif number is not None:
            number += 1
            if number not in valid:
                errors[variant] = _overflow(variant, number - 1, valid.start)
                number = valid.start
        if number is not None:
            holders.setdefault(number, []).append(variant)
    for number, sharing in holders.items():
        if len(sharing) > 1:
            errors.setdefault(sharing[-1], _duplicate(adt, sharing, number))
    return errors


def _overflow(variant: Def, last: int, wrapped: int) -> Diagnostic:
    cure = Note("note", f"write `{variant.name} = {wrapped}` if that is what is meant")
    label = f"overflowed on value after {last}"
    span = variant.written.name_span
    return Diagnostic("error", "E0370", "enum discriminant overflowed", span, label, notes=(cure,))


def _duplicate(adt: Def, variants: list[Def], number: int) -> Diagnostic:
    labels = []
    for variant in variants:
        written = cast(ast.Variant, variant.node).discriminant
        how = "here" if written else "here, as one more than the variant before"
        span = written.span if written else variant.written.name_span
        labels.append(Label(span, f"`{number}` assigned {how}"))
    message = f"discriminant value `{number}` assigned more than once"
    header = Span(adt.span.file, adt.span.start, adt.span.start, adt.span.context)
    return Diagnostic(
        "error", "E0081", message, header.to(adt.written.name_span), "", tuple(labels)
    )
