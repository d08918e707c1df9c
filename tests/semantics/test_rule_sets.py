"""The proposals: which temporaries each of them extends."""

import pytest

import rvalue
import support
from semantics import marked

GRAMMARS = ("2021", "2014", "2014-draft", "2014-ref-only")
EXTENDED_UNDER = {
    "let ref v = «t()»;": GRAMMARS,
    "let (ref v, _) = «(t(), 1)»;": GRAMMARS,
    "let v = &«t()»;": ("2021", "2014", "2014-draft"),
    "let v = { &«t()».n };": ("2021", "2014", "2014-draft"),
    "let v = (&«t()», 1);": ("2021", "2014"),
    "let v = Pair { a: [&«t()»], b: 1 };": ("2021", "2014"),
    "let v = &«t()» as &dyn Send;": ("2021", "2014"),
    "let v = Some(&«t()»);": ("2021",),
    "let v = if c { &«t()» } else { &t() };": ("2021",),
    "let v = match c { _ => &«t()» };": ("2021",),
    "let v = «t()».n;": ("2014-draft",),
    "let v = { «t()».items[0] };": ("2014-draft",),
    "let v = (*«smart()»).n;": ("2014-draft",),
    "let (v, _) = «(1, t())»;": ("2014-draft",),
    "let v = «t()».name();": (),
}
RFC_66 = {
    "let v = «t()».name();": True,
    "let v = T::name(&«t()»);": True,
    "let v = «t()».name().trim();": True,
    "let v = «smart()».name();": True,
    "let v = «Box::new(t())».name();": True,
    "let v = «t()».items.first();": True,
    "let v = «t()».view();": True,
    "let v = Some((«t()».name(), 1));": True,
    "let v = if c { «t()».name() } else { t().name() };": True,
    "let v = first(&«t()», &t());": True,
    "let v = first(&t(), &«t()»);": False,
    "let v = first(&t(), first(&«t()», &t()));": False,
    "let v = «t()».len();": False,
    "let v = «t()».name().len();": False,
    "id(«t()».name());": False,
    "let v; v = «t()».name();": False,
    "let f: fn(&T) -> &str = T::name; let v = f(&«t()»);": True,
    "let v = &«t()».name()[1..];": True,
    "let v = first(&«t()», &t()).n;": False,
    # Where the RFC is silent: a bare type parameter carries no lifetime...
    "let v = id(&«t()»);": False,
    "let v = «t()».items.first().unwrap();": False,
    # ...and a value that holds a loan passes the position on, without being extended itself.
    "let v = «t()».view().into_inner();": True,
    "let v = «t()».view().rest();": True,
    "let v = «t().view()».rest();": False,
    "let v = std::cell::Ref::map(«std::cell::RefCell::new(t())».borrow(), |t| &t.n);": True,
    # Other callees
    "async fn g(_: &T) {} let v = g(&«t()»);": True,
    "fn g(_: &T) -> impl Sized + use<> {} let v = g(&«t()»);": False,
    "let g = |a: &T| a.n; let v = g(&«t()»);": False,
    "let v = «[t()]».iter().rev();": False,
}
CRATE = marked.Crate(dict.fromkeys([*EXTENDED_UNDER, *RFC_66]))


def temporary(snippet, rules):
    (found,) = CRATE.marked(snippet, "temporaries", rules=rules)
    return found


@pytest.mark.parametrize(("snippet", "expected"), EXTENDED_UNDER.items())
def test_the_grammars_of_2014(snippet, expected):
    extending = [rules for rules in GRAMMARS if temporary(snippet, rules).fate == "extended"]
    assert extending == list(expected)


@pytest.mark.parametrize(("snippet", "is_extended"), RFC_66.items())
def test_rfc_66(snippet, is_extended):
    assert temporary(snippet, None).fate == "scoped"
    found = temporary(snippet, "rfc66")
    assert (found.rule.identifier == "rfc66.call") == (found.fate == "extended") == is_extended


@pytest.mark.parametrize(
    ("snippet", "rules", "reason"),
    [
        ("let v = «t()».name();", None, "does not pass through the call to `name`"),
        ("let v = id(&«t()»);", "rfc66", "return type of `id` carries no lifetime of this"),
        ("let v = &«t()»;", "2014-ref-only", "under `2014-ref-only`, a borrow extends nothing"),
        ("let v = Some(&«t()»);", "2014", "does not pass through the constructor `Some`"),
    ],
)
def test_says_why_it_is_not_extended(snippet, rules, reason):
    assert reason in temporary(snippet, rules).not_extended


def test_a_rule_set_leaves_the_library_as_it_was_written():
    analysis = support.analyse("", rules="2014-ref-only")
    drop = analysis.program.local.root and analysis.program.diagnostic_item("mem_drop")
    assert analysis.semantics.body(drop).rules.name == "default"


def test_an_unknown_rule_set_is_refused_with_the_choices():
    support.need_library()
    with pytest.raises(rvalue.InputError, match=r"no rule set `2030`.*rfc66"):
        rvalue.load_text("", rules="2030")
