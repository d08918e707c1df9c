"""Places and values: contexts, moves and copies, implicit borrows, mutability, captures."""

import pytest

from semantics import marked

USES = {
    "let a = t(); id(«a»);": ("place", "value", "move"),
    "id(«c»);": ("place", "value", "copy"),
    "let a = t(); id(«a.n»);": ("place", "value", "copy"),
    "let a = t(); id(«a».n);": ("place", "place", None),
    "let a = Box::new(t()); id(«*a»);": ("place", "value", "move"),
    "let a = &t(); first(«a», a);": ("place", "value", "copy"),
    "let a = &mut t(); T::bump(«a»);": ("place", "place", "borrow_mut"),
    "let a = &mut t(); id(«a»);": ("place", "value", "move"),
    "let a = t(); «a».consume();": ("place", "value", "move"),
    "let a = t(); let b = «a»;": ("place", "place", "move"),
    "let a = t(); let _ = «a»;": ("place", "place", "inspect"),
    "let a = t(); let ref b = «a»;": ("place", "place", "borrow"),
    "let a = Some(t()); if let Some(b) = «a» {}": ("place", "place", "move"),
    "let a = Some(t()); match «a» { Some(_) => {} None => {} }": ("place", "place", "inspect"),
    "let mut a = 1; «a» = 2;": ("place", "place", "assign"),
    "let mut a = 1; «a» += 2;": ("place", "place", "assign"),
    "let mut a = 1; id(&mut «a»);": ("place", "place", "borrow_mut"),
    "let a = Pair { a: 1, b: t() }; Pair { a: 2, ..«a» };": ("place", "place", "move"),
    "let a = Pair { a: 1, b: t() }; Pair { b: t(), ..«a» };": ("place", "place", "copy"),
    "match Some(t()) { Some(«a») => {} None => {} }": ("place", "value", "move"),
    "let (_, «b») = (t(), 1);": ("place", "value", "copy"),
    "if let Some(«a») = &mut Some(t()) {}": ("place", "place", "borrow_mut"),
    "id(«t()»);": ("value", "value", None),
    "id(&«t()»);": ("value", "place", "borrow"),
    "item fn f<X>(x: X) { id(«x»); }": ("place", "value", "move"),
    "item fn f<X: Copy>(x: X) { id(«x»); }": ("place", "value", "copy"),
    "item static S: u8 = 1; fn f() { id(«S»); }": ("place", "value", "copy"),
    "item const C: u8 = 1; fn f() { id(«C»); }": ("value", "value", None),
}
IMPLICIT = {
    "let a = t(); «a».len();": ("receiver", ["borrow"]),
    "let mut a = t(); «a».bump();": ("receiver", ["borrow_mut"]),
    "let a = smart(); «a».len();": ("receiver", ["borrow", "Deref", "borrow"]),
    "let a = &t(); «a».n;": ("field", ["deref"]),
    "let a = smart(); «a».n;": ("field", ["borrow", "Deref"]),
    "let mut a = smart(); «a».n = 1;": ("field", ["borrow_mut", "DerefMut"]),
    "let f = || c; «f»();": ("call", ["borrow"]),
    "let mut n = 0; let mut f = || n += 1; «f»();": ("call", ["borrow_mut"]),
    "let a = t(); «a»[0];": ("index", ["borrow"]),
    "let mut a = t(); «a»[0] = 1;": ("index", ["borrow_mut"]),
    "let a = smart(); id(&*«a»);": ("deref", ["borrow"]),
    "let a = t(); «a» == t();": ("comparison", ["borrow"]),
    "let a = t(); t() < «a»;": ("comparison", ["borrow"]),
    "let mut a = t(); «a» += 1;": ("compound assignment", ["borrow_mut"]),
    'let a = t(); println!("{:?}", «a»);': ("format argument", ["borrow"]),
    'let a = t(); println!("{«a»:?}");': ("format argument", ["borrow"]),
    "let («a», _) = &(t(), 1);": ("binding mode", ["borrow"]),
    "let a = &smart(); T::len(«a»);": ("coercion", ["deref", "borrow", "Deref", "borrow"]),
}
IMMUTABLE = {
    "let a = t(); «a.n»;": "`a` is not declared `mut`",
    "let mut a = &t(); «a.n»;": "it is behind a `&` reference",
    "let a = &&mut t(); «a.n»;": "it is behind a `&` reference",
    "let a = &raw const c; unsafe { «*a» };": "it is behind a `*const`",
    "let mut a = std::rc::Rc::new(1u8); «*a»;": "`Rc<u8>` does not implement `DerefMut`",
    "item static S: u8 = 1; fn f() { «S»; }": "`S` is not a `static mut`",
    "let mut n = 1; let f = || «n» + 1;": "`n` is captured by an `Fn` closure",
    "let mut a = t(); «a.items[0]»;": None,
    "let a = &mut t(); «a.n»;": None,
    "let mut a = smart(); «a.n»;": None,
    "«t().n»;": None,
}
CAUSES = {
    "«t()».len();": "`len` borrows it (implicit &)",
    "«smart()».bump();": "`bump` borrows it (implicit &mut, through DerefMut)",
    "«t()».items.len();": "`len` borrows a part of it (implicit &)",
    "«t()» == t();": "`==` borrows it (implicit &)",
    "id(&mut «t()»);": "`&mut` borrows it",
    'println!("{:?}", «t()»);': "`println!` borrows it (implicit &)",
    "match «t()» { _ => {} }": "a `match` looks at it in place, as its scrutinee",
    "id(«t()».n);": "only a part of it is used",
    "«t()»;": "its statement discards it",
}
EMPTIED = {
    "if let Some(a) = «Some(t())» {}": True,
    "if let Some(_) = «Some(t())» {}": False,
    "if let Ok(a) = «Ok::<T, T>(t())» {}": False,
    "match «Ok::<T, T>(t())» { Ok(a) | Err(a) => {} }": True,
    "let (a, _) = «(t(), 1)»;": True,
    "let (_, b) = «(t(), 1)»;": False,
}
CLOSURE = "let p = Pair { a: t(), b: t() }; let f = «|| { p.a.len(); id(p.b); c }»;"
CRATE = marked.Crate([*USES, *IMPLICIT, *IMMUTABLE, *CAUSES, *EMPTIED, CLOSURE])


def expression(snippet, **options):
    (found,) = CRATE.marked(snippet, "expressions", **options)
    return found


@pytest.mark.parametrize(("snippet", "expected"), USES.items())
def test_category_context_and_use(snippet, expected):
    found = expression(snippet)
    assert (found.category, found.context, found.use) == expected


@pytest.mark.parametrize(("snippet", "expected"), IMPLICIT.items())
def test_implicit_borrows_and_derefs(snippet, expected):
    steps = expression(snippet).implicit
    (reason,) = {step.reason for step in steps}
    assert (reason, [step.through or step.operation for step in steps]) == expected


@pytest.mark.parametrize(("snippet", "reason"), IMMUTABLE.items())
def test_mutability_and_why_not(snippet, reason):
    found = expression(snippet)
    assert (found.mutable, found.not_mutable) == (reason is None, reason)


@pytest.mark.parametrize(("snippet", "cause"), CAUSES.items())
def test_why_a_value_needs_a_temporary(snippet, cause):
    assert [each.cause for each in CRATE.marked(snippet, "temporaries")] == [cause]


@pytest.mark.parametrize(("snippet", "is_emptied"), EMPTIED.items())
def test_a_pattern_may_leave_nothing_to_drop(snippet, is_emptied):
    (found,) = CRATE.marked(snippet, "temporaries")
    assert (found.needs_drop, found.is_emptied, found.matters) == (True, is_emptied, not is_emptied)
    assert found.is_partly_moved == ("Ok(a) =" in snippet)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (None, {"p.a": "borrow", "p.b": "move", "c": "borrow"}),
        ("2018", {"p": "move", "c": "borrow"}),
    ],
)
def test_captures_follow_the_rule_set(rules, expected):
    captures = expression(CLOSURE, rules=rules).captures
    assert {each.place: each.use for each in captures} == expected
