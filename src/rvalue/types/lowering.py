"""From types as written to terms: paths, generic arguments and lifetimes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple, cast

from rvalue.names.definitions import Def, DefKind, ParamTarget, Primitive, SelfTarget, Unresolved
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.types import bounds, terms
from rvalue.types.display import show
from rvalue.types.doubt import HOW_TO_BUILD
from rvalue.types.generics import GenericParam, written_generics
from rvalue.types.terms import (
    Args,
    FnHeader,
    OpaqueDef,
    Ty,
    erased,
    make,
    static,
    substitute,
    unknown,
)

if TYPE_CHECKING:
    from rvalue.types.context import Types

Elision = Callable[[ast.Node], Ty]
_NOMINAL = (DefKind.STRUCT, DefKind.ENUM, DefKind.UNION, DefKind.TYPE_ALIAS, DefKind.FOREIGN_TYPE)


class OpaqueBounds(NamedTuple):
    """In terms of the owner's parameters and of its signature's bound lifetimes, `late`."""

    late: Args
    predicates: Sequence[Ty]


class Binder:
    """The lifetimes that one signature, fn pointer or `for<'a>` introduces."""

    def __init__(self, first_number: int, names: Sequence[str]) -> None:
        self._first_number = first_number
        self.is_of_trait = first_number // terms.BINDER_SIZE % 2 == 0
        self.regions: list[Ty] = []
        self.named = {name: self.new(name) for name in names}

    def new(self, name: str = "'_") -> Ty:
        region = make(terms.BOUND, (self._first_number + len(self.regions), name))
        self.regions.append(region)
        return region


class Lowering:
    """Lowers what is written in `owner`. In a body, `infer` makes a variable for each `_`."""

    def __init__(
        self,
        types: Types,
        owner: Def,
        findings: Findings | None = None,
        infer: Callable[[], Ty] | None = None,
    ) -> None:
        self.types = types
        self.owner = owner
        self.generics = types.generics(owner)
        self.findings = Findings() if findings is None else findings
        self.unknown_because: str | Def | None = None  # A reason, or an alias that has one.
        self.constants: dict[Def, Ty] = {}  # The anonymous ones met so far, with their types.
        self.opaques: dict[OpaqueDef, OpaqueBounds] = {}
        self.entered: tuple[ast.Bound, ...] = ()  # Bounds being searched for an associated type.
        self.infer = infer
        self.binders: list[Binder] = []
        self.elided: Elision = (lambda _: erased) if infer else self._elided_in_item
        self.opaque: Callable[[ast.ImplType], Ty] | None = None
        self.mentioned: list[Ty] = []  # The lifetimes met so far, for elision.

    def error(self, code: str | None, message: str, span: Span, about: Def | None = None) -> Ty:
        """`about` is the definition that the code does not fit."""
        crate = (about or self.owner).crate
        if crate.is_guessed:
            message += f" (the build script of `{crate.name}` was not run; {HOW_TO_BUILD})"
        if self.owner.is_under_attribute_macro or crate.is_guessed or crate.spec.is_abridged:
            self.findings.unknown(span, message)
        else:
            self.findings.error(code, message, span)
        return self.give_up(message)

    def give_up(self, reason: str | Def) -> Ty:
        self.unknown_because = self.unknown_because or reason
        return unknown

    def within(self, holder: Def, bound: ast.Bound) -> Lowering:
        """For a look at another bound, whose own lowering reports its faults."""
        inner = Lowering(self.types, holder)
        inner.entered = (*self.entered, bound)
        return inner

    # Lifetimes

    def _elided_in_item(self, node: ast.Node) -> Ty:
        if self.owner.kind in (DefKind.CONST, DefKind.STATIC, DefKind.ASSOC_CONST):
            return static
        if self.owner.kind in (*_NOMINAL, DefKind.VARIANT, DefKind.TRAIT):
            return self._missing_lifetime(node)
        if node in self.generics.anonymous:
            return self.generics.anonymous[node]
        if self.owner.kind is DefKind.IMPL and type(node) is ast.Segment:
            self.error("E0726", "implicit elided lifetime not allowed here", node.span)
        elif self.owner.kind is DefKind.ASSOC_TYPE:
            if type(node) is not ast.RefType:
                return self.elided_in_bound(node)
            self.error(None, "missing lifetime in associated type", node.span)
        return erased

    def elided_in_bound(self, node: ast.Node) -> Ty:
        if type(node) is ast.Segment:
            return self._missing_lifetime(node)
        self.error("E0637", "a lifetime cannot be left out here", node.span)
        return erased

    def _missing_lifetime(self, node: ast.Node) -> Ty:
        self.error("E0106", "missing lifetime specifier", node.span)
        return erased

    def region(self, lifetime: ast.Lifetime | None, where: ast.Node) -> Ty:
        if lifetime is None or lifetime.name == "'_":
            region = self.elided(lifetime or where)
        else:
            region = self._named_region(lifetime)
        self.mentioned.append(region)
        return region

    def _named_region(self, lifetime: ast.Lifetime) -> Ty:
        name = lifetime.name
        if name == "'static":
            return static
        for binder in reversed(self.binders):
            if name in binder.named:
                return binder.named[name]
        if name in self.generics.named:
            return self.generics.named[name]
        if name in self.generics.late:
            return make(terms.BOUND, (self.generics.late.index(name), name))
        if _is_of_outer_item(self.owner, name):
            self.error("E0401", "can't use generic parameters from outer item", lifetime.span)
        elif self.owner.kind is not DefKind.ANON_CONST:
            self.error("E0261", f"use of undeclared lifetime name `{name}`", lifetime.span)
        return erased

    @contextmanager
    def binding(self, params: Sequence[ast.GenericParam], of_trait: bool) -> Iterator[Binder]:
        # Numbers differ by depth and by sort of binder, so that nested ones do not clash.
        level = 2 * len(self.binders) + (2 if of_trait else 1)
        for param in params:
            is_known = param.name in self.generics.named or param.name in self.generics.late
            if param.span.context is None and (
                is_known or any(param.name in b.named for b in self.binders)
            ):
                message = f"lifetime name `{param.name}` shadows one that is already in scope"
                self.error("E0496", message, param.span)
        binder = Binder(level * terms.BINDER_SIZE, [param.name for param in params])
        self.binders.append(binder)
        try:
            yield binder
        finally:
            self.binders.pop()

    @contextmanager
    def eliding(self, elided: Elision) -> Iterator[None]:
        outer, self.elided = self.elided, elided
        try:
            yield
        finally:
            self.elided = outer

    def inputs(
        self,
        written: Sequence[ast.Type],
        binder: Binder,
        has_self: bool = False,
        is_async: bool = False,
    ) -> tuple[list[Ty], Elision]:
        """The types of parameters, and what an elided lifetime means in the return type."""
        outer = self.mentioned
        inputs: list[Ty] = []
        candidates: list[Ty] = []
        borrows: list[Ty] = []

        def elided(node: ast.Node) -> Ty:
            if is_async and type(node) is ast.Segment:
                self.error("E0726", "implicit elided lifetime not allowed here", node.span)
            return binder.new()

        with self.eliding(elided):
            for node in written:
                self.mentioned = []
                inputs.append(self.type(node))
                candidates += dict.fromkeys(self.mentioned)
                if has_self and len(inputs) == 1:
                    # Only a reference written in the receiver counts, not one that `Self` is.
                    layers = _receiver_layers(inputs[0])
                    borrows = [p.args[0] for p in layers if p.kind == terms.REF]
                    borrows, candidates = [each for each in borrows if each in candidates], []
        self.mentioned = outer
        candidates = borrows[:1] or candidates
        if len(candidates) == 1:
            return inputs, lambda _: candidates[0]
        if any(each.flags & terms.HAS_UNKNOWN for each in inputs):
            return inputs, lambda _: erased
        return inputs, self._missing_lifetime

    def function_like(
        self, inputs: Sequence[ast.Type], output: ast.Type | None, binder: Binder
    ) -> tuple[list[Ty], Ty]:
        lowered, elided = self.inputs(inputs, binder)
        outer, self.mentioned = self.mentioned, []
        with self.eliding(elided):
            result = self.type(output) if output else terms.unit
        self.mentioned = outer
        if output is not None and not any(each.flags & terms.HAS_UNKNOWN for each in lowered):
            given = {each for ty in lowered for each in _constrained_regions(ty)}
            if any(each in binder.regions and each not in given for each in terms.escaping(result)):
                code = "E0582" if binder.is_of_trait else "E0581"
                message = "the return type has a lifetime that no parameter's type constrains"
                self.error(code, message, output.span)
        return lowered, result

    # Types

    def type(self, node: ast.Type, object_region: Ty | None = None) -> Ty:
        """`object_region` is the lifetime of a `dyn` here that has none written."""
        match node:
            case ast.PathType():
                return self.path_type(node.path, len(node.path.segments), False, object_region)
            case ast.RefType():
                region = self.region(node.lifetime, node)
                return terms.ref(self.type(node.pointee, region), node.mutable, region)
            case ast.TupleType():
                return terms.tuple_of([self.type(each) for each in node.elements])
            case ast.PointerType():
                return terms.pointer(self.type(node.pointee), node.mutable)
            case ast.SliceType():
                return terms.slice_of(self.type(node.element))
            case ast.ArrayType():
                element = self.type(node.element)
                return terms.array_of(element, self.constant(node.length, terms.usize))
            case ast.NeverType():
                return terms.never
            case ast.InferType():
                return self._placeholder(node.span)
            case ast.FnPointerType():
                with self.binding(node.binder, of_trait=False) as binder:
                    inputs, output = self.function_like(node.inputs, node.output, binder)
                header = FnHeader(node.is_unsafe, node.abi, node.variadic, tuple(binder.regions))
                return terms.fn_pointer(inputs, output, header)
            case ast.DynType():
                return bounds.lower_dyn(self, node.bounds, object_region)
            case ast.ImplType():
                if node in self.generics.anonymous:
                    return self.generics.anonymous[node]
                if self.opaque:
                    return self.opaque(node)
                return self.error("E0562", "`impl Trait` is not allowed here", node.span)
            case ast.PatternType():
                return self._pattern_type(node)
            case ast.UnknownType():
                return self.give_up(node.reason)
        return unknown

    def _placeholder(self, span: Span) -> Ty:
        if self.infer:
            return self.infer()
        return self.error("E0121", "the placeholder `_` is not allowed in a signature", span)

    def _pattern_type(self, node: ast.PatternType) -> Ty:
        base, pattern = self.type(node.base), node.pattern
        if pattern is None:
            return make(terms.PATTERN, None, (base,))
        ranges = pattern.alternatives if isinstance(pattern, ast.OrPattern) else [pattern]
        limits = [self.types.pattern_limits(each, base) for each in ranges]
        first, last = limits[0], limits[-1]
        if first is None or last is None or len(limits) > 2:
            self.findings.unknown(node.span, "this pattern type is not supported")
            return unknown
        # Two ranges leave one gap, so they are one range that wraps around.
        return make(terms.PATTERN, (last[0], first[1]), (base,))

    def path_type(
        self, path: ast.Path, length: int, infer_missing: bool, object_region: Ty | None = None
    ) -> Ty:
        """The type that the first `length` segments name."""
        segments, target, done = path.segments, path.target, path.resolved
        trait: Ty | None = None
        if path.self_type is not None:
            ty, done = self.type(path.self_type), path.trait_length
            if done:
                if not isinstance(target, Def) or target.kind is not DefKind.TRAIT:
                    return unknown
                trait = bounds.trait_reference(self, target, segments[done - 1], ty)
        elif type(target) is Def:
            if target.kind is DefKind.TRAIT and done == length:
                return self._bare_trait(path, length, object_region)
            if target.kind not in _NOMINAL:
                self.findings.unknown(path.span, f"`{target.name}` is not a type")
                return unknown
            args = self.arguments(target, segments[done - 1], (), infer_missing and done == length)
            ty = substitute(self.types.type_of(target), args)
            if self.types.type_of(target).flags & terms.HAS_UNKNOWN:
                self.give_up(target)
        elif type(target) is Primitive:
            ty = terms.PRIMITIVES[target.name]
            if (given := segments[done - 1].arguments) and given.arguments:
                message = f"generic arguments are not allowed on builtin type `{target.name}`"
                self.error("E0109", message, given.arguments[0].span)
        elif type(target) is ParamTarget:
            ty = self.types.generics(target.owner).named[target.name]
        elif type(target) is SelfTarget:
            ty = self.types.self_type(target.owner)
            if target.owner.kind is DefKind.IMPL and done < length:
                trait = self.types.impl_trait(target.owner)
        else:
            return self.give_up(target.reason) if type(target) is Unresolved else unknown
        for segment in segments[done:length]:
            ty, trait = bounds.associated_type(self, ty, trait, segment), None
        return ty

    def _bare_trait(self, path: ast.Path, length: int, object_region: Ty | None) -> Ty:
        if path.span.edition >= 2021:
            return self.error("E0782", "expected a type, found a trait", path.span)
        prefix = ast.Path(path.span, path.segments[:length], target=path.target, resolved=length)
        return bounds.lower_dyn(self, [ast.TraitBound(path.span, prefix)], object_region)

    # Generic arguments

    def arguments(
        self, definition: Def, segment: ast.Segment | None, given: Args, infer_missing: bool
    ) -> Args:
        """All arguments of `definition`: `given`, then the segment's, then defaults."""
        params = self.types.generics(definition).params
        written = segment.arguments.arguments if segment and segment.arguments else ()
        if len(params) == len(given) and not written:
            return given
        lifetimes = [each for each in written if isinstance(each, ast.Lifetime)][::-1]
        others = [each for each in written if not isinstance(each, ast.Lifetime)][::-1]
        infer = self.infer if infer_missing and not others else None
        if lifetimes and segment:
            self._count_lifetimes(definition, len(lifetimes), len(given), segment)
        args = list(given)
        for param in params[len(given) :]:
            if param.kind == "lifetime":
                lifetime = lifetimes.pop() if lifetimes else None
                args.append(self.region(lifetime, segment) if segment else erased)
            elif type(param.node) is not ast.GenericParam:
                args.append(self.infer() if self.infer else unknown)
            elif others:
                args.append(self._argument(param, others.pop(), args))
            elif infer:
                args.append(infer())
            elif param.node.default is not None:
                padding = [unknown] * (len(params) - len(args))
                args.append(substitute(self.types.default_of(param), args + padding))
            else:
                args.append(self._wrong_count(definition, segment))
        if others:
            self._wrong_count(definition, segment)
        return tuple(args)

    def _count_lifetimes(self, definition: Def, count: int, start: int, at: ast.Segment) -> None:
        """For a method, rustc only warns of lifetimes that each call chooses itself."""
        own = self.types.generics(definition).params[start:]
        if count == sum(param.kind == "lifetime" for param in own):
            return
        is_function = definition.kind in (DefKind.FUNCTION, DefKind.ASSOC_FUNCTION)
        if not is_function or not self.types.signature(definition).head.bound:
            self._wrong_count(definition, at)
        elif definition.kind is DefKind.FUNCTION:
            message = (
                "cannot specify lifetime arguments if late bound lifetime parameters are present"
            )
            self.error("E0794", message, at.span, definition)

    def _wrong_count(self, definition: Def, segment: ast.Segment | None) -> Ty:
        message = f"wrong number of generic arguments for `{definition.name}`"
        return self.error("E0107", message, segment.span, definition) if segment else unknown

    def _argument(self, param: GenericParam, node: ast.Type | ast.AnonConst, args: list[Ty]) -> Ty:
        if param.kind == "const":
            return self.constant(node, self.types.const_param_type(param))
        if isinstance(node, ast.AnonConst):
            return self.error("E0747", "constant provided when a type was expected", node.span)
        object_region = None
        if type(node) is ast.DynType:
            # In `Ref<'a, dyn Trait>`, the `T: 'a` of the declaration gives the lifetime.
            names = self.types.generics(param.owner).named
            written = bounds.written_bounds(param.owner, param.name)
            outlived = {each.name for each in written if type(each) is ast.Lifetime} & names.keys()
            for name in sorted(outlived):
                object_region = args[names[name].head[0]]
            has_own = any(type(each) is ast.Lifetime for each in node.bounds)
            is_ambiguous = len(outlived) > 1 and not has_own and not self.infer
            if is_ambiguous and self.type(node, erased).args[:1] == (erased,):
                message = "cannot deduce the lifetime bound for this trait object type"
                self.error("E0228", message, node.span)
        ty = self.type(node, object_region)
        if ty.kind == terms.CONST_PARAM:
            return self.error("E0747", "constant provided when a type was expected", node.span)
        return ty

    def constant(self, node: ast.Type | ast.AnonConst, expected: Ty) -> Ty:
        if isinstance(node, ast.InferType):
            return self._placeholder(node.span)
        if isinstance(node, ast.PathType):
            target = node.path.target
            if type(target) is Def and target.kind is DefKind.CONST:
                return make(terms.CONST_EXPR, target)
            named = self.path_type(node.path, len(node.path.segments), False)
            if named.kind == terms.CONST_PARAM:
                return self._const_parameter(named, expected, node.span)
            if named is unknown:
                return named
        if not isinstance(node, ast.AnonConst):
            return self.error("E0747", "type provided when a constant was expected", node.span)
        value = node.value
        if type(value) is ast.Underscore:
            return self._placeholder(node.span)
        definition = cast(Def | None, node.definition)
        if definition is not None:
            self.constants[definition] = expected
        value = _unbraced(value)
        if type(value) is ast.LiteralExpr and isinstance(value.value, int):
            return terms.const(value.value)
        if type(value) is ast.PathExpr and len(value.path.segments) == 1:
            param = self.generics.named.get(value.path.segments[0].name)
            if param is not None and param.kind == terms.CONST_PARAM:
                return self._const_parameter(param, expected, node.span)
        return make(terms.CONST_EXPR, definition) if definition else unknown

    def _const_parameter(self, param: Ty, expected: Ty, span: Span) -> Ty:
        own = self.types.const_param_type(self.generics.params[param.head[0]])
        if own is not expected and max(own.kind, expected.kind) <= terms.INT:
            self.error(
                None, f"the constant `{param.head[1]}` is not of type `{show(expected)}`", span
            )
        return param


def _constrained_regions(ty: Ty) -> Iterator[Ty]:
    if ty.kind == terms.BOUND:
        yield ty
    elif ty.flags & terms.HAS_BOUND and ty.kind != terms.PROJECTION:
        for arg in ty.args:
            yield from _constrained_regions(arg)


def _is_of_outer_item(owner: Def, name: str) -> bool:
    holder = None if owner.kind is DefKind.ANON_CONST else owner.parent
    while holder is not None and (holder.kind is not DefKind.MODULE or holder.is_block):
        if not holder.is_block and any(p.name == name for p in written_generics(holder).params):
            return True
        holder = holder.parent
    return False


def _unbraced(value: ast.Expr) -> ast.Expr:
    while type(value) is ast.Block and value.tail and not value.statements:
        value = value.tail
    return value


def is_computed(constant: Def) -> bool:
    """Whether an anonymous constant is more than a literal or a const parameter."""
    value = _unbraced(constant.body().value)
    is_parameter = type(value) is ast.PathExpr and type(value.path.target) is ParamTarget
    return type(value) is not ast.LiteralExpr and not is_parameter


def _receiver_layers(receiver: Ty) -> Iterator[Ty]:
    """`Pin<&mut Self>`, `&mut Self`; a reference among `Self`'s own arguments is not one."""
    while receiver.kind == terms.ADT and receiver.head.lang == "pin":
        receiver = receiver.args[0]
    yield receiver
