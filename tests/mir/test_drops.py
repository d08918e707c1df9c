"""What is called and dropped, in order, along each path through an elaborated body."""

import functools

import pytest

from mir.well_formed import faults
from rvalue.mir import body as mir
from rvalue.mir.describe import describe_place
from support import analyse, definition

PRELUDE = """
struct T;
impl Drop for T { fn drop(&mut self) {} }
struct Pair { x: T, y: T }
fn a() -> T { T }
fn b() -> T { T }
fn pair() -> Pair { Pair { x: T, y: T } }
fn boxed() -> Box<Pair> { Box::new(pair()) }
fn eat<X>(_: X) {}
fn look(_: &T) -> bool { true }
fn both<X, Y>(_: X, _: Y) {}
fn fail() -> T { panic!() }
"""

# The body of `fn f(c: bool)`; what happens if `c` is true; and if it is false, where that differs.
# `fail` panics. A temporary is named by its expression.
CASES = [
    ("let x = a(); let y = b();", "a b ~y ~x", None),
    ("let x = a(); let y = x;", "a ~y", None),
    ("let x = a(); if c { eat(x); }", "a eat", "a ~x"),
    ("let x; if c { x = a(); }", "a ~x", ""),
    ("let mut x = a(); x = b();", "a b ~x ~x", None),
    ("let mut x = a(); if c { eat(x); } x = b();", "a eat b ~x", "a b ~x ~x"),
    ("a(); let _ = b(); let x = a();", "a ~a() b ~b() a ~x", None),
    ("both(&a(), &b());", "a b both ~b() ~a()", None),
    ("let x = &a(); let y = b();", "a b ~y ~a()", None),
    ("let x = a(); if c { return; } let y = b();", "a ~x", "a b ~y ~x"),
    ("'l: loop { let x = a(); loop { let y = b(); break 'l; } }", "a b ~y ~x", None),
    ("both(a(), if c { return } else { 1 });", "a ~a()", "a both"),
    ("let x = a(); both(b(), fail());", "a b fail ~b() ~x", None),
    ("let x = a(); eat(x); fail();", "a eat fail", None),
    ("let p = pair(); eat(p.x);", "pair eat ~p.y", None),
    ("let p = pair(); if c { eat(p.y); }", "pair eat ~p.x", "pair ~p.x ~p.y"),
    ("let p = boxed(); eat(p.x);", "boxed eat ~p.y free", None),
    ("let p = boxed(); if c { eat(*p); }", "boxed eat free", "boxed ~*p free"),
    ("let Pair { y, x } = pair();", "pair ~x ~y", None),
    ("let Pair { x, .. } = pair();", "pair ~pair() ~x", None),
    ("let v = [a(), a(), a()]; let [_, x, _] = v;", "a a a ~x ~v[..] ~v[..]", None),
    ("let v = [a(); 0];", "a ~a()", None),
    ("let x = a(); let f = || eat(x);", "a ~f", None),
    ("let p = pair(); let f = || eat(p.y);", "pair ~f ~p.x", None),
    ("match a() { x if c => eat(x), y => {} }", "a eat", "a ~y"),
    ("let ((x, y, true) | (y, x, _)) = (a(), b(), true);", "a b ~y ~x", None),
    ("if c && look(&a()) { b(); }", "a look ~a() b ~b()", ""),
    ("let true = ({ &a(); c }) else { b(); return };", "a ~a()", "a ~a() b ~b()"),
]


@functools.cache
def analysis():
    functions = [f"fn f{n}(c: bool) {{ {case[0]} }}" for n, case in enumerate(CASES)]
    return analyse(PRELUDE + "\n".join(functions))


def events(body, choice):
    """Follows one path. A `bool` that is not known is true."""
    known, number = {1: choice}, 0

    def truth(operand):
        if type(operand) is mir.Const:
            return operand.value
        return known.get(operand.place.local, True) if hasattr(operand, "place") else True

    while number is not None:
        block = body.blocks[number]
        for statement in block.statements:
            if type(statement) is mir.Assign:
                known[statement.place.local] = truth(statement.value)
        end = block.terminator
        number = getattr(end, "target", None)
        if type(end) is mir.If:
            number = end.then if truth(end.condition) else end.otherwise
        elif type(end) is mir.Call:
            yield (name := end.callee.ty.head.name)
            number = end.unwind if name == "fail" else number
        elif type(end) is mir.Drop:
            name = describe_place(body, end.place, analysis().types)
            name = name or body.locals[end.place.local].span.text
            yield "free" if end.is_shallow else f"~{name}"


@pytest.mark.parametrize("number", range(len(CASES)), ids=[case[0] for case in CASES])
def test_order_of_calls_and_drops(number):
    _, if_true, if_false = CASES[number]
    body = analysis().mir.elaborated(definition(analysis(), f"f{number}"))
    assert list(faults(body, analysis().types, elaborated=True)) == []
    assert " ".join(events(body, True)) == if_true
    assert " ".join(events(body, False)) == (if_true if if_false is None else if_false)
