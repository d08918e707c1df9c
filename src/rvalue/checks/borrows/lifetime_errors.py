"""Errors for a body that demands more of its lifetimes than its signature promises."""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.checks.borrows.blame import best_cause
from rvalue.checks.borrows.constraints import Cause, Constraints
from rvalue.checks.borrows.prover import LEAK_OF_BOUND, LEAK_OF_IMPL, LEAK_OF_TYPE
from rvalue.checks.borrows.slots import STATIC_REGION
from rvalue.checks.borrows.universals import Uncaptured, Unmet
from rvalue.checks.borrows.wording import Wording
from rvalue.source.diagnostics import Diagnostic, Label, Note
from rvalue.types.display import show

_ONLY_ONE = "it has to hold for every lifetime, but holds only for one"
_LEAKS = {
    LEAK_OF_TYPE: ("E0308", "mismatched types", "one type is more general than the other"),
    LEAK_OF_IMPL: (None, "implementation of a trait is not general enough", _ONLY_ONE),
    LEAK_OF_BOUND: ("E0277", "a higher-ranked trait bound is not satisfied", _ONLY_ONE),
}


def lifetime_error(wording: Wording, unmet: Unmet) -> Diagnostic:
    cause = best_cause(unmet.path, unmet.shorter == STATIC_REGION)
    if unmet.alias is not None or wording.item.is_type_parameter(unmet.longer):
        return _type_parameter(wording, unmet, cause)
    if unmet.longer == wording.universals.environment and cause.category == "return":
        message = "captured variable cannot escape `FnMut` closure body"
        label = "returns a reference to a captured variable which escapes the closure body"
        closure = wording.body.closure
        if closure is not None and closure.kind == "FnMut":
            return Diagnostic("error", None, message, cause.span, label)
    return (
        _unnamed_parameter(wording, unmet, cause)
        or _escaping_data(wording, unmet, cause)
        or _general(wording, unmet, cause)
    )


def leak_errors(constraints: Constraints) -> Iterator[Diagnostic]:
    """One for each place where something has to hold for every lifetime, and holds for one."""
    seen = set()
    for leak in (LEAK_OF_BOUND, LEAK_OF_IMPL, LEAK_OF_TYPE):
        code, message, label = _LEAKS[leak]
        for _, cause in constraints.outlived.get(leak, ()):
            if (cause.span.file, cause.span.start) not in seen:
                seen.add((cause.span.file, cause.span.start))
                yield Diagnostic("error", code, message, cause.span, label)


def _general(wording: Wording, unmet: Unmet, cause: Cause) -> Diagnostic:
    (longer, first), (shorter, second) = map(wording.lifetime, (unmet.longer, unmet.shorter))
    label = f"{wording.demanding(cause.category)}requires that `{longer}` must outlive `{shorter}`"
    notes: tuple[Note, ...] = ()
    if not first and not second and unmet.shorter != STATIC_REGION:
        notes = (Note("help", f"the bound `{longer}: {shorter}` would promise that"),)
    message = "lifetime may not live long enough"
    return Diagnostic("error", None, message, cause.span, label, (*first, *second), notes)


def _type_parameter(wording: Wording, unmet: Unmet, cause: Cause) -> Diagnostic:
    name = show(unmet.alias) if unmet.alias else wording.item.params[unmet.longer - 1].name
    what = "associated type" if unmet.alias else "parameter type"
    declared = wording.declared_name(unmet.shorter)
    code = "E0310" if unmet.shorter == STATIC_REGION else "E0309" if declared else "E0311"
    lifetime, labels = wording.lifetime(unmet.shorter)
    return Diagnostic(
        "error",
        code,
        f"the {what} `{name}` may not live long enough",
        unmet.path[0].span,
        f"the {what} `{name}` must be valid for `{lifetime}`",
        labels,
        (Note("help", f"the bound `{name}: {declared}` would promise that"),) if declared else (),
    )


def _unnamed_parameter(wording: Wording, unmet: Unmet, cause: Cause) -> Diagnostic | None:
    """One lifetime has a name, and the other was left out of a parameter's type."""
    if wording.body.closure is not None or STATIC_REGION in (unmet.longer, unmet.shorter):
        return None
    for named, elided in ((unmet.shorter, unmet.longer), (unmet.longer, unmet.shorter)):
        lifetime, parameter = wording.declared_name(named), wording.parameter_with(elided)
        if not lifetime or not parameter or wording.declared_name(elided):
            continue
        name = parameter.variable.name if parameter.variable else None
        if name == "self" or elided <= len(wording.item.params) or _is_in_trait_impl(wording):
            continue
        subject = f"the type of `{name}`" if name else "parameter type"
        hint = Label(parameter.span, f"its type lacks `{lifetime}`")
        message, label = (
            f"explicit lifetime required in {subject}",
            f"lifetime `{lifetime}` required",
        )
        return Diagnostic("error", "E0621", message, cause.span, label, (hint,))
    return None


def _is_in_trait_impl(wording: Wording) -> bool:
    parent = wording.item.definition.parent
    return parent is not None and getattr(parent.written, "trait", None) is not None


def _escaping_data(wording: Wording, unmet: Unmet, cause: Cause) -> Diagnostic | None:
    """A parameter's borrow is stored or passed where it would outlast the call."""
    in_closure = wording.body.closure is not None
    is_outer = unmet.shorter not in wording.universals.own if in_closure else not unmet.shorter
    is_inner = unmet.longer in wording.universals.own or not in_closure
    categories = ("argument", "assignment") if in_closure else ("argument",)
    if cause.category not in categories or not is_outer or not is_inner:
        return None
    parameter, capture = wording.parameter_with(unmet.longer), wording.capture_with(unmet.shorter)
    if parameter is None and capture is None:
        return None
    noun, labels = wording.body_noun, []
    name = f"`{parameter.variable.name}`" if parameter and parameter.variable else "a reference"
    if parameter is not None:
        labels.append(Label(parameter.span, f"{name} is only valid in the {noun} body"))
    if capture is not None:
        text = f"`{capture.local.name}` declared here, outside of the {noun} body"
        labels.append(Label(capture.local.span, text))
    message = f"borrowed data escapes outside of {noun}"
    label = f"{name} escapes the {noun} body here"
    return Diagnostic("error", "E0521", message, cause.span, label, tuple(labels))


def uncaptured_error(wording: Wording, fault: Uncaptured) -> Diagnostic:
    lifetime, labels = wording.lifetime(fault.region)
    declared = wording.declared_name(fault.region) or "'_"
    message = (
        f"hidden type for `{show(fault.opaque)}` captures lifetime that does not appear in bounds"
    )
    hint = Note("help", f"a `use<{declared}>` bound would capture it")
    label = f"this value holds `{lifetime}`"
    return Diagnostic("error", "E0700", message, fault.span, label, labels, (hint,))
