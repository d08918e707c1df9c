"""The goals that inference put off: auto traits of futures and of `impl Trait`.

    async fn serve() { match *ticket() { 0 => {} _ => pause().await } }

is not `Send` if `ticket` returns an `Rc`, since the scrutinee's temporary lives through the arms.
The error names the value, the `.await`, and the rule that keeps the value alive until there.
"""

from __future__ import annotations

from rvalue.mir.body import Body, LocalDecl
from rvalue.mir.queries import Mir
from rvalue.names.definitions import Def
from rvalue.source.diagnostics import Diagnostic, Findings, Label, Note
from rvalue.source.spans import Span
from rvalue.types import terms
from rvalue.types.closures import ClosureDef
from rvalue.types.display import show
from rvalue.types.doubt import UNANNOUNCED, Assumed
from rvalue.types.environment import Environment
from rvalue.types.solver import Solver
from rvalue.types.terms import Ty

_VERBS = {"Send": "sent", "Sync": "shared"}


def check_deferred(mir: Mir, definition: Def) -> Findings:
    findings, env = Findings(), mir.types.env(definition)
    seen: set[tuple[Span, object]] = set()
    for written, span in mir.inference.typed_body(definition).deferred:
        goal, solver = terms.erase(written), Solver(env, defers=False)
        verdict = solver.evaluate([goal])
        if isinstance(verdict, Assumed) and verdict.grounds & UNANNOUNCED:
            findings.unknown(span, f"`{show(goal)}` is assumed to hold: {verdict.reason}")
        elif verdict is False:
            chain = solver.refutation(goal)
            if any(map(env.may_lack_impls, chain)):
                findings.unknown(span, f"`{show(goal)}` may not hold")
            elif (span, chain[-1].head) not in seen:
                seen.add((span, chain[-1].head))
                findings.diagnostics.append(_error(mir, env, chain, span))
    return findings


def held_types(mir: Mir, coroutine: ClosureDef) -> list[Ty] | None:
    """Of what it holds at any `.await`; None if its body is not fully known."""
    body = _body_of(mir, coroutine)
    if body is None or body.has_unknowns:
        return None
    return list({body.locals[local].ty: None for local in mir.suspensions(body).saved})


def _body_of(mir: Mir, coroutine: ClosureDef) -> Body | None:
    family = mir.built(coroutine.owner).family()
    return next((body for body in family if body.closure is coroutine), None)


def _error(mir: Mir, env: Environment, chain: list[Ty], span: Span) -> Diagnostic:
    """The innermost future of this crate is the one that the user can mend."""
    leaf = chain[-1]
    futures = [i for i, goal in enumerate(chain[:-1]) if goal.args[0].kind == terms.COROUTINE]
    name = chain[futures[-1]].head.name if futures else leaf.head.name
    problem = f"cannot be {_VERBS[name]} between threads safely" if name in _VERBS else None
    cause = Note("help", f"the trait `{leaf.head.name}` is not implemented for `{_of(leaf)}`")
    if futures and chain[futures[-1]].args[0].head.owner.crate.is_local:
        future, part = chain[futures[-1]].args[0], chain[futures[-1] + 1].args[0]
        if (notes := _why_held(mir, env, future, part, name)) and problem:
            label = f"the future is not `{name}`"
            code = None if _is_written_so(mir, future, part) else "E0277"
            return Diagnostic("error", code, f"future {problem}", span, label, (), (cause, *notes))
    if leaf.head.name in _VERBS:
        message = f"`{_of(leaf)}` cannot be {_VERBS[leaf.head.name]} between threads safely"
    else:
        message = f"the trait bound `{show(leaf)}` is not satisfied"
    within = [Note("note", f"it is part of `{_of(goal)}`") for goal in reversed(chain[:-1])]
    return Diagnostic("error", "E0277", message, span, notes=tuple(within))


def _is_written_so(mir: Mir, future: Ty, part: Ty) -> bool:
    """rustc has a code for this error only if the future's own body knows the type as another."""
    body = _body_of(mir, future.head)
    assert body is not None
    own = [*(each.ty for each in future.head.captures), *(each.ty for each in body.locals)]
    return terms.erase_all(part) in map(terms.erase_all, own)


def _of(goal: Ty) -> str:
    return show(goal.args[0])


def _why_held(mir: Mir, env: Environment, future: Ty, part: Ty, trait: str) -> list[Note]:
    body = _body_of(mir, future.head)
    assert body is not None
    shape, kind = terms.erase_all(part), f"has type `{show(part)}`, which is not `{trait}`"
    for capture, ty in zip(future.head.captures, env.field_types(future), strict=True):
        if terms.erase_all(ty) is shape:
            text = f"the future captures `{capture.local.name}`, and holds it from the start"
            return [Note("note", text, (Label(capture.span, kind),))]
    for point in mir.suspensions(body).points:
        for local in (body.locals[number] for number in point.saved):
            if terms.erase_all(env.instantiate(local.ty, future.args)) is shape:
                return _held_at(mir, body, local, point.span, kind)
    return []


def _held_at(mir: Mir, body: Body, local: LocalDecl, at: Span, kind: str) -> list[Note]:
    from rvalue.checks.borrows.rule_notes import notes_on_lifetime

    what = f"`{local.variable.name}`" if local.variable else "this value"
    labels = [Label(local.span, kind), Label(at, f"{what} is still alive at this await")]
    if local.scope_end is not None:
        labels.append(Label(local.scope_end, f"{what} is dropped here"))
    held = Note("note", f"the future holds {what} across an `.await`", tuple(labels))
    return [held, *notes_on_lifetime(mir.semantics.body(body.owner), local)]
