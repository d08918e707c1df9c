"""The state of inferring one body, and the operations that every rule needs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

from msgspec import Struct

from rvalue.infer import typed
from rvalue.infer.diagnostics import Diagnostics
from rvalue.infer.obligations import Obligations, asks_size
from rvalue.names.definitions import Def, Local
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import Types, subject_of
from rvalue.types.lowering import Lowering
from rvalue.types.solver import Solver
from rvalue.types.terms import HAS_VAR, Args, OpaqueDef, Ty, Var, erase_unbound, make, shallow
from rvalue.types.unification import is_open, variables
from rvalue.types.well_formed import conditions, object_faults

if TYPE_CHECKING:
    from rvalue.infer.coerce_many import CoerceMany
    from rvalue.infer.probing import Extension

    Extensions = Mapping[tuple[tuple[Def, ...], str], Extension]


class Hint(Struct):
    """A type that guides literals and closures, though the expression need not have it."""

    ty: Ty
    is_cast: bool = False


Expectation = Ty | Hint | None
Rule = Callable[["Context", Any, Expectation], typed.Expr]


class Breakable(Struct):
    """A loop, a labelled block or a `try` block. `join` is None if `break` takes no value."""

    target: typed.Target
    label: ast.Label | None
    join: CoerceMany | None
    is_loop: bool = True
    is_try: bool = False
    is_left: bool = False


class ReturnScope(Struct):
    """What `return` and `break` refer to: a function, a closure, an async block or a constant."""

    returns: CoerceMany | None
    is_async: bool = False
    breakables: list[Breakable] = []


class Context:
    def __init__(
        self, types: Types, owner: Def, rules: Mapping[type, Rule], extensions: Extensions
    ) -> None:
        self.extensions = extensions
        self.types = types
        self.program = types.program
        self.owner = owner
        self.module = owner.module
        self.env = types.env(owner)
        self.solver = Solver(self.env, inferring=True)
        self.diagnostics = Diagnostics(self.solver, owner)
        self.obligations = Obligations(self.solver, self.diagnostics)
        self.lowering = Lowering(types, owner, self.diagnostics.findings, Var)
        self.identity: Args = tuple(map(terms.erase, self.lowering.generics.identity))
        self._rules = rules
        self.frame = ReturnScope(None)
        self.diverges = False  # Whether control cannot reach this point.
        self.locals: dict[Local, Ty] = {}
        self.depth = 0  # How many closures are around this point.
        self.guided_depth = 0  # How many of those have an expected type.
        self.open_selves: list[tuple[Ty, Span]] = []  # The `Self` of each path like `Trait::item`.
        self.open_constants: list[Ty] = []  # The variables that stand for const arguments.
        self.local_depths: dict[Local, int] = {}
        self.closures: list[typed.Closure] = []  # Inner ones before those around them.
        self.closure_depths: dict[typed.Closure, int] = {}
        self.const_blocks: list[typed.ConstBlock] = []
        self.hidden: dict[OpaqueDef, Ty] = {}
        self.numbers: list[Var] = []  # The variables of literals, which have a default.
        self.diverging: list[Ty] = []  # The variables that `!` was coerced to.
        self.negated: list[tuple[Ty, Span]] = []  # Those of them that have to be signed.
        self.annotations: list[tuple[Ty, Span]] = []
        self.casts: list[typed.Cast] = []
        self.converted: list[typed.Cast] = []  # Those that are no coercion, to be judged last.
        self.repeats: list[typed.Repeat] = []
        self.closure_calls: dict[object, list[typed.Call]] = {}  # Waiting for a closure's kind.

    def check(self, node: ast.Expr, expected: Expectation = None) -> typed.Expr:
        """Infers an expression. `expected` guides it, and is not enforced."""
        before, self.diverges = self.diverges, False
        expr = self._rules[type(node)](self, node, expected)
        if before or shallow(expr.ty) is terms.never:
            self.diverges = True
        return expr

    # Types

    def resolve(self, ty: Ty) -> Ty:
        """The type with its head as well known as the goals so far allow."""
        if ty.flags & HAS_VAR:
            self.obligations.settle()
            return shallow(ty)
        return ty

    def structurally_resolve(self, ty: Ty, span: Span) -> Ty:
        """As `resolve`, where inference cannot go on without the head."""
        ty = self.resolve(ty)
        if ty.kind == terms.VAR and ty.head == terms.GENERAL:
            self.obligations.retry_all()
            ty = shallow(ty)
            if ty.kind == terms.VAR and ty.head == terms.GENERAL:
                self.report_ambiguity(cast(Var, ty), span, is_final=False)
                self.solver.unify(ty, terms.unknown)
                return terms.unknown
        return ty

    def report_ambiguity(self, variable: Var, span: Span, is_final: bool) -> None:
        """An error only where it is plain that rustc, too, has nothing left to go on."""
        holders = (local for local, ty in self.locals.items() if variable in variables(ty))
        local = next((each for each in holders if not each.span.is_desugaring), None)
        stalled = self.obligations.stalled()
        is_plain = all(is_open(subject_of(goal)) for goal in stalled) and not self.solver.tainted
        has_guided = self.guided_depth or any(each.definition.is_guided for each in self.closures)
        if not is_plain or has_guided or not (is_final or local):
            self.diagnostics.cannot_infer(span)
            return
        goals = [g for g in stalled if subject_of(g) is variable and not asks_size(g)]
        if is_final and (
            path := next((at for ty, at in self.open_selves if shallow(ty) is variable), None)
        ):
            self.diagnostics.ambiguous(
                "E0790", "cannot use a trait's item without naming a type", path
            )
            return
        code = "E0282"
        if is_final and (goals or any(shallow(each) is variable for each in self.open_constants)):
            is_trait = bool(goals) and all(goal.kind == terms.IMPLEMENTS for goal in goals)
            code = "E0283" if is_trait else "E0284"
        self.diagnostics.ambiguous(code, "type annotations needed", local.span if local else span)

    def only_has_type(self, expected: Expectation) -> Ty | None:
        return self.resolve(expected) if isinstance(expected, Ty) else None

    def to_option(self, expected: Expectation) -> Ty | None:
        if expected is None:
            return None
        return self.resolve(expected.ty if isinstance(expected, Hint) else expected)

    def number(self, sort: int) -> Ty:
        variable = Var(sort)
        self.numbers.append(variable)
        return variable

    def demand(self, actual: Ty, expected: Ty, span: Span) -> None:
        if actual is not expected and not self.solver.try_unify(actual, expected):
            self.diagnostics.mismatch(expected, actual, span)

    def require(self, goals: Sequence[Ty], span: Span) -> None:
        self.obligations.add(goals, span)

    def may_hold(self, goal: Ty) -> bool:
        return self.solver.evaluate([goal]) is not False

    def normalize(self, ty: Ty, span: Span) -> Ty:
        if not ty.flags & terms.HAS_ALIAS:
            return ty
        goals: list[Ty] = []
        ty = self.solver.normalize(ty, goals)
        self.obligations.add(goals, span)
        return ty

    def instantiate(self, declared: Ty, args: Args, span: Span) -> Ty:
        return self.normalize(terms.substitute(terms.erase(declared), args), span)

    def require_predicates(self, definition: Def, args: Args, span: Span) -> None:
        goals = self.types.goals(definition)
        if goals:
            self.obligations.add_bounds(definition, goals, args, span)

    def fresh_arguments(self, definition: Def, given: Args = ()) -> Args:
        rest = self.types.generics(definition).params[len(given) :]
        return (*given, *[terms.erased if each.kind == "lifetime" else Var() for each in rest])

    def accept(self, written: Ty, span: Span) -> Ty:
        """A type as the user wrote it, made fit for inference."""
        return self.normalize(erase_unbound(written), span)

    def lower(self, node: ast.Type) -> tuple[Ty, Ty | None]:
        """A written type, and the same with its lifetimes if it names any."""
        written = self.lowering.type(node)
        if written.args and self.owner.crate.is_local:
            self.obligations.add(conditions(self.types, written), node.span)
            for code, message in object_faults(self.types, written):
                self.diagnostics.error(code, message, node.span)
        return self.accept(written, node.span), written if names_lifetime(written) else None

    def projection(self, trait: Def, name: str, args: Args, span: Span) -> Ty:
        return self.normalize(make(terms.PROJECTION, trait.members(name)[0], args), span)

    # Variables

    def declare(self, local: Local, ty: Ty) -> None:
        self.locals[local] = ty
        self.local_depths[local] = self.depth

    def give_up(self, span: Span, operands: Sequence[typed.Expr] = ()) -> typed.Expr:
        """An expression of which nothing is known. The reason has been reported."""
        for operand in operands:
            self.solver.taint(operand.ty)
        return typed.Unknown(span, terms.unknown, list(operands))

    def check_blindly(self, nodes: Sequence[ast.Expr]) -> list[typed.Expr]:
        """The operands of something unknown."""
        return [self.check(node, terms.unknown) for node in nodes]


def names_lifetime(written: Ty) -> bool:
    """Or may stand for one, as an associated type does."""
    if written.flags & terms.HAS_ALIAS and any(
        part.kind == terms.PROJECTION for part in terms.parts(written, terms.HAS_ALIAS)
    ):
        return True
    has_any = written.flags & (terms.HAS_FREE_REGION | terms.HAS_BOUND)
    return bool(has_any) and erase_unbound(written) is not written


def written_arguments(args: Args) -> Args | None:
    return args if any(map(names_lifetime, args)) else None
