import pytest

from rvalue.source.diagnostics import Findings
from rvalue.syntax.parser import (
    ParseError,
    Parser,
    may_begin,
    parse_attributes,
    parse_expression,
    parse_items,
    parse_paths,
    parse_pattern,
    parse_pattern_type,
    parse_statements,
)
from rvalue.syntax.printer import print_tokens
from rvalue.syntax.tokens import FRAGMENT, Group
from syntax.parsing import parse, shape, tokens


def parser_for(trees):
    return Parser(trees, trees[-1], Findings())


def substituted(template, kind, text):
    """The template's tokens, with each `X` replaced by a fragment."""
    return [
        Group(each.file, each.start, each.end, None, FRAGMENT, f"${kind}", tokens(text))
        if each.word == "X"
        else each
        for each in tokens(template)
    ]


@pytest.mark.parametrize(
    ("kind", "taken", "left"),
    [
        ("expr", "a + S { b }.c(d)", "=> e"),
        ("expr", "|a, b| if a { b } else { c }", ", d"),
        ("ty", "A<B, C>", "= d"),
        ("pat", "A | B", "if c"),
        ("pat_param", "A", "| B"),
        ("stmt", "let a = b", "; c"),
        ("stmt", "struct S;", "c"),
        ("item", "#[a] impl A for B { fn f() {} }", "fn g() {}"),
        ("meta", "a::b = c!(1)", ", d"),
        ("path", "a::B<C>", "{}"),
        ("vis", "pub(crate)", "struct"),
        ("vis", "", "struct"),
        ("literal", "-1", "+ 2"),
        ("block", "{ a }", ".b"),
        ("ident", "fn", "a"),
        ("lifetime", "'a", ": b"),
        ("tt", "(a b)", "c"),
    ],
)
def test_where_a_fragment_ends(kind, taken, left):
    parser = parser_for(tokens(f"{taken} {left}"))
    assert may_begin(kind, parser.token)
    assert print_tokens(parser.fragment(kind)) == taken
    assert print_tokens(parser.trees[parser.position :]) == left


def test_a_fragment_may_end_inside_a_glued_token():
    trees = tokens("A<B>>= c")
    parser = parser_for(trees)
    assert print_tokens(parser.fragment("ty")) == "A<B>"
    assert [token.word for token in parser.trees[parser.position :]] == [">=", "c"]
    assert trees[3].word == ">>="


def test_a_fragment_that_is_cut_short_is_an_error():
    with pytest.raises(ParseError, match="expected an expression, found `,`"):
        parser_for(tokens("a + ,")).fragment("expr")


@pytest.mark.parametrize(
    ("kind", "source", "expected"),
    [
        ("expr", "_", True),
        ("expr_2021", "_", False),
        ("expr_2021", "const", False),
        ("expr", "let", False),
        ("expr", "r#let", True),
        ("expr", "struct", False),
        ("ident", "_", False),
        ("pat_param", "|", False),
        ("ty", "1", False),
        ("literal", "r#true", False),
    ],
)
def test_what_may_begin_a_fragment(kind, source, expected):
    assert may_begin(kind, tokens(source)[0]) is expected


@pytest.mark.parametrize(
    ("entry", "template", "kind", "text", "expected"),
    [
        (parse_expression, "X * c", "expr", "a + b", "Binary(* Binary(+ a b) c)"),
        (parse_expression, "X()", "expr", "a.b", "Call(Field(a b))"),
        (parse_expression, "X == c", "expr", "a == b", "Binary(== Binary(== a b) c)"),
        (parse_expression, "if X {}", "expr", "S {}", "If(StructExpr(S) Block)"),
        (parse_expression, "a as X < b", "ty", "T", "Binary(< Cast(a T) b)"),
        (parse_expression, "X {}", "path", "A<B>", "StructExpr(A<[B]>)"),
        (parse_expression, "loop X", "block", "{ a }", "Loop(Block(a))"),
        (parse_pattern, "X..=X", "expr", "-1", "RangePattern(Unary(- 1) Unary(- 1) inclusive)"),
        (parse_pattern, "X", "expr", "a::B", "a::B"),
        (parse_statements, "X X", "stmt", "a", "[ExprStatement(a has_semicolon) ExprStatement(a)]"),
        (parse_items, "X mod m;", "vis", "", "[Module(m)]"),
        (parse_items, "#[a] X", "item", "mod m;", "[Module([Attribute(a)] m)]"),
        (parse_items, "impl X for S {}", "ty", "A", "[Impl(A S)]"),
        (parse_items, "fn f() X", "block", "{}", "[Function(f {)]"),
        (parse_attributes, "X, b,", "meta", "a = 1", "[Attribute(a [= 1]) Attribute(b)]"),
        (parse_paths, "X, b::C", "meta", "A", "[A b::C]"),
        (parse_pattern_type, "X is !null", "ty", "T", "PatternType(T)"),
    ],
)
def test_a_fragment_parses_as_one_piece(entry, template, kind, text, expected):
    assert shape(parse(entry, substituted(template, kind, text))) == expected


def test_each_use_of_a_fragment_has_its_own_nodes():
    total = parse(parse_expression, substituted("X + X", "expr", "a"))
    assert total.left.path is not total.right.path
