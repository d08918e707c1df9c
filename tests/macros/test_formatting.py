"""`format_args!` lowers to what rustc's does, and keeps the user's spans."""

import random
import re

import pytest

from rvalue.macros.format_strings import FormatStringError, Placeholder, parse_format_string
from rvalue.syntax import ast
from rvalue.syntax.walk import descendants
from support import analyse, definition, rustc

CALLS = [
    '""',
    '"plain {{text}}"',
    '"{}", "folded"',
    '"{} {} {}", 1, "two", a',
    '"{} {0:?}", 1',
    '"{}", 256u8',
    '"{}", (&1)',
    '"{a} {}", b',
    '"{1} {0} {1}", a, b',
    '"{a} {a:?} {a:x} {a:X} {a:o} {a:b} {a:e} {a:E} {a:x?} {a:#X?}"',
    '"{:p}", &a',
    '"{:é^+#012.3}", a',
    '"{:<} {:>} {:-}", a, b, c',
    '"{:0} {:.0} {:00}", a, b, c',
    '"{:0$} {:1$.2$}", a, b, c',
    '"{:.*} {}", a, b, c',
    '"{a:b$.c$}"',
    '"{c:a$} {b:.a$}"',
    '"{x} {0}", x = a',
    '"{ } {a :? }", b',
    '"{type}", r#type = a',
    '"<{}>", format_args!("{a} {}", b)',
    '"{} {} {}", a, format_args!("{}", format_args!("{b}")), c',
    '"{:5}", format_args!("{a}")',
    '"{0} {0}", format_args!("{a}")',
    '"{}", format_args!("text")',
    '"{} {}", concat!("a", 1), line!()',
    'concat!("{}", "!"), a',
    r'"\u{7b}a\x7d \n\u{e9}"',
    'r#"{a}""#',
    f'"{"x" * 127}{{a}}{"é" * 64}"',
]
SOURCE = "#![allow(overflowing_literals)]\n" + "".join(
    f"fn f{index}(a: usize, b: usize, c: usize) {{ format_args!({call}); }}\n"
    for index, call in enumerate(CALLS)
)


@pytest.fixture(scope="module")
def analysis():
    return analyse(SOURCE)


@pytest.fixture(scope="module")
def lowered_by_rustc():
    outcome = rustc("--edition=2024", "--crate-type=lib", "-Zunpretty=hir", "-", stdin=SOURCE)
    assert outcome.status == 0, outcome.stderr
    bodies = re.split(r"fn\s+f\d+\([^)]*\)", outcome.stdout)[1:]
    return [re.sub(r"\s", "", body) for body in bodies]


def show(node):
    """The few forms that these calls lower to, as rustc prints them."""
    match node:
        case ast.Block(_, statements, tail):
            inside = "".join(map(show, statements)) + (show(tail) if tail else "")
            return f"{'unsafe' * node.is_unsafe}{{{inside}}}"
        case ast.LetStatement():
            return f"{'super' * node.is_super}let{node.pattern.name.word}={show(node.initializer)};"
        case ast.ExprStatement(_, expression):
            return show(expression) + ";"
        case ast.Tuple(_, elements):
            return f"({','.join(map(show, elements))}{',' * (len(elements) == 1)})"
        case ast.Array(_, elements):
            return f"[{','.join(map(show, elements))}]"
        case ast.Call(_, callee, arguments):
            return f"{callee.name}::{callee.member}({','.join(map(show, arguments))})"
        case ast.Borrow():
            return "&" + show(node.operand)
        case ast.Field(_, base, name):
            return f"{show(base)}.{name}"
        case ast.PathExpr(_, path):
            return path.segments[0].name
        case ast.LiteralExpr(_, "bytes", value):
            return 'b"' + "".join(map(show_byte, value)) + '"'
        case ast.LiteralExpr(_, "str", value):
            return f'"{value}"'
        case ast.LiteralExpr(_, "int", value, suffix):
            return f"{value}{suffix}"
    raise AssertionError(node)


def show_byte(byte):
    return '\\"' if byte == ord('"') else repr(bytes([byte]))[2:-1]


@pytest.mark.parametrize("index", range(len(CALLS)), ids=[call[:40] for call in CALLS])
def test_lowers_as_rustc_does(analysis, lowered_by_rustc, index):
    body = definition(analysis, f"f{index}").body()
    assert not body.findings
    assert show(body.value).replace(" ", "") == lowered_by_rustc[index]


def test_arguments_keep_their_spans():
    source = r'fn f(a: u8, width: usize) { println!("\u{e9}\n{a:width$} {}", a + 1); }'
    body = definition(analyse(source), "f").body()
    borrows = [node for node in descendants(body.value) if isinstance(node, ast.Borrow)]
    operands = [node.operand.span for node in borrows if node.of_format_argument]
    assert [(span.text, span.context) for span in operands] == [
        ("a + 1", None),
        ("a", None),
        ("width", None),
    ]


def test_damaged_format_strings_parse_or_are_refused_in_place():
    generator = random.Random(1)
    alphabet = "{}{}:.$*?#0+-<^>19ax_ é\n"
    outcomes = set()
    for _ in range(5000):
        characters = list("a{{ {0:é^+#010.3?} {name:w$.*x} {}}}")
        for _ in range(generator.randint(1, 4)):
            start = generator.randrange(len(characters))
            replacement = generator.choices(alphabet, k=generator.randint(0, 2))
            characters[start : start + generator.randint(0, 2)] = replacement
        text = "".join(characters)
        try:
            pieces = parse_format_string(text)
        except FormatStringError as error:
            outcomes.add("refused")
            assert 0 <= error.start < error.end <= len(text)  # noqa: PT017
        else:
            outcomes.add("parsed")
            assert text == "".join(
                text[piece.start : piece.end]
                if isinstance(piece, Placeholder)
                else piece.replace("{", "{{").replace("}", "}}")
                for piece in pieces
            )
    assert outcomes == {"parsed", "refused"}
