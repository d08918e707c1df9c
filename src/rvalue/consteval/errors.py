"""The errors that only evaluation finds, as a full build reports them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, cast

from msgspec.structs import replace

from rvalue.checks.known_panics import known_panics
from rvalue.checks.literals import constant_operands, overflowing_literals
from rvalue.checks.plain_data import table_needs
from rvalue.checks.static_references import static_mut_refs
from rvalue.consteval.folding import folded
from rvalue.mir import body as mir
from rvalue.names.definitions import Def, DefKind
from rvalue.source.diagnostics import Diagnostic, Findings, Label, Note, Unknown
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.walk import descendants
from rvalue.types import terms
from rvalue.types.integers import integer_range

if TYPE_CHECKING:
    from rvalue.consteval.session import Session
    from rvalue.machine.core import Machine
    from rvalue.machine.outcomes import Outcome

_ITEMS = (DefKind.CONST, DefKind.STATIC, DefKind.ANON_CONST)


def evaluation_errors(session: Session, definition: Def) -> Findings:
    """For a definition that has passed the other checks.

    An associated constant is evaluated only where it is used, and a generic one only for the
    instances that are built (see `mono_collector`).
    """
    findings = Findings()
    kind = definition.kind
    if kind is DefKind.ENUM:
        for problem in discriminant_errors(session.machine, definition).values():
            _add(findings, problem)
    if not definition.has_body:
        return findings
    if table_needs(session.mir, definition) is not None:
        record(session.machine.constants.outcome(definition), findings, definition)
        return findings
    body = session.mir.built(definition)
    findings.diagnostics += overflowing_literals(body, session.project.target.pointer_width)
    findings.diagnostics += static_mut_refs(session.mir, definition)
    known_panics(session.mir, partial(folded, session), body, findings)
    # The `N` of `[0; N]` is an anonymous constant too.
    if kind in _ITEMS and mir.ParamConst not in map(type, constant_operands(body)):
        # An array's length can be inside a generic item, but cannot use the parameters.
        args = tuple(map(terms.erase, session.types.generics(definition).identity))
        outcome = session.machine.constants.outcome(definition, args)
        if outcome.unknown is not None and kind is DefKind.ANON_CONST and _uses_parameters(body):
            findings.error(None, "constant expression depends on a generic parameter", body.span)
        elif outcome.view is not None or not _is_in_unused_alias(session, definition):
            record(outcome, findings, definition)
    else:
        _evaluate_mentioned(session, body, findings)
    return findings


def _uses_parameters(body: mir.Body) -> bool:
    for operand in constant_operands(body):
        args = operand.args if type(operand) is mir.NamedConst else (operand.ty,)
        if any(arg.flags & terms.HAS_PARAM for arg in args):
            return True
    return False


def _is_in_unused_alias(session: Session, constant: Def) -> bool:
    """rustc looks into a type alias only where it is used."""
    alias = constant.parent
    if alias is None or alias.kind is not DefKind.TYPE_ALIAS:
        return False
    return not _is_used(session, alias, set())


def _is_used(session: Session, alias: Def, seen: set[Def]) -> bool:
    seen.add(alias)
    for user in session.definitions():
        if user in seen or user.kind is DefKind.MODULE or user.node is None:
            continue
        roots = (user.node, user.body().value) if user.has_body else (user.node,)
        paths = (each for root in roots for each in descendants(root) if type(each) is ast.Path)
        if any(path.target is alias for path in paths) and (
            user.kind is not DefKind.TYPE_ALIAS or _is_used(session, user, seen)
        ):
            return True
    return False


def _evaluate_mentioned(session: Session, body: mir.Body, findings: Findings) -> None:
    has_block = False
    for operand in constant_operands(body):
        has_block |= type(operand) is mir.InlineConst
        if type(operand) is mir.NamedConst and _is_evaluated_on_use(operand):
            record(session.machine.constants.outcome(operand.definition, operand.args), findings)
    params = session.types.generics(body.owner).params
    if has_block and all(param.kind == "lifetime" for param in params):
        args = (terms.erased,) * len(params)
        for inner in session.mir.elaborated(body.owner).family():
            if inner.kind == "const block":
                record(session.machine.constants.block(inner, args), findings)


def _is_evaluated_on_use(constant: mir.NamedConst) -> bool:
    definition = constant.definition
    if definition.kind is not DefKind.ASSOC_CONST:
        return False
    if any(arg.flags & (terms.HAS_PARAM | terms.HAS_UNKNOWN) for arg in constant.args):
        return False
    return bool(constant.args) or definition.crate.is_local  # `u8::MAX` cannot fail.


def record(outcome: Outcome, findings: Findings, constant: Def | None = None) -> None:
    findings.diagnostics += outcome.warnings
    if outcome.view is None:
        _add(findings, problem_of(outcome, constant))


def problem_of(outcome: Outcome, constant: Def | None = None) -> Diagnostic | Unknown:
    """Why a constant has no value: its own fault, or that of one which it needs."""
    root = outcome.root
    problem = root.diagnostic or root.unknown
    assert problem is not None
    if constant is None or root is outcome or not isinstance(problem, Diagnostic):
        return problem
    if constant.crate.spec.files.owns(problem.span.call_site().file):
        return problem
    note = Note("note", f"`{constant.path}` needs that value", (Label(constant.span),))
    return replace(problem, notes=(*problem.notes, note))


def _add(findings: Findings, problem: Diagnostic | Unknown) -> None:
    if isinstance(problem, Diagnostic):
        findings.diagnostics.append(problem)
    else:
        findings.unknowns.append(problem)


def enums_cast_in(body: mir.Body) -> set[Def]:
    statements = (each for inner in body.family() for b in inner.blocks for each in b.statements)
    rvalues = (each.value for each in statements if type(each) is mir.Assign)
    types = (each.place.ty for each in rvalues if type(each) is mir.Discriminant)
    return {ty.head for ty in types if ty.kind == terms.ADT and ty.head.crate.is_local}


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
