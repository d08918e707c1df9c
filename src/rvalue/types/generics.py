"""The generic parameters of a definition, written and implied."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from msgspec import Struct

from rvalue.names.definitions import Def, DefKind
from rvalue.syntax import ast
from rvalue.syntax.walk import children
from rvalue.types.terms import CONST_PARAM, PARAM, REGION_PARAM, Args, Ty, make

ParamKind = Literal["lifetime", "type", "const"]
_TERM_KINDS = {"lifetime": REGION_PARAM, "type": PARAM, "const": CONST_PARAM}
_INHERITING = (
    DefKind.ASSOC_FUNCTION,
    DefKind.ASSOC_CONST,
    DefKind.ASSOC_TYPE,
    DefKind.VARIANT,
    DefKind.ANON_CONST,
)


class GenericParam(Struct, eq=False):
    """`node` is its declaration, an `impl Trait`, or an elided lifetime; None for `Self`."""

    name: str
    kind: ParamKind
    term: Ty
    owner: Def
    node: ast.Node | None
    may_dangle: bool = False


class Generics(Struct, eq=False):
    """Lifetimes that each call chooses afresh are not parameters: their names are in `late`."""

    params: Sequence[GenericParam] = ()
    parent_count: int = 0
    identity: Args = ()
    named: dict[str, Ty] = {}
    anonymous: dict[ast.Node, Ty] = {}
    late: Sequence[str] = ()

    @property
    def own(self) -> Sequence[GenericParam]:
        return self.params[self.parent_count :]


NO_GENERICS = Generics()


def generic_parent(definition: Def) -> Def | None:
    """The definition whose generic parameters this one can use."""
    return definition.parent if definition.kind in _INHERITING else None


def written_generics(definition: Def) -> ast.Generics:
    if definition.kind is DefKind.ANON_CONST:
        return ast.NO_GENERICS
    generics: ast.Generics = getattr(definition.node, "generics", ast.NO_GENERICS)
    return generics


def collect_generics(definition: Def, parent: Generics) -> Generics:
    declared = written_generics(definition).params
    node = definition.node
    late = _late_lifetimes(node) if type(node) is ast.Function else ()
    entries: list[tuple[str, ParamKind, ast.Node | None]] = []
    if definition.kind is DefKind.TRAIT:
        entries.append(("Self", "type", None))
    entries += [
        (p.name, p.kind, p) for p in declared if p.kind == "lifetime" and p.name not in late
    ]
    if type(node) is ast.Impl:
        entries += [("'_", "lifetime", each) for each in _elided_in_header(node)]
    entries += [(p.name, p.kind, p) for p in declared if p.kind != "lifetime"]
    if type(node) is ast.Function:
        written = impl_traits(param.type for param in node.params)
        entries += [(" ".join(each.span.text.split()), "type", each) for each in written]
    if not entries and not late and not parent.params:
        return NO_GENERICS

    params, named, anonymous = list(parent.params), dict(parent.named), {}
    for name, kind, origin in entries:
        term = make(_TERM_KINDS[kind], (len(params), name))
        may_dangle = False
        if type(origin) is ast.GenericParam:
            may_dangle = any(each.name == "may_dangle" for each in origin.attributes)
            named[name] = term
        elif origin is None:
            named[name] = term
        else:
            anonymous[origin] = term
        params.append(GenericParam(name, kind, term, definition, origin, may_dangle))
    identity = tuple([param.term for param in params])
    return Generics(params, len(parent.params), identity, named, anonymous, late)


def impl_traits(types: Iterable[ast.Node | None]) -> list[ast.ImplType]:
    return [node for node in _within(types) if type(node) is ast.ImplType]


def _within(roots: Iterable[ast.Node | None], enter_binders: bool = True) -> Iterator[ast.Node]:
    stack = [root for root in roots if root is not None][::-1]
    while stack:
        node = stack.pop()
        yield node
        binds = type(node) is ast.FnPointerType or (
            type(node) is ast.GenericArguments and node.parenthesized
        )
        if type(node) is not ast.AnonConst and (enter_binders or not binds):
            stack.extend(reversed(list(children(node))))


def _elided_in_header(impl: ast.Impl) -> list[ast.Node]:
    return [
        node
        for node in _within((impl.trait, impl.self_type), enter_binders=False)
        if (type(node) is ast.RefType and node.lifetime is None)
        or (type(node) is ast.Lifetime and node.name == "'_")
    ]


def _lifetime_names(roots: Iterable[ast.Node | None]) -> set[str]:
    return {node.name for node in _within(roots) if type(node) is ast.Lifetime}


def _constrained_names(roots: Iterable[ast.Node | None]) -> set[str]:
    """The arguments of an associated type cannot be told from its value, and so do not count."""
    found, pending = set(), [root for root in roots if root is not None]
    for node in pending:
        path = node.path if type(node) is ast.PathType else None
        if type(node) is ast.Lifetime:
            found.add(node.name)
        elif path is None or (
            path.self_type is None and not 0 < path.resolved < len(path.segments)
        ):
            pending += children(node)
    return found


def _late_lifetimes(function: ast.Function) -> Sequence[str]:
    """Those in no bound, unless the return type has them and no parameter decides them."""
    params = function.generics.params
    free = [param.name for param in params if param.kind == "lifetime" and not param.bounds]
    if not free:
        return ()
    inputs = [param.type for param in function.params]
    bounds = [bound for param in params for bound in param.bounds]
    bounded = _lifetime_names([*bounds, *function.generics.clauses, *impl_traits(inputs)])
    only_in_output = _lifetime_names([function.output]) - _constrained_names(inputs)
    return [name for name in free if name not in bounded and name not in only_in_output]
