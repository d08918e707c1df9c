"""How errors name a body's places and lifetimes, and where they point."""

from __future__ import annotations

from functools import cached_property
from typing import Final, NamedTuple

from rvalue.checks.borrows.accesses import Access, Loan, Node
from rvalue.checks.borrows.blame import MustOutlive, Reason, UsedLater
from rvalue.checks.borrows.constraints import Category
from rvalue.checks.borrows.slots import STATIC_REGION
from rvalue.checks.borrows.universals import Universals
from rvalue.checks.origins import is_foreign
from rvalue.mir import body as mir
from rvalue.mir.body import Place
from rvalue.mir.describe import describe_place
from rvalue.source.diagnostics import Label
from rvalue.source.spans import Span
from rvalue.types.closures import Capture, ClosureDef
from rvalue.types.display import show
from rvalue.types.terms import CLOSURE, COROUTINE, HAS_FREE_REGION, Ty, parts

_DEMANDING: Final[dict[Category, str]] = {
    "return": "returning this value ",
    "opaque type": "opaque type ",
    "constant": "using this value as a constant ",
    "annotation": "type annotation ",
    "generic argument": "generic argument ",
    "cast": "cast ",
    "object": "coercion ",
    "argument": "argument ",
    "assignment": "assignment ",
    "capture": "closure capture ",
}


class UseSpans(NamedTuple):
    """Where a place is used. If a closure captures it, `span` is its head and `inner` the use."""

    span: Span
    inner: Span
    closure: str = ""  # "closure" or "async block".
    capture: Capture | None = None
    is_async: bool = False


class Wording:
    def __init__(self, universals: Universals) -> None:
        self.universals = universals
        self.item = universals.item
        self.body = universals.body
        self._numbers: dict[int, str] = {}

    @property
    def body_noun(self) -> str:
        return "closure" if self.body.kind == "closure" else "function"

    # Places

    def name(self, place: Place) -> str | None:
        """None for a temporary, and for a variable that another crate's macro declares."""
        variable = self.body.locals[place.local].variable
        if variable is not None and is_foreign(variable.span):
            return None
        return describe_place(self.body, place, self.item.types)

    def quoted(self, place: Place) -> str:
        name = self.name(place)
        return f"`{name}`" if name else "value"

    def site_of_loan(self, loan: Loan) -> UseSpans:
        return self._site(loan.statement, loan.borrow.place, loan.statement.span)

    def site_of_access(self, access: Access) -> UseSpans:
        return self._site(access.node, access.place, access.span)

    def _site(self, node: Node, place: Place, span: Span) -> UseSpans:
        if type(node) is mir.Assign:
            for key in ((node, place), (None, node.place)):
                if found := self._captures.get(key):
                    closure, capture, noun = found
                    is_async = closure.is_async or noun != "closure"
                    return UseSpans(closure.span, capture.span, noun, capture, is_async)
        return UseSpans(span, span)

    @cached_property
    def _captures(self) -> dict[tuple[Node | None, Place], tuple[ClosureDef, Capture, str]]:
        """By the statement that makes the closure and its operand, or by the operand alone."""
        found: dict[tuple[Node | None, Place], tuple[ClosureDef, Capture, str]] = {}
        for block in self.body.blocks:
            for statement in block.statements:
                if type(statement) is not mir.Assign or type(statement.value) is not mir.Aggregate:
                    continue
                ty, operands = statement.value.ty, statement.value.operands
                if ty.kind != CLOSURE and ty.kind != COROUTINE:
                    continue
                noun = "closure" if ty.kind == CLOSURE else "async block"
                for operand, capture in zip(operands, ty.head.captures, strict=True):
                    if isinstance(operand, mir.Move | mir.Copy):
                        is_own = self.body.locals[operand.place.local].kind == "operand"
                        key = (None if is_own else statement, operand.place)
                        found[key] = (ty.head, capture, noun)
        return found

    # Lifetimes

    def declared_name(self, region: int) -> str | None:
        item = self.item
        if region == STATIC_REGION:
            return "'static"
        if region <= len(item.params):
            name = item.params[region - 1].name
        else:
            late = (bound for bound, term in item.late_bound.items() if term.head == region)
            name = next((str(bound.head[1]) for bound in late), "'_")
        return None if name == "'_" else name

    def lifetime(self, region: int) -> tuple[str, tuple[Label, ...]]:
        """Its name, or a number together with the label that says what the number stands for."""
        if name := self.declared_name(region):
            return name, ()
        name = self._numbers.setdefault(region, f"'{len(self._numbers) + 1}")
        if parameter := self.parameter_with(region):
            return name, (Label(parameter.span, f"has a type with the lifetime `{name}`"),)
        if self.body.closure is None:
            return name, ()
        text = (
            "represents this closure's body" if region in self.universals.own else "is from outside"
        )
        return name, (Label(self.body.closure.span, f"lifetime `{name}` {text}"),)

    def forget_numbers(self) -> None:
        self._numbers.clear()

    def parameter_with(self, region: int) -> mir.LocalDecl | None:
        first = 2 if self.body.closure else 1
        for local, ty in zip(self.body.locals[first:], self.universals.inputs, strict=False):
            if region in self.regions_in(ty):
                return local
        return None

    def regions_in(self, ty: Ty) -> list[int]:
        return [self.item.region_of(each) for each in parts(ty, HAS_FREE_REGION) if each.is_region]

    def capture_with(self, region: int) -> Capture | None:
        closure = self.body.closure
        if closure is not None and closure.captures:
            types = self.item.closure(closure).captures
            for capture, ty in zip(closure.captures, types, strict=True):
                if region in self.regions_in(ty):
                    return capture
        return None

    def demanding(self, category: Category) -> str:
        """As in "argument requires that"."""
        if category == "constant" and self.body.kind == "static":
            return "using this value as a static "
        return _DEMANDING.get(category, "this usage ")

    # Why a loan lasts

    def labels(self, reason: Reason, loan: Loan, which: str = "") -> list[Label]:
        """`which` tells two borrows apart, as "first " does."""
        if isinstance(reason, MustOutlive):
            name, naming = self.lifetime(reason.region)
            if reason.region == self.universals.body_region:
                needs = f"outlives the {self.body_noun}"
                naming = ()
            else:
                needs = f"lasts for `{name}`"
                if self.name(loan.borrow.place):
                    needs = f"is borrowed for `{name}`"
            what = self.quoted(loan.borrow.place) if self.name(loan.borrow.place) else "borrow"
            text = f"{self.demanding(reason.cause.category)}requires that {what} {needs}"
            return [Label(reason.cause.span, text), *naming]
        if reason is None:
            return []
        if reason.use.is_drop:
            return self._labels_of_drop(reason, which)
        span, verb = self.later_use(reason)
        ending = ", in later iteration of loop" if reason.is_in_next_pass else ""
        return [Label(span, f"{which}borrow later {verb}{ending}")]

    def later_use(self, reason: UsedLater) -> tuple[Span, str]:
        node, span = reason.use.node, reason.use.span
        if type(node) is mir.Call and self.body.locals[reason.local].variable is None:
            return node.callee.span, "used by call"
        if type(node) is mir.FakeRead and node.cause == "let":
            return span, "stored here"
        if type(node) is mir.Assign:
            site = self._site(node, self.body.place(max(reason.local, 0)), span)
            if site.closure == "closure":
                return site.inner, "captured here by closure"
        return span, "used here"

    def _labels_of_drop(self, reason: UsedLater, which: str) -> list[Label]:
        local = self.body.locals[reason.local]
        destructor = f"runs the destructor for type `{show(local.ty)}`"
        if name := self.name(self.body.place(reason.local)):
            text = f"{which}borrow might be used here, when `{name}` is dropped and {destructor}"
            return [Label(reason.use.span, text)]
        return [
            Label(local.span, f"a temporary with access to the {which}borrow is created here ..."),
            Label(
                reason.use.span,
                f"... and the {which}borrow might be used here, when that temporary is dropped "
                f"and {destructor}",
            ),
        ]
