from rvalue.source.errors import LimitError
from rvalue.source.failures import describe_failure
from rvalue.source.files import SourceFile
from rvalue.source.spans import Context, Expansion, Span
from rvalue.source.stack import with_deep_stack

USER = SourceFile("main.rs", 2024, "let a = twice!(b);")
MACRO = SourceFile("old.rs", 2015, "$x + $x")
CALL = Span(USER, 8, 17, None)
PLUS = Span(MACRO, 3, 4, Context(None, Expansion("macro", "twice", CALL, 2015, "semiopaque", None)))


def test_macro_body_keeps_its_own_edition():
    assert (CALL.edition, PLUS.edition) == (2024, 2015)


def test_call_site_leads_out_of_macros_and_desugarings():
    inner = PLUS.desugared("for")
    assert inner.is_desugaring
    assert [call.name for call in inner.expansions()] == ["for", "twice"]
    assert inner.call_site().text == "twice!(b)"


def test_joined_spans_never_mix_files():
    assert Span(USER, 4, 5, None).to(CALL).text == "a = twice!(b)"
    assert CALL.to(PLUS).text == "+"


def failure_of(error, around=None):
    def work(span):
        raise error

    try:
        work(PLUS)
    except Exception as raised:
        return describe_failure(raised, around)


def test_bug_is_one_line_at_the_code_in_hand():
    failure = failure_of(KeyError("first\nsecond"), Span(USER, 0, 18, None))
    assert failure.is_bug
    assert failure.message.startswith("a bug in rvalue: KeyError")
    assert "\n" not in failure.message
    assert failure.span.text == "twice!(b)"


def test_input_past_a_limit_is_no_bug():
    for error in (LimitError("too large"), MemoryError(), RecursionError()):
        assert not failure_of(error).is_bug


def test_deep_stack_has_room():
    def depth(n):
        return n and 1 + depth(n - 1)

    assert with_deep_stack(depth)(50_000) == 50_000
