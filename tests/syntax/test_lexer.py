import pytest

from rvalue.source.diagnostics import Findings
from rvalue.source.errors import LimitError
from rvalue.source.files import SourceFile, decode_source
from rvalue.syntax.errors import ParseError
from rvalue.syntax.lexer import lex, lex_range
from rvalue.syntax.literals import parse_literal, quote
from rvalue.syntax.printer import print_tokens
from rvalue.syntax.tokens import IDENT, LIFETIME, LITERAL, PUNCT, RAW_IDENT
from syntax.parsing import tokens


def words(source, edition=2024):
    return " ".join(token.word for token in tokens(source, edition))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("a>>=b<<=c..=d...e::f->g=>h", "a >>= b <<= c ..= d ... e :: f -> g => h"),
        ("1..2 1.max 1.0.0 1. 1.e3 1e-3f32", "1 .. 2 1 . max 1.0 . 0 1. 1 . e3 1e-3f32"),
        ("0x1e+2 0b1_u8", "0x1e + 2 0b1_u8"),
        ("'a 'a' '\\'' '\"' b'\\\\' 'é' 'é", "'a 'a' '\\'' '\"' b'\\\\' 'é' 'é"),
        ('r#"a"b"# br"\\" cr##"#"## c"x"', 'r#"a"b"# br"\\" cr##"#"## c"x"'),
        ("a/* /* nested */ still */b/**/c/***/d////plain", "a b c d"),
        ("a\t\x0b\x0c\r\x85\u200e\u2028b", "a b"),
        ("#!/usr/bin/env run\nfn", "fn"),
        ("#! // not a shebang\n[a]", "# ! ["),
        ("größe 変数 e\u0301", "größe 変数 \u00e9"),
        ("'r#fn", "'fn"),
        ("", ""),
    ],
)
def test_splits_text(source, expected):
    assert words(source) == expected


def test_kinds():
    kinds = [token.kind for token in tokens("fn r#fn 'a 1 +")]
    assert kinds == [IDENT, RAW_IDENT, LIFETIME, LITERAL, PUNCT]


def test_prefixes_are_separate_words_before_2021():
    assert words('c"x" k#y ##', 2018) == 'c "x" k # y # #'


def test_a_marked_crlf_file_has_the_positions_of_a_clean_one():
    text = decode_source("\ufeff/* é */ a\r\n\tb".encode(), "test.rs")
    assert [token.file.position(token.start) for token in tokens(text)] == [(1, 9), (2, 2)]


def test_groups_span_their_delimiters():
    _, group = tokens("f(a, [b])")
    assert (group.text, group.trees[-1].text) == ("(a, [b])", "[b]")


def test_a_macro_sees_each_doc_comment():
    group = tokens('m! { /// one "1"\n /// two\n /*! three */ }')[2]
    values = [parse_literal(each.trees[2]).value for each in group.trees if each.word == "["]
    assert values == [' one "1"', " two", " three "]
    assert [token.word for token in group.trees[-3:]] == ["#", "!", "["]


def test_a_range_is_lexed_alone():
    file = SourceFile("test.rs", 2024, "fn f() { 1 } }")
    assert [token.text for token in lex_range(file, 7, 12)] == ["{ 1 }"]


@pytest.mark.parametrize("closers", [")" * 1001, ""])
def test_refuses_nesting_past_the_limit(closers):
    with pytest.raises(LimitError, match=r"test\.rs:1:1001: .* 1,000 levels"):
        lex(SourceFile("test.rs", 2024, "(" * 1001 + closers), Findings())


@pytest.mark.parametrize(
    ("source", "kind", "value", "suffix"),
    [
        ("1_000", "int", 1000, ""),
        ("0xffu8", "int", 255, "u8"),
        ("0x1f32", "int", 0x1F32, ""),
        ("0o17", "int", 15, ""),
        ("0b1_01i128", "int", 5, "i128"),
        ("0" * 5000 + "7", "int", 7, ""),
        (str(2**128 - 1), "int", 2**128 - 1, ""),
        ("1f32", "float", "1", "f32"),
        ("1_0.5e-1_0", "float", "10.5e-10", ""),
        ("true", "bool", True, ""),
        ("'\\u{1F_600}'", "char", 0x1F600, ""),
        ("b'\\xff'", "byte", 255, ""),
        ('"a\\n\\\n    b\\\\n"', "str", "a\nb\\n", ""),
        ('r#"\\n""#', "str", '\\n"', ""),
        ('b"\\xc3\\0"', "bytes", b"\xc3\0", ""),
        ('c"é\\xff\\u{e9}"', "cstr", b"\xc3\xa9\xff\xc3\xa9", ""),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_literal_values(source, kind, value, suffix):
    (token,) = tokens(source)
    literal = parse_literal(token)
    assert (literal.kind, literal.value, literal.suffix) == (kind, value, suffix)


@pytest.mark.parametrize(
    ("source", "blamed"),
    [('"ab\\qc"', "\\q"), ('"\\u{d800}"', "\\u{d800}"), ('b"aé"', "é"), ('"\\x80"', "\\x80")],
)
def test_a_bad_literal_blames_the_part_at_fault(source, blamed):
    with pytest.raises(ParseError) as caught:
        parse_literal(tokens(source)[0])
    assert caught.value.span.text == blamed


def test_quoting_is_undone_by_parsing():
    text = "".join(map(chr, range(0x200)))
    assert parse_literal(tokens(quote(text))[0]).value == text


@pytest.mark.parametrize(
    ("source", "printed"),
    [
        ("a+b  *  c . d ( 1 ,2 ) ;", "a+b * c.d(1,2);"),
        ("{a} { b } {c } { d} { }", "{a} { b } {c} { d } {}"),
        ("# [a] $ x & mut r#fn if (a) a ! [b]", "#[a] $x & mut r#fn if (a) a! [b]"),
        (f"{'a' * 40}({'b' * 30}, {'c' * 20})", f"{'a' * 40}({'b' * 30},\n{'c' * 20})"),
        (f"f {{ {'a' * 40}; {'b' * 40} }}", f"f\n{{\n    {'a' * 40};\n    {'b' * 40}\n}}"),
    ],
)
def test_prints_as_stringify_does(source, printed):
    assert print_tokens(tokens(source)) == printed
