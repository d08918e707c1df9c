"""`dangling_temporary`: a raw pointer that is kept past the end of the temporary it points into."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final, Literal, NamedTuple

from rvalue.infer import typed
from rvalue.lints.call_graph import Callees
from rvalue.lints.contents import is_raw_pointer, may_borrow
from rvalue.mir import body as mir
from rvalue.mir.body import RESULT, Body, Call, Place
from rvalue.mir.dataflow import solve
from rvalue.mir.graph import normal_successors
from rvalue.names.definitions import Def, Local
from rvalue.query.memo import query
from rvalue.semantics.signatures import declared_signature, shares_with
from rvalue.source.diagnostics import Diagnostic
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.terms import ADT, REF, Ty
from rvalue.workspace.known.calls import OWNERS, POINTER_USES

_Kind = Literal["reference", "lent", "raw", "stale"]
_CHECKED: Final = ("reference", "lent")  # The borrow check keeps these from outliving it.


class _Mark(NamedTuple):
    """How a local depends on the temporary. "stale" is "raw" after the temporary's end.

    "lent" is "raw" inside a type with a lifetime.
    """

    kind: _Kind
    origin: Span  # Where the pointer was made.
    is_stored: bool = False  # It is in what the local points to.


_Marks = dict[int, _Mark]


class Pointers:
    def __init__(self, callees: Callees) -> None:
        self.callees = callees

    @query(on_cycle=lambda self, body, parameter, kind: {})
    def summary(self, body: Body, parameter: int, kind: _Kind) -> _Marks:
        """Where the pointers that come from one parameter are when the body returns."""
        trace = _Trace(self, body, None)
        trace.solve({parameter: _Mark(kind, body.span)})
        return trace.at_return

    def find(self, body: Body) -> tuple[list[Diagnostic], bool]:
        """The findings, and whether any other body was read."""
        found, reads_others = [], False
        for number in self._owners(body):
            trace = _Trace(self, body, number)
            found += trace.dangling()
            reads_others |= trace.reads_others
        return found, reads_others

    def _owners(self, body: Body) -> Iterator[int]:
        """The temporaries and patterns' bindings that are borrowed and never moved."""
        borrowed: set[int] = set()
        moved: set[int] = set()
        for block in body.blocks:
            for node in block.nodes:
                value = node.value if type(node) is mir.Assign else node
                if isinstance(value, mir.Ref | mir.RawRef) and _is_inside(body, value.place):
                    borrowed.add(value.place.local)
                elif isinstance(value, mir.Rvalue | mir.Terminator):
                    moved.update(o.place.local for o in mir.operands(value) if type(o) is mir.Move)
        for number in sorted(borrowed - moved):
            local = body.locals[number]
            if (local.expression is not None and not local.is_forever) or (
                local.variable
                and _owns_contents(local.ty)
                and local.variable in self._bindings(body.owner)
            ):
                yield number

    @query
    def _bindings(self, definition: Def) -> set[Local]:
        """Those that live only through an arm or a closure, as a temporary would."""
        patterns: list[typed.Pattern] = []
        for expr in typed.walk(self.callees.mir.inference.typed_body(definition).value):
            if type(expr) is typed.Match and expr.source in ("match", "for next"):
                patterns += [arm.pattern for arm in expr.arms]
            elif type(expr) is typed.Let:
                patterns.append(expr.pattern)
            elif type(expr) is typed.Closure:
                patterns += [each.pattern for each in expr.params]
        return {each.local for pattern in patterns for each in typed.bindings(pattern)}


def _is_inside(body: Body, place: Place, after: int = 0) -> bool:
    """Whether the projections from `after` on lead through no pointer but a `Box`."""
    return all(
        step.kind != mir.DEREF or body.prefix(place, index).ty.is_box
        for index, step in enumerate(place.projections)
        if index >= after
    )


class _Trace:
    """Forward dataflow of the pointers into one temporary, or in a callee, of one parameter."""

    def __init__(self, pointers: Pointers, body: Body, temporary: int | None) -> None:
        self._pointers, self._callees = pointers, pointers.callees
        self._body = body
        self._temporary = temporary
        self._used: tuple[_Mark, Span] | None = None
        self._kept: tuple[_Mark, Span] | None = None
        self._read: set[int] = set()
        self.at_return: _Marks = {}
        self.reads_others = False

    def dangling(self) -> list[Diagnostic]:
        assert self._temporary is not None
        self.solve({})
        found, local = self._used or self._kept, self._body.locals[self._temporary]
        if found is None:
            return []
        from rvalue.lints import wording

        is_matched = (
            local.variable is not None and local.matched and not local.matched.is_desugaring
        )
        made = local.matched if is_matched and local.matched else local.span
        life = wording.Life(self._body.owner, made, local.ty, local.scope_end, local)
        return [
            wording.dangling(self._callees, life, found[0].origin, found[1], self._used is not None)
        ]

    def solve(self, entry: _Marks) -> None:
        def transfer(number: int, before: _Marks) -> list[tuple[int, _Marks]]:
            block, marks = self._body.blocks[number], dict(before)
            for node in block.nodes:
                self._apply(node, marks)
            return [(each, marks) for each in normal_successors(block.terminator)]

        def join(known: _Marks, arriving: _Marks) -> _Marks:
            more = {
                n: m
                for n, m in arriving.items()
                if n not in known or m.kind == "stale" != known[n].kind
            }
            return known | more if more else known

        solve(self._body, entry, transfer, join)

    def _apply(self, node: mir.Statement | mir.Terminator, marks: _Marks) -> None:
        if type(node) is mir.Assign:
            self._assign(node.place, self._of_rvalue(node.value, node.span, marks), marks)
        elif not marks:
            return
        elif type(node) is Call:
            self._assign(node.destination, self._of_call(node, marks), marks)
        elif type(node) is mir.StorageDead:
            marks.pop(node.local, None)
            if node.local == self._temporary:
                self._expire(marks)
        elif type(node) is mir.Return:
            if self._temporary is not None and self._temporary <= self._body.parameter_count:
                self._expire(marks)  # A parameter has no marker for its end.
            self.at_return.update(marks)
            for local, mark in marks.items():
                if mark.kind == "stale" and (local == RESULT or mark.is_stored):
                    self._kept = self._kept or (mark, mark.origin)

    def _expire(self, marks: _Marks) -> None:
        for local, mark in list(marks.items()):
            if mark.kind in _CHECKED:
                del marks[local]
                continue
            marks[local] = mark._replace(kind="stale")
            declaration = self._body.locals[local]
            if declaration.variable is not None and local not in self._read:
                self._kept = self._kept or (mark, declaration.span)

    def _assign(self, place: Place, mark: _Mark | None, marks: _Marks) -> None:
        if not place.projections:
            marks.pop(place.local, None)
            if mark is not None:
                marks[place.local] = mark
        elif mark is not None and mark.kind not in _CHECKED:
            self._store(place, mark, marks)
        elif is_raw_pointer(place.ty):
            marks.pop(self._owner(place)[0], None)

    def _store(self, place: Place, mark: _Mark, marks: _Marks) -> None:
        local, is_indirect = self._owner(place)
        if local != self._temporary:
            marks[local] = mark._replace(is_stored=is_indirect)

    def _owner(self, place: Place) -> tuple[int, bool]:
        """The local that a place is part of, seen through borrows, or else is reached from."""
        while place.is_indirect and self._body.locals[place.local].kind == "operand":
            borrows = (
                statement.value.place
                for block in self._body.blocks
                for statement in block.statements
                if type(statement) is mir.Assign
                and type(statement.value) is mir.Ref
                and statement.place.local == place.local != statement.value.place.local
            )
            source = next(borrows, None)
            if source is None:
                break
            place = source
        return place.local, not _is_inside(self._body, place)

    def _mark_of(self, place: Place, span: Span, marks: _Marks) -> _Mark | None:
        mark = marks.get(place.local)
        if mark is not None:
            self._read.add(place.local)
            if mark.kind == "stale" and not mark.is_stored:
                self._used = self._used or (mark, span)
        return mark

    def _of_operand(self, operand: mir.Operand, marks: _Marks) -> _Mark | None:
        if not isinstance(operand, mir.Copy | mir.Move):
            return None
        place = operand.place
        mark = self._mark_of(place, operand.span, marks)
        if type(operand) is mir.Move and not place.projections:
            marks.pop(place.local, None)
        if mark is None or not self._may_point(place.ty):
            return None
        if mark.kind == "lent" and not may_borrow(place.ty):
            mark = mark._replace(kind="raw")
        if place.is_indirect:
            return mark._replace(is_stored=False) if mark.is_stored else None
        return mark

    def _of_rvalue(self, value: mir.Rvalue, span: Span, marks: _Marks) -> _Mark | None:
        if isinstance(value, mir.Ref | mir.RawRef):
            return self._of_borrow(value.place, type(value) is mir.RawRef, span, marks)
        if not marks:
            return None
        found = [mark for each in mir.operands(value) if (mark := self._of_operand(each, marks))]
        is_scalar = type(value) is mir.Cast and not self._may_point(value.ty)
        return None if is_scalar or type(value) is mir.BinaryOp else next(iter(found), None)

    def _of_borrow(self, place: Place, is_raw: bool, span: Span, marks: _Marks) -> _Mark | None:
        made = _Mark("raw" if is_raw else "reference", span)
        if place.local == self._temporary:
            return made if _is_inside(self._body, place) else None
        mark = self._mark_of(place, span, marks)
        if mark is None or mark.is_stored or not place.is_indirect:
            return None
        first = next(i for i, step in enumerate(place.projections) if step.kind == mir.DEREF)
        if not _is_inside(self._body, place, first + 1):
            return None
        return made if mark.kind == "reference" else mark

    def _may_point(self, ty: Ty) -> bool:
        return may_borrow(ty) or bool(self._callees.contents.raw_pointer(ty))

    def _of_call(self, call: Call, marks: _Marks) -> _Mark | None:
        given = [self._of_operand(argument, marks) for argument in call.arguments]
        callee, result = call.callee.ty, None
        if callee.kind != terms.FN_DEF or not any(given):
            return None
        instance = self._callees.types.env(self._body.owner).resolve(callee.head, callee.args)
        function = instance.definition if instance else callee.head
        for position, mark in enumerate(given):
            if mark is None or mark.is_stored:
                continue
            if function.crate.is_library:
                result = result or self._through_library(call, position, mark, marks)
            elif function.has_body:
                result = result or self._through_body(call, function, position, mark, marks)
        return result if self._may_point(call.destination.ty) else None

    def _through_library(
        self, call: Call, position: int, mark: _Mark, marks: _Marks
    ) -> _Mark | None:
        name, result = call.callee.ty.head.name, call.destination.ty
        given, use = call.arguments[position].ty, POINTER_USES.get(name)
        if mark.kind != "reference":
            if position > 0 and use == "store":
                self._store_behind(call.arguments[0], mark, marks)
                return None
            return None if use == "read" or name == "replace" else mark
        signature = declared_signature(call.callee.ty, self._callees.types)
        if signature is None:
            return None
        if given.kind != REF:
            return self._through_option(call, mark) if position == 0 else None
        declared = signature.inputs[position]
        is_conversion = use == "convert"
        if not (
            is_conversion or _owns_contents(given.pointee) or self._is_only_owner(given.pointee)
        ):
            return None
        # `Cell::<*const T>::get` gives a pointer too, but one that it holds.
        is_own_address = name != "get" or getattr(given.pointee.head, "lang", None) == "unsafe_cell"
        if (
            use in ("point", "convert")
            and is_own_address
            and self._callees.contents.raw_pointer(result)
        ):
            return _Mark("raw", call.span)
        lends = declared.kind == REF and shares_with(declared.args[0], signature.output)
        return mark if lends and not is_conversion else None

    def _is_only_owner(self, ty: Ty) -> bool:
        """Whether the temporary is a new `Rc` or `Arc` of this type."""
        return self._callees.contents.role(ty) == "shared" and any(
            type(call := block.terminator) is Call
            and (call.destination.local, call.destination.ty) == (self._temporary, ty)
            and getattr(call.callee.ty.head, "name", "") == "new"
            for block in self._body.blocks
        )

    def _through_option(self, call: Call, mark: _Mark) -> _Mark | None:
        """A method of an `Option` or a `Result` that has a reference into the temporary."""
        name, last = call.callee.ty.head.name, call.arguments[-1].ty
        if self._callees.contents.role(call.arguments[0].ty) != "wrapper":
            return None
        if POINTER_USES.get(name) == "unwrap":
            return mark
        if POINTER_USES.get(name) == "map" and last.kind == terms.CLOSURE:
            body = self._callees.closure_body(last.head)
            if body is not None:
                returned = self._pointers.summary(body, 2, mark.kind).get(RESULT)
                return returned and returned._replace(origin=call.span)
        return None

    def _through_body(
        self, call: Call, function: Def, position: int, mark: _Mark, marks: _Marks
    ) -> _Mark | None:
        given = call.arguments[position].ty
        lent = [each.ty.pointee for each in call.arguments if each.ty.kind == REF and each.ty.head]
        if not self._may_point(call.destination.ty) and not any(map(self._may_point, lent)):
            return None
        if mark.kind == "reference" and given.kind != REF:
            return None
        body = self._callees.mir.built(function)
        self.reads_others = True
        inner = self._pointers.summary(
            body, position + 1, "reference" if mark.kind == "reference" else "raw"
        )
        origin = call.span if mark.kind == "reference" else mark.origin
        for local, left in inner.items():
            if left.is_stored and 0 < local <= len(call.arguments):
                self._store_behind(call.arguments[local - 1], _Mark("raw", origin), marks)
        returned = inner.get(RESULT)
        if returned is None or returned.is_stored:
            return None
        # A pointer in a type with a lifetime is the borrow check's to judge.
        if mark.kind in _CHECKED and may_borrow(call.destination.ty):
            return mark if returned.kind == "reference" else _Mark("lent", origin)
        return mark if mark.kind == "stale" else _Mark(returned.kind, origin)

    def _store_behind(self, reference: mir.Operand, mark: _Mark, marks: _Marks) -> None:
        if isinstance(reference, mir.Copy | mir.Move) and reference.ty.kind == REF:
            self._store(reference.place.deref(reference.ty.pointee), mark, marks)


def _owns_contents(ty: Ty) -> bool:
    if ty.kind == ADT:
        return ty.head in OWNERS
    return ty.kind in (terms.ARRAY, terms.SLICE, terms.STR)
