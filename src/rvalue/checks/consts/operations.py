"""The walk over one body that may run at compile time."""

from __future__ import annotations

from collections.abc import Iterator

from rvalue.checks import citations
from rvalue.checks.citations import cited
from rvalue.checks.consts.calls import CallChecker
from rvalue.checks.consts.qualifs import LocalQualities
from rvalue.checks.sites import Site
from rvalue.mir import body as mir
from rvalue.mir.body import Body
from rvalue.mir.elaboration import DropDecisions
from rvalue.semantics.queries import Semantics
from rvalue.semantics.rules import Rule
from rvalue.source.diagnostics import Diagnostic, Label, Note
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types.display import show
from rvalue.types.terms import COROUTINE, FN_PTR, POINTER

# With these, which drops are allowed depends on more than stable Rust's rule.
_DROP_FEATURES = frozenset(("const_destruct", "const_precise_live_drops", "const_trait_impl"))
_FOREVER = "temporaries that have their lifetime extended until the end of the program"
_WHY_FOREVER = Note(
    "note", "every use of a constant or a static shares such a temporary, so it must never change"
)


class ConstChecker:
    """`context` names, in the plural, the kind of thing that the body is or belongs to."""

    def __init__(self, body: Body, context: str, semantics: Semantics) -> None:
        self._body = body
        self._context = context
        self._types = semantics.types
        self._features = body.owner.crate.features
        self._calls = CallChecker(body.owner, context, semantics.types)
        self._destructors = LocalQualities(body, "destructor", semantics)
        self._cells = LocalQualities(body, "interior mutability", semantics)
        self._errors: list[Diagnostic] = []
        self._borrow_errors: list[Diagnostic] = []
        self._dropped: set[mir.Place] = set()

    def run(self) -> list[Diagnostic]:
        """A panic ends compilation, so clean-up blocks never run. Borrows are reported last."""
        for number, block in enumerate(self._body.blocks):
            if block.is_cleanup:
                break
            for position, statement in enumerate(block.statements):
                if type(statement) is mir.Assign:
                    self._rvalue(statement.value, statement.span, Site(number, position))
            if type(block.terminator) is mir.Call:
                self._call(block.terminator, block)
            elif type(block.terminator) is mir.Drop:
                self._drop(block.terminator, Site(number, len(block.statements)))
        return self._errors or self._borrow_errors

    def _call(self, call: mir.Call, block: mir.Block) -> None:
        errors = list(self._calls.errors(call))
        if call.source == "pattern" and not errors:
            stored = [each.value for each in block.statements if type(each) is mir.Assign]
            for value in (*stored, *call.arguments):
                if type(value) is mir.NamedConst and value.span is call.span:
                    errors += self._calls.pattern_errors(call, value)
        self._errors += [cited(each, citations.CONST_CALL) for each in errors]

    def _error(
        self, code: str | None, message: str, span: Span, rule: Rule = citations.CONST_FORM
    ) -> None:
        self._errors.append(cited(Diagnostic("error", code, message, span), rule))

    def _rvalue(self, value: mir.Rvalue, span: Span, site: Site) -> None:
        if type(value) is mir.Ref or type(value) is mir.RawRef:
            self._borrow(value, span, site)
        elif type(value) is mir.Cast and value.kind == "expose":
            message = "pointers cannot be cast to integers during const eval"
            self._error(None, message, span, citations.CONST_CAST)
        elif type(value) is mir.BinaryOp and value.left.ty.kind in (POINTER, FN_PTR):
            message = "pointers cannot be reliably compared during const eval"
            self._error(None, message, span, citations.CONST_COMPARISON)
        elif type(value) is mir.Aggregate and value.ty.kind == COROUTINE:
            if "const_async_blocks" not in self._features:
                self._error("E0658", f"`async` blocks are not allowed in {self._context}", span)
        elif type(value) is mir.StaticRef and value.definition.attribute("thread_local"):
            self._error("E0625", "thread-local statics cannot be accessed at compile-time", span)
        elif type(value) is mir.Opaque and value.reason == mir.ASSEMBLY:
            self._error("E0015", f"inline assembly is not allowed in {self._context}", span)

    def _borrow(self, borrow: mir.Ref | mir.RawRef, span: Span, site: Site) -> None:
        """Any borrow will do of what is gone when evaluation ends, or is behind a pointer."""
        body, place = self._body, borrow.place
        if body.kind == "promoted" or not body.locals[place.local].is_forever or place.is_indirect:
            return
        if isinstance(borrow, mir.RawRef):
            is_mutable = borrow.mutable
        else:
            is_mutable = borrow.kind not in ("shared", "fake")
        if is_mutable:
            item = body.owner.written
            if body.kind == "static" and isinstance(item, ast.Static) and item.mutable:
                return
            code, kind, label = "E0764", "mutable", "this mutable borrow"
        elif self._cells.in_place(place, site):
            code, kind = "E0492", "interior mutable shared"
            label = "this borrow of an interior mutable value"
        else:
            return
        message = f"{kind} borrows of {_FOREVER} are not allowed"
        label += " refers to such a temporary"
        error = Diagnostic("error", code, message, span, label, notes=(_WHY_FOREVER,))
        self._borrow_errors.append(cited(error, citations.CONST_BORROW))

    def _drop(self, drop: mir.Drop, site: Site) -> None:
        place = drop.place
        if self._features & _DROP_FEATURES or place in self._dropped:
            return
        span = drop.span
        if not place.projections:
            if not self._destructors.in_place(place, site):
                return
            span = self._body.locals[place.local].span
            self._dropped.add(place)
        message = f"destructor of `{show(place.ty)}` cannot be evaluated at compile-time"
        label = f"the destructor for this type cannot be evaluated in {self._context}"
        labels = () if span is drop.span else (Label(drop.span, "value is dropped here"),)
        notes = tuple(self._partial_moves(place.local, drop))
        error = Diagnostic("error", "E0493", message, span, label, labels, notes)
        self._errors.append(cited(error, citations.CONST_DROP))

    def _partial_moves(self, local: int, drop: mir.Drop) -> Iterator[Note]:
        """rustc judges a drop before it knows which fields are left."""
        body = self._body
        nodes = (node for block in body.blocks for node in block.nodes)
        sources = (node.value if type(node) is mir.Assign else node for node in nodes)
        moves = [
            Label(operand.span, "this moves a part out")
            for source in sources
            if not isinstance(source, mir.Statement)
            for operand in mir.operands(source)
            if type(operand) is mir.Move and operand.place.local == local
            if operand.place.projections
        ]
        if moves and not drop.is_replace:
            block = next(n for n, each in enumerate(body.blocks) if each.terminator is drop)
            is_hollow = DropDecisions(body, self._types).at(block, drop) == []
            text = (
                f"{'nothing would be dropped here, but ' * is_hollow}const checking ignores moves "
                "of single fields: only a move of the whole value takes its destructor away"
            )
            yield Note("note", text, tuple(moves[:1]))
