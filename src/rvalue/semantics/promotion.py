"""Constant promotion: when a borrowed temporary becomes a constant, and so lives for ever.

    let r: &'static i32 = &(1 + 2);     promoted
    let r: &'static i32 = &two();       not promoted, even if `two` is a `const fn`
    let r: &'static _ = &Cell::new(1);  not promoted: every run of this line would share one cell

Nobody asks for promotion, so it must never change what a program does. That makes it narrower than
"could be a constant": evaluating the value early must not be able to fail, and nothing may depend
on the value being dropped or being fresh. [destructors.scope.const-promotion]
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from operator import add, mul, sub

from rvalue.infer import typed
from rvalue.infer.typed import Expr, TypedBody
from rvalue.names.definitions import DefKind
from rvalue.semantics.branch_values import BranchValues
from rvalue.semantics.places import Uses
from rvalue.semantics.qualifs import Qualifs
from rvalue.semantics.rule_sets import RuleSet
from rvalue.semantics.why_not_extended import Obstacle
from rvalue.semantics.wording import callee_name, describe
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.terms import Ty

_LEAVES = (typed.Constant, typed.NamedConstant, typed.ConstParam, typed.Function, typed.ConstBlock)
_AGGREGATES = (typed.Tuple, typed.Array, typed.Coerce)
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {"+": add, "-": sub, "*": mul}
_BRANCHES = (typed.If, typed.Match, typed.Loop, typed.Logical, typed.Break)


class Promotion:
    """Each private method returns the first obstacle that it finds, or None."""

    def __init__(self, body: TypedBody, uses: Uses, qualifs: Qualifs, rule_set: RuleSet) -> None:
        self._rule_set = rule_set
        self._body = body
        self._uses = uses
        self.deciding_blocks: list[Expr] = []  # The `const` blocks whose values were asked for.
        self._qualifs = qualifs
        self._types = qualifs.inference.types
        self._branch_values = BranchValues(body)
        self._values: dict[Expr, Obstacle | None] = {}

    def applies(self, temporary: Expr) -> bool:
        return self._is_borrowed(temporary) and self.obstacle(temporary) is None

    def obstacle(self, temporary: Expr) -> Obstacle | None:
        if not self._is_borrowed(temporary):
            return None
        place = self._uses.projected(temporary)
        is_mutable = self._uses.of[place].use == "borrow_mut"
        return self._value(temporary) or self._reference(temporary, place.ty, is_mutable)

    def applies_to_part(self, temporary: Expr) -> bool:
        """Whether a `ref` binding gets a promoted copy of a scrutinee that is also moved from."""
        uses = self._uses
        if temporary not in uses.of or uses.is_matched_mutably(uses.projected(temporary)):
            return False
        return not (self._value(temporary) or self._reference(temporary, temporary.ty, False))

    def _is_borrowed(self, temporary: Expr) -> bool:
        if temporary not in self._uses.of or typed.is_place(temporary):
            return False
        use = self._uses.of[self._uses.projected(temporary)]
        if use.context != "place" or type(use.user) is typed.Deref:
            return False
        if type(use.user) is typed.Borrow:
            return not use.user.raw
        return use.use in ("borrow", "borrow_mut")

    def _reference(self, root: Expr, referent: Ty, is_mutable: bool) -> Obstacle | None:
        """Every run shares the one constant, so nothing may change it. `&mut []` has nothing to."""
        if is_mutable:
            if referent.kind == terms.ARRAY and self._length(referent) == 0:
                return None
            return Obstacle(root.span, "a mutable borrow is not promoted, except of an empty array")
        if self._qualifs.has_interior_mutability(root, self._body):
            return Obstacle(root.span, "a value with interior mutability is not promoted")
        return None

    def _value(self, expr: Expr) -> Obstacle | None:
        if expr not in self._values:
            self._values[expr] = self._single_value(expr)
        return self._values[expr]

    def _single_value(self, expr: Expr) -> Obstacle | None:
        """Statements and untaken exits stay behind; only the one result moves to the constant.

        &{ log(); 1 }                   promoted
        &if c { 1 } else { 2 }          not promoted
        """
        if expr.ty.flags & terms.HAS_UNKNOWN:
            return Obstacle(expr.span, "its type is unknown", plain=True)
        results = self._branch_values.of(expr)
        if len(results) != 1:
            return Obstacle(expr.span, "a value that is chosen by a branch is not promoted")
        if results[0] is None:
            return None
        if obstacle := self._operation(results[0]):
            return obstacle
        if self._qualifs.needs_drop(expr, self._body):
            return Obstacle(expr.span, "a value with a destructor is not promoted")
        return None

    def _all(self, operands: Iterable[Expr]) -> Obstacle | None:
        return next(filter(None, map(self._value, operands)), None)

    def _operation(self, expr: Expr) -> Obstacle | None:
        if type(expr) in _LEAVES or type(expr) is typed.OffsetOf:
            return None
        if typed.is_place(expr):
            return self._place(expr)
        if type(expr) in _AGGREGATES or type(expr) is typed.Construct:
            return self._all(typed.operands(expr))
        if type(expr) is typed.Repeat:
            is_made_once = type(expr.element) in _LEAVES or self._length(expr.ty) == 0
            return None if is_made_once else self._value(expr.element)
        if type(expr) is typed.Borrow:
            return self._borrow(expr)
        if type(expr) is typed.Cast:
            return self._cast(expr)
        if type(expr) is typed.Unary or type(expr) is typed.Binary:
            return self._operator(expr)
        if type(expr) is typed.Call:
            return self._call(expr)
        if type(expr) is typed.Closure:
            if not expr.definition.captures:
                return None
            return Obstacle(expr.span, "a closure that captures variables is not promoted")
        return Obstacle(expr.span, f"{describe(expr)} is not promoted", plain=True)

    def _place(self, place: Expr) -> Obstacle | None:
        if type(place) is typed.Variable:
            return Obstacle(place.span, f"it reads the variable `{place.local.name}`", plain=True)
        if type(place) is typed.Static:
            is_global = place.definition.attribute("thread_local") is None
            if is_global and self._context(place) is DefKind.STATIC:
                return None
            return Obstacle(place.span, "a static is promoted only inside another static")
        if type(place) is typed.Field:
            if place.base.ty.kind == terms.ADT and place.base.ty.head.kind is DefKind.UNION:
                return Obstacle(place.span, "a read of a union's field is not promoted")
            return self._place(place.base)
        if type(place) is typed.Index:
            return self._index(place) or self._place(place.base)
        if type(place) is typed.Deref:
            return Obstacle(place.span, "a read through a pointer is not promoted")
        return self._value(place)

    def _index(self, expr: typed.Index) -> Obstacle | None:
        """`&([1, 2][0] + 1)` is promoted, since the index is plainly in bounds."""
        results = self._branch_values.of(expr.index)
        if expr.method is None and expr.base.ty.kind == terms.ARRAY and len(results) == 1:
            index = self._integer(results[0]) if results[0] else None
            length = self._length(expr.base.ty)
            if index is not None and length is not None and index < length:
                return None
        reason = "indexing is promoted only for an array and a constant index within its bounds"
        return Obstacle(expr.span, reason)

    def _borrow(self, borrow: typed.Borrow) -> Obstacle | None:
        """A borrow inside the value is promoted with it: `&(&1, &*C)`."""
        place = borrow.operand
        is_reborrow = False
        if type(place) is typed.Deref and place.method is None:
            is_reborrow = place.operand.ty.kind == terms.REF
            place = place.operand if is_reborrow else place
        if borrow.raw:
            if is_reborrow:
                return self._place(place)
            return Obstacle(borrow.span, "a raw borrow is not promoted")
        obstacle = self._place(place)
        while type(place) is typed.Field or type(place) is typed.Index:
            place = place.base
        if obstacle is None and type(place) is typed.Static and not borrow.mutable:
            return None
        return obstacle or self._reference(place, borrow.operand.ty, borrow.mutable)

    def _cast(self, cast: typed.Cast) -> Obstacle | None:
        is_address = cast.operand.ty.kind in (terms.POINTER, terms.FN_PTR, terms.FN_DEF)
        if is_address and cast.ty.kind == terms.INT:
            return Obstacle(cast.span, "an address is not known until the program runs")
        return self._value(cast.operand)

    def _operator(self, expr: typed.Unary | typed.Binary) -> Obstacle | None:
        if expr.method is not None:
            reason = f"an overloaded `{expr.operator}` is a call, which is not promoted"
            return Obstacle(expr.span, reason)
        if obstacle := self._all(typed.operands(expr)):
            return obstacle
        if type(expr) is typed.Binary:
            if expr.left.ty.kind in (terms.POINTER, terms.FN_PTR):
                return Obstacle(expr.span, "an address is not known until the program runs")
            if expr.operator in ("/", "%") and expr.ty.kind == terms.INT:
                return self._division(expr)
        return None

    def _division(self, expr: typed.Binary) -> Obstacle | None:
        """An overflowing sum wraps in the constant and panics at run time; a division cannot.

        &(4 / 2)            promoted
        &(4 / (1 + 1))      not promoted
        """
        divisor = self._integer(expr.right)
        if not divisor:
            reason = (
                "a division is promoted only if its divisor is a literal or a named constant, "
                "and not zero"
            )
            return Obstacle(expr.right.span, reason)
        if divisor == -1:
            dividend = self._integer(expr.left)
            if dividend is None or dividend == -(1 << self._bits(expr.ty) - 1):
                return Obstacle(expr.span, "a division by -1 that may overflow is not promoted")
        return None

    def _call(self, call: typed.Call) -> Obstacle | None:
        """A call may panic or never end, which only matters if it might not have been reached.

        &size_of::<T>()                     promoted: the library marks it `rustc_promotable`
        const C: &u8 = id(&two());          promoted: the constant is sure to make this call
        const C: &u8 = if c { id(&two()) }  not promoted
        """
        callee = call.callee.ty
        if callee.kind == terms.FN_DEF and callee.head.kind in (DefKind.STRUCT, DefKind.VARIANT):
            is_const = True
        else:
            item = callee.head.written if callee.kind == terms.FN_DEF else None
            is_const = isinstance(item, ast.Function) and item.is_const
        if not is_const:
            return Obstacle(call.span, f"{callee_name(call)} is called at run time", plain=True)
        if callee.head.attribute("rustc_promotable") is None:
            context = self._context(call)
            if context is None:
                return Obstacle(call.span, "a `const fn` call is not promoted in a function body")
            if context is DefKind.ANON_CONST:
                return Obstacle(call.span, "a `const fn` call is not promoted in a `const` block")
            is_anywhere = self._rule_set.calls_in_branches_are_promoted
            if not is_anywhere and call not in self._calls_before_any_branch:
                reason = "a `const fn` call is promoted in a constant only before its first branch"
                return Obstacle(call.span, reason)
        return self._all(call.arguments)

    def _context(self, expr: Expr) -> DefKind | None:
        """STATIC, CONST, ANON_CONST for a `const` block, or None in code that runs later."""
        kind = self._body.definition.kind
        if kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION) and not self._body.const_blocks:
            return None
        inner = self._inner_bodies.get(expr)
        if inner is not None:
            return DefKind.ANON_CONST if type(inner) is typed.ConstBlock else None
        if kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION):
            return None
        return kind if kind is DefKind.STATIC else DefKind.CONST

    @cached_property
    def _inner_bodies(self) -> dict[Expr, Expr]:
        """The innermost closure or `const` block around each expression that is in one."""
        found: dict[Expr, Expr] = {}
        stack: list[tuple[Expr, Expr | None]] = [(self._body.value, None)]
        while stack:
            expr, owner = stack.pop()
            if owner is not None:
                found[expr] = owner
            if type(expr) is typed.Closure or type(expr) is typed.ConstBlock:
                owner = expr
            stack += [(operand, owner) for operand in typed.operands(expr)]
        return found

    @cached_property
    def _calls_before_any_branch(self) -> set[Expr]:
        calls: set[Expr] = set()

        def runs_straight(expr: Expr) -> bool:
            if type(expr) is typed.Closure or type(expr) is typed.ConstBlock:
                return True
            is_one_arm = type(expr) is typed.Match and len(expr.arms) == 1
            if type(expr) in _BRANCHES and not is_one_arm:
                if type(expr) is not typed.Loop and (
                    first := next(iter(typed.operands(expr)), None)
                ):
                    runs_straight(first)
                return False
            for part in expr.statements if type(expr) is typed.Block else ():
                if not all(map(runs_straight, typed.operands(part)[:1])):
                    return False
                if type(part) is typed.LetStatement and part.otherwise is not None:
                    return False
            rest = [expr.tail] if type(expr) is typed.Block else typed.operands(expr)
            if not all(map(runs_straight, filter(None, rest))):
                return False
            calls.add(expr)
            return True

        runs_straight(self._body.value)
        return calls

    def _integer(self, expr: Expr) -> int | None:
        """The value of a literal or a named constant. Nothing else is evaluated to decide."""
        if type(expr) is typed.Unary and expr.operator == "-":
            magnitude = expr.operand.value if type(expr.operand) is typed.Constant else None
            return -magnitude if isinstance(magnitude, int) else None
        if type(expr) is typed.Constant:
            return expr.value if isinstance(expr.value, int) else None
        if type(expr) is typed.ConstBlock and self._rule_set.const_blocks_decide_promotion:
            self.deciding_blocks.append(expr)
            return self._folded(expr.body)
        if type(expr) is not typed.NamedConstant:
            return None
        if any(arg.flags & terms.HAS_PARAM for arg in expr.args):
            return None
        if expr.definition.kind is DefKind.CONST:  # Most are literals, which need no machine.
            value = self._qualifs.inference.typed_body(expr.definition).value
            if type(value) is typed.Constant:
                return self._integer(value)
        evaluator = self._types.evaluator
        return evaluator.integer(expr.definition, expr.args) if evaluator else None

    def _folded(self, expr: Expr) -> int | None:
        """The machine would need this body's MIR, so only sums and products are followed."""
        if type(expr) is typed.Block and not expr.statements and expr.tail is not None:
            return self._folded(expr.tail)
        if type(expr) is typed.Binary and expr.method is None and expr.operator in _ARITHMETIC:
            left, right = self._folded(expr.left), self._folded(expr.right)
            return (
                None if left is None or right is None else _ARITHMETIC[expr.operator](left, right)
            )
        return self._integer(expr)

    def _length(self, array: Ty) -> int | None:
        length = array.args[1]
        return int(length.head) if length.kind == terms.CONST else None

    def _bits(self, integer: Ty) -> int:
        size = integer.head[1:]
        return self._types.program.target.pointer_width if size == "size" else int(size)
