"""What a closure captures and how, and so which `Fn` traits it has. [type.closure.capture]"""

from __future__ import annotations

from rvalue.infer import typed
from rvalue.infer.capture_rules import CaptureRules
from rvalue.infer.context import Context
from rvalue.infer.uses import CapturedUse, Path, UseCollector
from rvalue.names.definitions import Local
from rvalue.types import terms
from rvalue.types.closures import DEREF, Capture, CaptureMode, ClosureKind
from rvalue.types.terms import Ty

_STRENGTH: dict[CaptureMode, int] = {"shared": 0, "unique": 1, "mutable": 2, "value": 3}


def analyse_captures(cx: Context, closure: typed.Closure, rules: CaptureRules) -> None:
    collector = UseCollector(cx, cx.closure_depths[closure], rules)
    collector.value(closure.body)
    definition = closure.definition
    if definition.kind is None and closure.ty.kind == terms.CLOSURE:
        definition.kind = _kind(collector.uses)
    whole = [
        CapturedUse(Path(local), "shared", span) for local, span in collector.mentioned.items()
    ]
    by_local: dict[Local, list[CapturedUse]] = {}
    for use in collector.uses if rules.fields else whole + collector.uses:
        # The parameters of an async closure move into its block, even those that are `Copy`.
        is_moved = closure.is_move or (
            closure.span.is_desugaring and use.path.local.span.is_desugaring
        )
        _merge(cx, by_local.setdefault(use.path.local, []), _narrow(cx, use, is_moved))
    definition.captures = [
        _capture(cx, use)
        for uses in by_local.values()
        for use in sorted(uses, key=lambda each: [step.index for step in each.path.steps])
    ]
    if definition.is_async and definition.kind == "FnOnce":
        _hand_over(definition.captures, closure.body)


def _hand_over(captures: list[Capture], block: typed.Expr) -> None:
    """An async closure that is called once cannot lend to its block: it gives what it owns."""
    if isinstance(block, typed.Closure):
        captured = {capture.local for capture in captures}
        own = [each for each in block.definition.captures or () if each.local not in captured]
        block.definition.captures = [*own, *captures]


def _kind(uses: list[CapturedUse]) -> ClosureKind:
    modes = {use.mode for use in uses}
    return "FnOnce" if "value" in modes else "FnMut" if modes - {"shared"} else "Fn"


def _types_along(cx: Context, path: Path) -> list[Ty]:
    """The type before each step, and then that of the whole place."""
    return [cx.locals[path.local], *[step.ty for step in path.steps]]


def _truncate(cx: Context, use: CapturedUse, length: int) -> CapturedUse:
    """Writing through a `&mut` that is cut off needs the reference uniquely, but not mutably."""
    path, mode = use.path, use.mode
    if length >= len(path.steps):
        return use
    dropped = _types_along(cx, path)[length:-1]
    if mode == "mutable" and any(ty.kind == terms.REF and ty.head for ty in dropped):
        mode = "unique"
    return CapturedUse(Path(path.local, path.steps[:length]), mode, use.span, use.path_span)


def _narrow(cx: Context, use: CapturedUse, is_moved: bool) -> CapturedUse:
    steps, types = use.path.steps, _types_along(cx, use.path)
    derefs = [index for index, step in enumerate(steps) if step.index == DEREF]
    if is_moved or use.mode == "value":
        # Nothing can be moved from behind a pointer, or out of a value with a destructor.
        length = derefs[0] if derefs else len(steps)
        if not cx.env.is_copy(types[length]):
            owners = [i for i, ty in enumerate(types[:length]) if _has_destructor(cx, ty)]
            length = min([length, *owners])
        if use.mode != "value":
            length = min([length, *_packed(cx, types[:length])])
        return CapturedUse(Path(use.path.local, steps[:length]), "value", use.span)
    length = min([len(steps), *_packed(cx, types[:-1])])  # A packed field cannot be borrowed.
    if derefs and types[derefs[-1]].kind == terms.REF and not types[derefs[-1]].head:
        length = min(length, derefs[-1] + 1)  # Nothing is gained by looking past a `&`.
    return _truncate(cx, use, length)


def _has_destructor(cx: Context, ty: Ty) -> bool:
    return ty.kind == terms.ADT and cx.types.destructor(ty.head) is not None


def _packed(cx: Context, types: list[Ty]) -> list[int]:
    return [
        i for i, ty in enumerate(types) if ty.kind == terms.ADT and cx.types.repr(ty.head).packed
    ]


def _merge(cx: Context, kept: list[CapturedUse], use: CapturedUse) -> None:
    """Of a place and a part of it only the place is captured, in the stronger of their modes."""
    for other in list(kept):
        shared = min(len(use.path.steps), len(other.path.steps))
        pairs = zip(use.path.steps, other.path.steps, strict=False)
        if all(one.index == another.index for one, another in pairs):
            kept.remove(other)
            first, second = _truncate(cx, other, shared), _truncate(cx, use, shared)
            widest = use if len(use.path.steps) < len(other.path.steps) else other
            use = second if _STRENGTH[second.mode] > _STRENGTH[first.mode] else first
            use = CapturedUse(use.path, use.mode, use.span, widest.path_span or widest.span)
    kept.append(use)


def _capture(cx: Context, use: CapturedUse) -> Capture:
    types, mode = _types_along(cx, use.path), use.mode
    ty = types[-1] if mode == "value" else terms.ref(types[-1], mode != "shared")
    local, steps, named_at = use.path.local, use.path.steps, use.path_span or use.span
    return Capture(local, steps, mode, types[-1], ty, use.span, types[0], named_at)
