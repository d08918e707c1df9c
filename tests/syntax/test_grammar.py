"""Each table pairs source with the shape of its tree."""

import pytest

from rvalue.syntax import parser
from syntax.parsing import parse, shape

EXPRESSIONS = {
    "a + b * c - d": "Binary(- Binary(+ a Binary(* b c)) d)",
    "a = b += c": "Assign(a CompoundAssign(+ b c))",
    "a || b && c == d | e ^ f & g << h": (
        "Binary(|| a Binary(&& b Binary(== c Binary(| d Binary(^ e Binary(& f Binary(<< g h)))))))"
    ),
    "-a.b()? as T * 2": "Binary(* Cast(Unary(- Try(MethodCall(a b))) T) 2)",
    "&&mut *a": "Borrow(Borrow(mutable Unary(* a)))",
    "&raw const a.b": "Borrow(Field(a b) raw)",
    "&raw": "Borrow(raw)",
    "a..b + 1": "Range(a Binary(+ b 1))",
    "..=a": "Range(a inclusive)",
    "a.0.1.b": "Field(Field(Field(a 0) 1) b)",
    "a.0. b": "Field(Field(a 0) b)",
    "a.b::<T>(c)[d].await": "Await(Index(MethodCall(a b<[T]> [c]) d))",
    "<T as A>::B::c::<1>()": "Call(<T 1>A::B::c<[1]>)",
    "a as usize > b": "Binary(> Cast(a usize) b)",
    "S { a, 0: b, ..c }": "StructExpr(S [FieldValue(a a) FieldValue(0 b)] c)",
    "(a, _, ..) = b": "Assign(Tuple([a Underscore Range]) b)",
    "((a), (a,), [a; 2], [])": "Tuple([Paren(a) Tuple([a]) Repeat(a 2) Array])",
    "|a, (b | c): T| a + 1": (
        "Closure([Param(NamePattern(a)) Param(OrPattern([NamePattern(b) NamePattern(c)]) T)] "
        "Binary(+ a 1))"
    ),
    "async move || -> T {}": "Closure(T Block is_move is_async)",
    "if a == S {} else if b {}": "If(Binary(== a S) Block If(b Block))",
    "if let A | B = a && b {}": (
        "If(Binary(&& Let(OrPattern([NamePattern(A) NamePattern(B)]) a) b) Block)"
    ),
    "match a { A if let B = b => {} _ => c, }": (
        "Match(a [Arm(NamePattern(A) Let(NamePattern(B) b) Block) Arm(WildPattern c)])"
    ),
    "'a: for x in 0.. { break 'a }": "For(NamePattern(x) Range(0) Block(Break('a)) 'a)",
    "while break {}": "While(Break Block)",
    "return a = b": "Return(Assign(a b))",
    "const { 1 } + unsafe { 2 }": "Binary(+ ConstBlock(Block(1)) Block(2 is_unsafe))",
    "try { a? }": "TryBlock(Block(Try(a)))",
    "m![a].b": "Field(MacroExpr(MacroCall(m [)) b)",
    "#[a] b + c": "Binary(+ Attributed([Attribute(a)] b) c)",
    "builtin # offset_of(T, a.0.1)": "OffsetOf(T [a 0 1])",
}

STATEMENTS = {
    "{} - 1": "[ExprStatement(Block) ExprStatement(Unary(- 1))]",
    "if a {} *b": "[ExprStatement(If(a Block)) ExprStatement(Unary(* b))]",
    "match a {}.b() - 1": "[ExprStatement(Binary(- MethodCall(Match(a) b) 1))]",
    "unsafe {} (a)": "[ExprStatement(Block(is_unsafe)) ExprStatement(Paren(a))]",
    "let a: T = b else { return };": "[LetStatement(NamePattern(a) T b Block(Return))]",
    "super let a;": "[LetStatement(NamePattern(a) is_super)]",
    "m!(); m! {} m![]": (
        "[MacroStatement(MacroCall(m () has_semicolon) MacroStatement(MacroCall(m {)) "
        "MacroStatement(MacroCall(m [))]"
    ),
    "m!(a) + 1;": "[ExprStatement(Binary(+ MacroExpr(MacroCall(m ()) 1) has_semicolon)]",
    "#[a] b; ; c": "[ExprStatement(b has_semicolon [Attribute(a)]) ExprStatement(c)]",
    "union.a; union U {}": (
        "[ExprStatement(Field(union a) has_semicolon) ItemStatement(StructItem(U named is_union))]"
    ),
    "const || 1; const A: T = 1;": (
        "[ExprStatement(Closure(1) has_semicolon) ItemStatement(Const(A T [1]))]"
    ),
}

TYPES = {
    "&'a mut [T]": "RefType('a mutable SliceType(T))",
    "*const [T; N + 1]": "PointerType(ArrayType(T Binary(+ N 1)))",
    "(A, (B), (C,), !, _)": "TupleType([A B TupleType([C]) NeverType InferType])",
    "A<B<C>>": "A<[B<[C]>]>",
    "A<'a, -1, { N }, B = C, D<'a>: E>": (
        "A<['a Unary(- 1) Block(N)] [Constraint(B C) Constraint(D GenericArguments(['a]) "
        "[TraitBound(E)])]>"
    ),
    "<<A as B>::C>::D": "<<A 1>B::C 0>D",
    "dyn for<'a> Fn(&'a A) -> B + Send": (
        "DynType([TraitBound(Fn<[TupleType([RefType('a A)])] [Constraint(Output B)] "
        "parenthesized> [GenericParam(lifetime 'a)]) TraitBound(Send)])"
    ),
    "&(impl ?Sized + use<'a, T>)": "RefType(ImplType([TraitBound(Sized ?) UseBound(['a T])]))",
    'unsafe extern "C" fn(a: A, ...) -> !': "FnPointerType([A] NeverType is_unsafe C variadic)",
    "A + 'a": "DynType([TraitBound(A) 'a])",
    "m!()": "MacroType(MacroCall(m ())",
}

PATTERNS = {
    "ref mut a @ (1..=2 | -3..)": (
        "NamePattern(a ref mut OrPattern([RangePattern(1 2 inclusive) RangePattern(Unary(- 3))]))"
    ),
    "&&mut [a, .., b @ ..]": (
        "RefPattern(RefPattern(mutable SlicePattern([NamePattern(a) RestPattern NamePattern(b "
        "RestPattern)])))"
    ),
    "A::B(_, ..)": "TupleStructPattern(A::B [WildPattern RestPattern])",
    "S { a, ref b, 0: c, .. }": (
        "StructPattern(S [FieldPattern(a NamePattern(a)) FieldPattern(b NamePattern(b ref)) "
        "FieldPattern(0 NamePattern(c))] has_rest)"
    ),
    "((a), (a,), (..))": (
        "TuplePattern([NamePattern(a) TuplePattern([NamePattern(a)]) TuplePattern([RestPattern])])"
    ),
    "| ..=A::MAX | <T>::B": "OrPattern([RangePattern(A::MAX inclusive) <T 0>B])",
}

ITEMS = {
    "pub(crate) const unsafe extern fn f<'a: 'b, const N: T = 1>() {}": (
        "[Function(Visibility(crate) f Generics([GenericParam(lifetime 'a ['b]) "
        "GenericParam(const N T 1)]) { is_const is_unsafe C)]"
    ),
    "fn f(&'a mut self, mut a: T) -> R where T: A;": (
        "[Function(f Generics([WhereClause(T [TraitBound(A)])]) [Param(NamePattern(self) "
        "RefType('a mutable Self)) Param(NamePattern(a mutable) T)] R has_self)]"
    ),
    "struct S<T = U>(pub (A, B), pub(in a) C) where T: 'a;": (
        "[StructItem(S Generics([GenericParam(type T U)] [WhereClause(T ['a])]) tuple "
        "[FieldDecl(0 TupleType([A B]) Visibility) FieldDecl(1 C Visibility(a))])]"
    ),
    "enum E { A = 1, B(T), C { a: T } }": (
        "[Enum(E [Variant(A unit 1) Variant(B tuple [FieldDecl(0 T)]) Variant(C named "
        "[FieldDecl(a T)])])]"
    ),
    "const trait A: [const] B { type C<T>: D = E; }": (
        "[Trait(A [TraitBound(B [const])] [TypeAlias(C Generics([GenericParam(type T)]) "
        "[TraitBound(D)] E)] is_const)]"
    ),
    "unsafe impl<T> !A for <T>::B {}": (
        "[Impl(Generics([GenericParam(type T)]) A <T 0>B is_negative)]"
    ),
    "impl <T as A>::B { default const C: T = 1 + 1; }": (
        "[Impl(<T 1>A::B [Const(C T [1 + 1] is_default)])]"
    ),
    "impl const A for B {}": "[Impl(A B is_const)]",
    'unsafe extern "C" { safe fn f(...); fn g(); static mut A: T; }': (
        "[ExternBlock(C [Function(f variadic) Function(g is_unsafe) Static(A T mutable)])]"
    ),
    "use ::a::{self as _, b::*, {c}};": (
        "[Use(UseTree([a] is_global [UseTree([self] _) UseTree([b] is_glob) "
        "UseTree([UseTree([c])])]))]"
    ),
    "extern crate self as a;": "[ExternCrate(a self)]",
    '/** text */ #[doc(hidden)] #[unsafe(a::b = "c")] mod m { #![d] }': (
        '[Module([Attribute(doc [(]) Attribute(a::b [= "c"]) Attribute(d inner)] m)]'
    ),
    "macro_rules! m { () => {} } macro n(a) { b }": (
        "[MacroDefinition(m [( => {] is_macro_rules) MacroDefinition(n [( => {])]"
    ),
    "type A<T> where T: B = C where T: D;": (
        "[TypeAlias(A Generics([GenericParam(type T)] [WhereClause(T [TraitBound(B)]) "
        "WhereClause(T [TraitBound(D)])]) C)]"
    ),
}


@pytest.mark.parametrize("source", EXPRESSIONS)
def test_expressions(source):
    assert shape(parse(parser.parse_expression, source)) == EXPRESSIONS[source]


@pytest.mark.parametrize("source", STATEMENTS)
def test_statements(source):
    assert shape(parse(parser.parse_statements, source)) == STATEMENTS[source]


@pytest.mark.parametrize("source", TYPES)
def test_types(source):
    assert shape(parse(parser.parse_type, source)) == TYPES[source]


@pytest.mark.parametrize("source", PATTERNS)
def test_patterns(source):
    assert shape(parse(parser.parse_pattern, source)) == PATTERNS[source]


@pytest.mark.parametrize("source", ITEMS)
def test_items(source):
    assert shape(parse(parser.parse_items, source)) == ITEMS[source]
