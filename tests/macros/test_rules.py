"""One step of `macro_rules!`, without a crate around it: limits, and damaged input."""

import itertools
import random
import re

import pytest

from rvalue.macros.host import MacroError, MacroFailure
from rvalue.macros.rules import MacroRules
from rvalue.source.diagnostics import Findings
from rvalue.source.files import SourceFile
from rvalue.source.spans import Expansion
from rvalue.syntax.lexer import lex
from rvalue.syntax.printer import print_tokens


def expand(rules, arguments):
    """The tokens of a call, for rules and arguments given as text."""
    source = SourceFile("main.rs", 2024, f"{{ {rules} }} ({arguments})")
    definition, call = lex(source, Findings())
    expansion = Expansion("macro", "m", call, 2024, "semiopaque", None)
    return MacroRules(definition.trees).expand(call, expansion)


def test_only_the_macros_own_tokens_are_marked():
    own, given, fragment = expand("($a:tt $b:expr) => { own $a $b }", "given 1 + 2")
    assert own.context.expansion.name == "m"
    assert given.context is None
    assert fragment.context is own.context
    assert [token.context for token in fragment.trees] == [None] * 3


def test_a_long_list_needs_no_deep_stack():
    assert len(expand("($($x:expr),*) => { $($x)* }", ", ".join(["a + 1"] * 5000))) == 5000


@pytest.mark.parametrize(
    "rules",
    [
        "([$($a:tt)*] $b:tt) => { $($a $b)* }",
        "([$($a:tt)*] $b:tt) => { " + "$($a)* " * 1500 + "}",
        "($a:tt $b:tt) => { " + "$a " * 1500 + "}",
    ],
    ids=["product", "copies", "shared groups"],
)
def test_an_enormous_expansion_is_unknown(rules):
    many = "[" + "x " * 1500 + "]"
    with pytest.raises(MacroFailure, match="limit of 2,000,000 tokens") as failure:
        expand(rules, f"{many} {many}")
    assert not isinstance(failure.value, MacroError)


def test_a_hopeless_search_is_cut_short():
    with pytest.raises(MacroFailure, match="too many ways"):
        expand("($(a)* $(a)* $(a)* $(a)* b) => {}", "a " * 40)


def random_matcher(generator, depth=0):
    """A matcher of plain tokens, and the regular expression for the same language."""
    matcher, pattern = "", ""
    for _ in range(generator.randint(1, 3)):
        letter = generator.choice("ab")
        if depth == 2 or generator.random() < 0.5:
            matcher, pattern = f"{matcher} {letter}", pattern + letter
            continue
        inner, inner_pattern = random_matcher(generator, depth + 1)
        inner, inner_pattern = f"{letter} {inner}", letter + inner_pattern
        operator = generator.choice("*+?")
        separator = generator.choice(["", "a"]) if operator != "?" else ""
        matcher += f" $({inner}) {separator} {operator}"
        more = f"(?:{separator}{inner_pattern})*" * (operator != "?")
        pattern += f"(?:{inner_pattern}{more})" + "?" * (operator != "+")
    return matcher, pattern


def test_repetitions_match_the_same_language_as_a_regular_expression():
    generator = random.Random(1)
    words = ["".join(each) for n in range(7) for each in itertools.product("ab", repeat=n)]
    for _ in range(40):
        matcher, pattern = random_matcher(generator)
        for word in words:
            result = expand(f"({matcher}) => {{ yes }}; ($($x:tt)*) => {{ no }}", " ".join(word))
            expected = "yes" if re.fullmatch(pattern, word) else "no"
            assert print_tokens(result) == expected, (matcher, word)


RULES = """
    ( @ $a:ty > $( $b:pat => $c:expr ),+ $( , )? ) => { $( ( $a , $b , $c ${ index ( ) } ) );+ } ;
    ( $( # [ $m:meta ] )* $v:vis fn $n:ident $l:lifetime $p:path , $k:block $( $i:item )* ) =>
        { $crate :: $n ! { $( $m )* $v $l $p $k ${ count ( $i ) } ${ concat ( $n , x ) } $$ } } ;
    ( $s:stmt ; $x:literal $( $rest:tt )* ) => { $s $x $( $rest )* }
"""
CALLS = [
    "@ A < B < C >> > Some ( x ) | None => - 1 + f ( 2 ) , _ => | a | a ,",
    "# [ a = 1 ] pub ( crate ) fn f 'a a :: B < C > , { } struct S ; impl S { }",
    "let a : u8 = 1 ; - 1 a b",
]
NOISE = [
    *re.findall(r"[^\s()\[\]{}]+", RULES + " ".join(CALLS)),
    "()",
    "[]",
    "{}",
    "$",
    "$()",
    "${}",
]


def damaged(text, generator):
    """Delimiters stay, as the lexer would balance them anyway."""
    words = text.split()
    for _ in range(generator.randint(0, 2)):
        index = generator.randrange(len(words))
        if re.search(r"[()\[\]{}]", words[index]):
            words.insert(index, generator.choice(NOISE))
        else:
            words[index] = generator.choice(["", generator.choice(NOISE)])
    return " ".join(words)


def test_damaged_rules_and_calls_expand_or_fail_cleanly():
    generator = random.Random(1)
    assert all(expand(RULES, call) for call in CALLS)
    reasons = set()
    for _ in range(2000):
        try:
            expand(damaged(RULES, generator), damaged(generator.choice(CALLS), generator))
        except MacroError as error:
            assert error.span.text  # noqa: PT017
            reasons.add(re.sub("`.*`", "", error.reason))
    assert len(reasons) > 10
