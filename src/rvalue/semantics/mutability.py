"""Which places may be assigned or borrowed mutably. [expr.mut.valid-places]

    let mut v = V;  v.field = 1;    a part is as mutable as its owner
    let r = &mut v; r.field = 1;    `r` needs no `mut`: the reference grants it
    let r = &v;     r.field = 1;    refused, however `r` is declared

This is about the place alone. Whether it is borrowed at that moment is the borrow check's question.
`explain` asks it of every place; `checks.mutability` reports the writes that MIR really makes.
"""

from __future__ import annotations

from collections.abc import Container

from rvalue.infer import typed
from rvalue.infer.typed import Expr
from rvalue.names.definitions import Local
from rvalue.semantics.why_not_extended import Obstacle
from rvalue.syntax import ast
from rvalue.types import terms
from rvalue.types.context import Types
from rvalue.types.display import show
from rvalue.types.environment import Environment


def why_immutable(
    place: Expr, types: Types, environment: Environment, frozen: Container[Local] = ()
) -> Obstacle | None:
    """None if it is mutable. `frozen` has the variables that an `Fn` closure around it captures."""
    # Behind a `&mut`, it is enough that the way to the reference is not shared.
    needs_mut = True
    while True:
        if type(place) is typed.Field:
            place = place.base
        elif (type(place) is typed.Deref or type(place) is typed.Index) and place.method:
            trait = "DerefMut" if type(place) is typed.Deref else "IndexMut"
            lang_item = types.lang("deref_mut" if trait == "DerefMut" else "index_mut")
            if environment.holds(terms.implements(lang_item, *place.method.args)) is False:
                owner = show(place.method.args[0])
                return Obstacle(place.span, f"`{owner}` does not implement `{trait}`")
            lent = typed.operands(place)[0]
            while type(lent) is typed.Coerce:
                lent = lent.operand
            if type(lent) is not typed.Borrow:
                return None
            place, needs_mut = lent.operand, True
        elif type(place) is typed.Index:
            place = place.base
        elif type(place) is typed.Deref:
            pointer = place.operand.ty
            if pointer.kind == terms.POINTER:
                return None if pointer.head else Obstacle(place.span, "it is behind a `*const`")
            if pointer.kind == terms.REF:
                if not pointer.head:
                    return Obstacle(place.operand.span, "it is behind a `&` reference")
                needs_mut = False
            place = place.operand
        else:
            return _why_root_is_immutable(place, needs_mut, frozen)


def _why_root_is_immutable(
    root: Expr, needs_mut: bool, frozen: Container[Local]
) -> Obstacle | None:
    if type(root) is typed.Variable:
        local = root.local
        if needs_mut and not local.mutable:
            return Obstacle(local.span, f"`{local.name}` is not declared `mut`")
        if local in frozen:
            return Obstacle(root.span, f"`{local.name}` is captured by an `Fn` closure")
    elif type(root) is typed.Static:
        item = root.definition.written
        if not (isinstance(item, ast.Static) and item.mutable):
            return Obstacle(root.span, f"`{root.definition.name}` is not a `static mut`")
    return None  # A temporary is always mutable.
