"""Expands and resolves the types, bounds and generics of a definition."""

from __future__ import annotations

import builtins
from collections.abc import Callable, Sequence
from typing import TypeVar

from rvalue.macros.host import MacroFailure
from rvalue.names.declaring import INHERITED
from rvalue.names.definitions import (
    HAS_BODY,
    Def,
    DefKind,
    Target,
    Unresolved,
)
from rvalue.names.expansion import Expander
from rvalue.names.paths import A_TRAIT, A_TYPE, A_VALUE, Expected, wrong_kind
from rvalue.names.scopes import TYPES, VALUES
from rvalue.source.diagnostics import Findings
from rvalue.source.spans import Span
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_type
from rvalue.syntax.tokens import Token

N = TypeVar("N", ast.Type, ast.Expr, ast.Pattern)


def resolve_signature(definition: Def) -> Findings:
    """Works on the definition's own copy of its item."""
    item, findings = definition.node, Findings()
    if definition.kind in (DefKind.MODULE, DefKind.MACRO):
        return findings
    resolver = TypeResolver(definition, findings)
    resolver.generics(getattr(item, "generics", ast.NO_GENERICS))
    match item:
        case ast.Function():
            for param in item.params:
                param.type = resolver.optional_type(param.type)
            item.output = resolver.optional_type(item.output)
        case ast.Const() | ast.Static():
            item.type = resolver.type(item.type)
        case ast.TypeAlias():
            resolver.bounds(item.bounds)
            item.type = resolver.optional_type(item.type)
        case ast.StructItem() | ast.Variant():
            for field in item.fields:
                field.type = resolver.type(field.type)
            if isinstance(item, ast.Variant) and item.discriminant is not None:
                resolver.constant(item.discriminant)
        case ast.Trait():
            resolver.bounds(item.supertraits)
        case ast.Impl():
            if item.trait is not None:
                resolver.path(item.trait, A_TRAIT)
            item.self_type = resolver.type(item.self_type)
    return findings


class TypeResolver(Expander):
    def locals_in_scope(self) -> Sequence[str]:
        return ()

    def substitute(
        self,
        call: ast.MacroCall,
        kind: builtins.type[N],
        parse: Callable[[list[Token], Span, Findings], N],
        unknown: Callable[[Span, str], N],
        resolve: Callable[[N], N],
    ) -> N:
        """What a macro call stands for, itself expanded and resolved."""
        try:
            output: object = self.expand(call)
            if isinstance(output, list):
                output = parse(output, call.span, self.findings)
            if not isinstance(output, kind):
                raise MacroFailure(call.span, "this macro cannot stand here")
        except MacroFailure as failure:
            failure.report(self.findings)
            return unknown(call.span, failure.reason)
        self.depth += 1
        node = resolve(output)
        self.depth -= 1
        return node

    # Paths

    def path(self, path: ast.Path, expected: Expected) -> None:
        length = len(path.segments)
        if path.self_type is not None:
            path.self_type = self.type(path.self_type)
            length, expected = path.trait_length, A_TRAIT
        if length:
            target, path.resolved = self.follow(path, length, expected)
            if path.resolved == length and not _is_fit(target, expected):
                target = wrong_kind(path.segments[length - 1].name, expected)
            path.target = target
            if type(target) is Unresolved:
                self.report(target, path.span)
        for segment in path.segments:
            if segment.arguments is not None:
                self.arguments(segment.arguments)

    def arguments(self, written: ast.GenericArguments) -> None:
        arguments = written.arguments
        for position, argument in enumerate(arguments):
            if isinstance(argument, ast.Type):
                arguments[position] = self._type_or_constant(argument)
            elif isinstance(argument, ast.AnonConst):
                self.constant(argument)
        for constraint in written.constraints:
            if constraint.arguments is not None:
                self.arguments(constraint.arguments)
            if isinstance(constraint.equals, ast.AnonConst):
                self.constant(constraint.equals)
            elif constraint.equals is not None:
                constraint.equals = self.type(constraint.equals)
            self.bounds(constraint.bounds)

    def _type_or_constant(self, node: ast.Type) -> ast.Type:
        """A lone name among generic arguments is a constant if there is no such type."""
        if type(node) is ast.PathType and len(node.path.segments) == 1:
            path, segment = node.path, node.path.segments[0]
            name, context = segment.name, segment.span.context
            if path.self_type is None and self.lexical(name, context, TYPES) is None:
                if self.lexical(name, context, VALUES) is not None:
                    self.path(path, A_VALUE)
                    return node
                if name in self.locals_in_scope():
                    reason = "attempt to use a non-constant value in a constant"
                    path.target, path.resolved = Unresolved(reason, "E0435"), 1
                    self.report(path.target, path.span)
                    return node
        return self.type(node)

    def constant(self, node: ast.AnonConst) -> None:
        """Makes it a definition. Its value is resolved when that one's body is asked for."""
        inner = node.value
        while type(inner) is ast.Paren:
            inner = inner.operand
        if type(inner) is ast.Underscore:
            node.value = inner
            return
        owner = self.owner
        flags = HAS_BODY | owner.flags & INHERITED
        definition = node.definition = Def(DefKind.ANON_CONST, "", self.crate, owner, flags)
        definition.module = self.module
        definition._written = definition._node = node  # type: ignore[assignment]
        definition._macro_scope = self.macros
        owner.nested.append(definition)
        self.note_locals(definition)

    def note_locals(self, definition: Def) -> None:
        if self.crate.is_local and (names := self.locals_in_scope()):
            self.crate.locals_around[definition] = tuple(names)

    # Generics

    def generics(self, generics: ast.Generics) -> None:
        for param in generics.params:
            self.bounds(param.bounds)
            param.type = self.optional_type(param.type)
            if isinstance(param.default, ast.AnonConst):
                self.constant(param.default)
            elif param.default is not None:
                param.default = self._type_or_constant(param.default)
        for clause in generics.clauses:
            if isinstance(clause.subject, ast.Type):
                clause.subject = self.type(clause.subject)
            self.bounds(clause.bounds)

    def bounds(self, bounds: Sequence[ast.Bound]) -> None:
        for bound in bounds:
            if isinstance(bound, ast.TraitBound):
                self.path(bound.path, A_TRAIT)
            elif isinstance(bound, ast.UseBound):
                for captured in bound.captured:
                    if isinstance(captured, ast.Path):
                        self._type_or_constant(ast.PathType(captured.span, captured))

    # Types

    def optional_type(self, node: ast.Type | None) -> ast.Type | None:
        return None if node is None else self.type(node)

    def type(self, node: ast.Type) -> ast.Type:
        match node:
            case ast.PathType():
                self.path(node.path, A_TYPE)
            case ast.RefType() | ast.PointerType():
                node.pointee = self.type(node.pointee)
            case ast.TupleType():
                node.elements = [self.type(each) for each in node.elements]
            case ast.SliceType():
                node.element = self.type(node.element)
            case ast.ArrayType():
                node.element = self.type(node.element)
                self.constant(node.length)
            case ast.DynType() | ast.ImplType():
                self.bounds(node.bounds)
            case ast.FnPointerType():
                node.inputs = [self.type(each) for each in node.inputs]
                node.output = self.optional_type(node.output)
            case ast.MacroType():
                return self.substitute(node.call, ast.Type, parse_type, ast.UnknownType, self.type)
            case ast.PatternType():
                node.base = self.type(node.base)
                if node.pattern is not None:
                    node.pattern = self.crate.program.resolve_pattern(self, node.pattern)
        return node


def _is_fit(target: Target, expected: Expected) -> bool:
    """Whether a name from the right namespace is also the right kind of thing."""
    if expected is A_TRAIT:
        return type(target) is Unresolved or (type(target) is Def and target.kind is DefKind.TRAIT)
    if type(target) is Def:
        return target.kind is not DefKind.MODULE and (
            expected is not A_TYPE or target.kind is not DefKind.VARIANT
        )
    return True
