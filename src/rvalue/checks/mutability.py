"""Writes and mutable borrows of places that are not mutable: E0384, E0594, E0596."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

from rvalue.checks.sites import Site, capturing_closure, overloading, quoted
from rvalue.mir import body as mir
from rvalue.mir.body import DEREF, Body, LocalDecl, Place
from rvalue.mir.dataflow import forward
from rvalue.mir.describe import captured
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def, Local
from rvalue.source.diagnostics import Diagnostic, Edit, Findings, Label, Note
from rvalue.source.spans import Span
from rvalue.types import closures
from rvalue.types.context import Types
from rvalue.types.display import show
from rvalue.types.terms import POINTER, REF


class _Write(NamedTuple):
    site: Site
    span: Span
    place: Place
    kind: Literal["assign", "borrow", "capture"]


class _Refusal(NamedTuple):
    """An immutable `variable`, or else a `pointer` that does not let its pointee change."""

    variable: Local | None
    pointer: Place | None = None


def check_mutability(mir: Mir, definition: Def) -> Findings:
    findings = Findings()
    for body in mir.built(definition).family():
        if not body.has_unknowns and body.kind != "promoted":
            findings.diagnostics += _Checker(body, mir.types).run()
    return findings


def _writes(body: Body) -> Iterator[_Write]:
    for number, block in enumerate(body.blocks):
        if block.is_cleanup:
            return
        for position, statement in enumerate(block.statements):
            if type(statement) is not mir.Assign:
                continue
            value, place = statement.value, statement.place
            if type(value) is mir.Ref and value.kind not in ("shared", "fake"):
                kind: Literal["borrow", "capture"] = "borrow"
                if value.implicit == "capture":
                    kind = "capture"
                yield _Write(Site(number, position), statement.span, value.place, kind)
            elif type(value) is mir.RawRef and value.mutable:
                yield _Write(Site(number, position), statement.span, value.place, "borrow")
            if place.projections or _is_set_once(body.locals[place.local]):
                yield _Write(Site(number, position), statement.span, place, "assign")
        end = block.terminator
        if type(end) is mir.Call or type(end) is mir.Checked:
            place = end.destination
            if place.projections or _is_set_once(body.locals[place.local]):
                yield _Write(Site(number, len(block.statements)), end.span, place, "assign")


def _is_set_once(local: LocalDecl) -> bool:
    """Whether it is an immutable variable that is not plainly set by its declaration alone."""
    if local.variable is None or local.variable.mutable:
        return False
    return local.is_assigned or local.is_deferred


def _refusal(body: Body, place: Place, needs_mut: bool) -> _Refusal | None:
    """Walks from the place to its local. Behind a `&mut`, no variable has to be declared `mut`."""
    capture, captured_at = captured(body, place) or (None, -1)
    for length in range(len(place.projections), 0, -1):
        if capture is not None and length == captured_at:
            if needs_mut and not _is_mutable_inside(capture):
                return _Refusal(capture.local)
            needs_mut = False
        if place.projections[length - 1].kind == DEREF:
            pointer = body.prefix(place, length - 1)
            if pointer.ty.kind in (REF, POINTER) and not pointer.ty.head:
                return _Refusal(None, pointer)
            if pointer.ty.kind == POINTER:
                return None
            needs_mut = needs_mut and pointer.ty.kind != REF
    variable = body.locals[place.local].variable
    return _Refusal(variable) if needs_mut and variable and not variable.mutable else None


def _is_mutable_inside(capture: closures.Capture) -> bool:
    """What lies behind a reference is judged where the closure borrows it."""
    bases = [capture.local_type, *(step.ty for step in capture.steps)]
    return capture.local.mutable or any(base.kind == REF for base in bases[:-1])


class _Checker:
    def __init__(self, body: Body, types: Types) -> None:
        self.body = body
        self.types = types
        self.writes = list(_writes(body))
        self.errors: list[Diagnostic] = []
        self.first_borrows: dict[Local, Diagnostic] = {}

    def run(self) -> list[Diagnostic]:
        seen = set()
        for write in self.writes:
            place = write.place
            if (write.span, place) in seen:
                continue
            if write.kind == "assign" and not place.projections:
                if not self._was_ever_set(place.local, write.site):
                    continue
                self._reassigned(write)
            else:
                refusal = _refusal(self.body, place, needs_mut=write.kind != "capture")
                # What was never set gets an error about that instead.
                is_deferred = self.body.locals[place.local].is_deferred
                if not refusal or (is_deferred and not self._was_ever_set(place.local, write.site)):
                    continue
                self._refused(write, refusal)
            seen.add((write.span, place))
        return self.errors

    # Which variables have had a value

    @cached_property
    def _settings(self) -> list[list[tuple[int, int, bool]]]:
        """For each block: a position, a local, and whether it is set or loses its storage."""
        locals_, found = self.body.locals, []
        for block in self.body.blocks:
            events = []
            for position, node in enumerate(block.nodes):
                if type(node) is mir.StorageDead:
                    events.append((position, node.local, False))
                elif type(node) is mir.Assign and not node.place.projections:
                    events.append((position, node.place.local, True))
                elif type(node) is mir.Call or type(node) is mir.Checked:
                    events.append((position, node.destination.local, True))
            found.append(
                [e for e in events if locals_[e[1]].is_assigned or locals_[e[1]].is_deferred]
            )
        return found

    @cached_property
    def _ever_set(self) -> list[int]:
        added, removed = [], []
        for events in self._settings:
            last = {local: is_set for _, local, is_set in events}
            added.append(sum(1 << local for local in last if last[local]))
            removed.append(sum(1 << local for local in last))
        return forward(self.body, (2 << self.body.parameter_count) - 2, added, removed)

    def _was_ever_set(self, local: int, site: Site) -> bool:
        for position, other, is_set in reversed(self._settings[site.block]):
            if other == local and position < site.position:
                return is_set
        return bool(self._ever_set[site.block] >> local & 1)

    # Errors

    def _reassigned(self, write: _Write) -> None:
        local = self.body.locals[write.place.local]
        assert local.variable is not None
        name, labels = local.variable.name, []
        if local.kind == "parameter":
            label = "cannot assign to immutable argument"
        else:
            label = "cannot assign twice to immutable variable"
            first = local.span
            if local.is_deferred:
                first = next(each.span for each in self.writes if each.place == write.place)
            if first is not write.span:
                labels.append(Label(first, f"first assignment to `{name}`"))
        message, notes = f"{label} `{name}`", _make_mutable(local.variable)
        self.errors.append(
            Diagnostic("error", "E0384", message, write.span, label, tuple(labels), notes)
        )

    def _refused(self, write: _Write, refusal: _Refusal) -> None:
        what, why = self._explained(write.place, refusal)
        span, labels = write.span, []
        if write.kind == "assign":
            code, message, label = (
                "E0594",
                f"cannot assign to {what}{why.replace('as it is behind', 'which is behind')}",
                "cannot assign",
            )
        else:
            code, label = "E0596", "cannot borrow as mutable"
            message = f"cannot borrow {what} as mutable{why}"
            if write.kind == "capture":
                span = capturing_closure(self.body, write.site) or span
                labels.append(
                    Label(write.span, f"mutable borrow occurs due to use of {what} in closure")
                )
        variable = refusal.variable
        notes = _make_mutable(variable) if variable else self._advice(refusal)
        error = Diagnostic("error", code, message, span, label, tuple(labels), notes)
        if (
            code == "E0596"
            and variable
            and self.body.locals[write.place.local].variable is variable
        ):
            first = self.first_borrows.setdefault(variable, error)
            if first is not error and not _is_bound_by_reference(self.body, write.place.local):
                _join(first, error, variable)
                return
        self.errors.append(error)

    def _explained(self, place: Place, refusal: _Refusal) -> tuple[str, str]:
        """What cannot be changed, and a clause that says why."""
        body, pointer = self.body, refusal.pointer
        what = quoted(body, place, self.types, "data")
        if pointer is None:
            assert refusal.variable is not None
            name = f"`{refusal.variable.name}`"
            return what, f", as {'it' if name == what else name} is not declared as mutable"
        local = body.locals[pointer.local]
        if local.static is not None and not pointer.projections:
            if len(place.projections) == 1:
                return f"immutable static item {what}", ""
            return what, f", as `{local.static.name}` is an immutable static item"
        if local.kind == "guard reference" and not pointer.projections:
            return what, ", as it is immutable for the pattern guard"
        if body.closure is not None and pointer.local == 1 and not pointer.projections:
            if len(place.projections) == (captured(body, place) or (None, 0))[1]:
                return what, ", as it is a captured variable in a `Fn` closure"
            return what, ", as `Fn` closures cannot mutate their captured variables"
        if found := overloading(body, pointer):
            source, owner = found
            if source == "deref" and getattr(owner.head, "diagnostic_item", None) in ("Rc", "Arc"):
                return f"data in an `{owner.head.name}`", ""
            how = "an index" if source == "index" else "dereference"
            return f"data in {how} of `{show(owner)}`", ""
        kind = "`&` reference" if pointer.ty.kind == REF else "`*const` pointer"
        return (
            (f"data in a {kind}", "") if what == "data" else (what, f", as it is behind a {kind}")
        )

    def _advice(self, refusal: _Refusal) -> tuple[Note, ...]:
        found = refusal.pointer and overloading(self.body, refusal.pointer)
        if not found:
            return ()
        trait = "IndexMut" if found[0] == "index" else "DerefMut"
        return (Note("help", f"`{show(found[1])}` does not implement `{trait}`"),)


def _is_bound_by_reference(body: Body, local: int) -> bool:
    return any(
        type(each) is mir.Assign
        and each.place.local == local
        and type(each.value) is mir.Ref
        and each.value.implicit == "pattern"
        for block in body.blocks
        for each in block.statements
    )


def _join(first: Diagnostic, another: Diagnostic, variable: Local) -> None:
    """Several borrows of one variable make one error, at its declaration."""
    if first.span is not variable.span:
        first.labels += (Label(first.span, first.label),)
        first.span, first.label = variable.span, "not mutable"
    first.labels += (Label(another.span, another.label),)


def _make_mutable(variable: Local) -> tuple[Note, ...]:
    span = variable.span
    before = span.file.text[max(span.start - 8, 0) : span.start].rstrip()
    if span.context is not None or span.text != variable.name or before.endswith(("&", "ref")):
        return ()
    edit = Edit(Span(span.file, span.start, span.start, None), "mut ")
    return (Note("help", "consider making this binding mutable", edits=(edit,)),)
