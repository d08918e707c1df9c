import pytest

from rvalue.source.spans import Context, Expansion
from rvalue.syntax import ast
from rvalue.syntax.parser import parse_expression, parse_items, parse_statements, parse_type
from rvalue.syntax.walk import children, descendants
from syntax.parsing import parse, parse_fully, shape, tokens


def test_a_statement_includes_its_semicolon_and_not_its_attributes():
    statements = parse(parse_statements, "#[a] let x = 1 ; f() ; m!() ; if a {} ; {} x")
    texts = [statement.span.text for statement in statements]
    assert texts == ["let x = 1 ;", "f() ;", "m!() ;", "if a {} ;", "{}", "x"]


def test_an_arm_ends_with_its_body():
    match = parse(parse_expression, "match x { A => 1 , B if c => { 2 } , }")
    assert [arm.span.text for arm in match.arms] == ["A => 1", "B if c => { 2 }"]


def test_every_rung_of_a_ladder_ends_at_the_last_brace():
    ladder = parse(parse_expression, "if a { 1 } else if b { 2 } else { 3 }")
    assert ladder.otherwise.span.text == "if b { 2 } else { 3 }"
    assert ladder.then.span.text == "{ 1 }"


def test_the_halves_of_a_split_token_have_their_own_spans():
    outer = parse(parse_expression, "&&t.0.1")
    texts = [node.span.text for node in descendants(outer) if isinstance(node, ast.Expr)]
    assert texts == ["&&t.0.1", "&t.0.1", "t.0.1", "t.0", "t"]
    inner = parse(parse_type, "A<B<C>>").path.segments[0].arguments.arguments[0]
    assert inner.span.text == "B<C>"


def test_children_reach_into_generics_but_not_into_bodies():
    (function,) = parse(parse_items, "fn f<T>(a: A) -> R where T: B { unparsed }")
    assert [node.span.text for node in children(function)] == ["T", "T: B", "a: A", "R"]


def test_only_a_last_expression_without_a_semicolon_is_a_tail():
    blocks = [parse(parse_expression, text) for text in ("{ m!() }", "{ m! {} }", "{ {}; }")]
    assert [type(block.tail) for block in blocks] == [ast.MacroExpr, type(None), type(None)]


@pytest.mark.parametrize(
    ("source", "last_edition"),
    [
        ("fn f() { let async = try!(await); }", 2015),
        ("type dyn = dyn::dyn<dyn dyn>;", 2015),
        ("trait A { fn f(u8, &str, Vec<u8>, a: u8); }", 2015),
        ("fn f() { let 0...9 = 1; }", 2018),
        ("m!(k#word);", 2018),
        ("fn gen() {}", 2021),
    ],
)
def test_syntax_that_an_edition_took_away(source, last_edition):
    assert not parse_fully(source, last_edition)[1]
    assert parse_fully(source, last_edition + 3)[1].diagnostics


def test_a_macro_keeps_the_keywords_of_its_own_edition():
    trees = tokens("async + 1", 2024)
    trees[0].context = Context(None, Expansion("macro", "m", trees[1], 2015, "semiopaque", None))
    assert shape(parse(parse_expression, trees)) == "Binary(+ async 1)"


@pytest.mark.parametrize(
    "body", ["do yeet 1", "let box a = b;", "gen { 1 }", "become f()", "let _: builtin # t(A);"]
)
def test_unstable_syntax_without_a_meaning_here_is_unknown_and_no_error(body):
    _, findings = parse_fully(f"fn f() {{ {body} }}")
    assert (len(findings.diagnostics), len(findings.unknowns)) == (0, 1)
