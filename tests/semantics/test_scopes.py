"""Where each temporary is dropped, and by which rule. rustc's MIR confirms every case."""

import functools
import re

import pytest

import support
from semantics import marked

EVERY_EDITION = {
    "let n = «t()».len();†": "statement",
    "«t()»;†": "statement",
    "id((«t()».len(), 1));†": "statement",
    "match «t()».get() { Some(_) => 1, None => 0 };†": "statement",
    "match «t()».get() { Some(_) => {} None => {} }† id(1);": "statement",
    "let Some(n) = «t()».get() else { return };†": "statement",
    "let Pair { a, .. } = «Pair { a: 1, b: t() }»;†": "statement",
    "let n = «smart()».n;†": "statement",
    "let same = &raw const c == «&c»;†": "statement",
    "if «t()».ok()† { id(1); }": "condition",
    "while «t()».ok()† { id(1); }": "condition",
    "match c { _ if «t()».ok()† => 1, _ => 0 };": "condition",
    "let both = «t()».ok()† && c;": "lazy operand",
    "let both = c || «t()».ok()†;": "lazy operand",
    "let both = (c && «t()».ok()†) || c;": "lazy operand",
    "match c { true => «t()».len()†, false => 0 };": "match arm",
    "match c { _ if c => «t()».len()†, _ => 0 };": "guarded arm",
    "match c { _ if let Some(_) = «t()».get() => 1†, _ => 0 };": "guarded arm",
    "while let Some(_) = «t()».get() { id(1); }†": "while let",
    "for _ in «t()».items.iter() { id(1); }†": "for loop",
    "let f = || «t()».len()†;": "closure body",
    # Extension
    "{ let v = &«t()»; }†": "extending borrow",
    "{ let v = &mut «t()».n; }†": "extending borrow",
    "{ let v = &«t()».items[0]; }†": "extending borrow",
    "{ let v = &«t()»[0]; }†": "extending borrow",
    "{ let v = &*«smart()»; }†": "extending borrow",
    "{ let v = &raw const *&«t()»; }†": "extending borrow",
    "{ let v = (1, [&«t()»]); }†": "extending borrow",
    "{ let v = Pair { a: 1, b: &«t()» }; }†": "extending borrow",
    "{ let v = &«t()» as &dyn Send; }†": "extending borrow",
    "{ let v = Some(&«t()»); }†": "extending borrow",
    "{ let v = { id(1); &«t()» }; }†": "extending borrow",
    "{ let v = if c { &«t()» } else { &t() }; }†": "extending borrow",
    "{ let v = match c { _ => &«t()» }; }†": "extending borrow",
    "{ let v = &«t()»..&t(); }†": "extending borrow",
    "{ let ref v = «t()»; }†": "extending pattern",
    "{ let ref mut v = «t()».n; }†": "extending pattern",
    "{ let (_, [ref v]) = «(1, [t()])»; }†": "extending pattern",
    "{ let v = pin!(«t()»); }†": "super macro",
    '{ let v = format_args!("{:?}", «t()»); }†': "super macro",
    # What looks like extension, and is not
    "let v = id(&«t()»);†": "statement",
    "let v = «t()».name();†": "statement",
    "let v = match &«t()» { v => v };†": "statement",
    "let v = [&«t()»; 2];†": "statement",
    "let v = Alias::Some(&«t()»);†": "statement",
    "let &ref v = *&&«t()»;†": "statement",
    "let v = loop { break &raw const *&«t()»;† };": "statement",
    "let v; v = &«t()»;†": "statement",
    "id(pin!(«t()»));†": "statement",
    'println!("{:?}", «t()»)†;': "statement",
}
BEFORE_2024 = {
    "item fn f() -> usize { let v = 1; «t()».len() }†": "function body",
    "let n = { «t()».len() };†": "statement",
    "if let Some(_) = «t()».get() { 1 } else { 0 };†": "statement",
    "if c { «t()».len() }† else { 0 };": "branch",
    "if c { 0 } else { «t()».len() }†;": "branch",
    "loop { «t()».bump() }†": "loop body",
    "while c { «t()».bump() }†": "loop body",
    "for _ in [1] { «t()».bump() }†": "loop body",
    "let true = c else { return «t()».bump() }†;": "else of let",
}
FROM_2024 = {
    "item fn f() -> usize { let v = 1; «t()».len()† }": "tail expression",
    "let n = { «t()».len()† };": "tail expression",
    "if c { «t()».len()† } else { 0 };": "tail expression",
    "if let Some(_) = «t()».get() { 1 }† else { 0 };": "if let",
    "if c && let Some(_) = «t()».get() { 1 }† else { 0 };": "if let",
    "if «t()».ok()† && let Some(_) = t().get() { 1 } else { 0 };": "lazy operand",
}
NEVER_DROPPED = [
    "item const C: &T = &«t()»;",
    "item static S: (&T,) = (&«t()»,);",
    "let v = const { &«t()» };",
]

RULES = {2021: EVERY_EDITION | BEFORE_2024, 2024: EVERY_EDITION | FROM_2024}
CRATES = {edition: marked.Crate([*rules, *NEVER_DROPPED]) for edition, rules in RULES.items()}
CASES = [(edition, snippet) for edition, rules in RULES.items() for snippet in rules]


@pytest.mark.parametrize(("edition", "snippet"), CASES)
def test_drop_point_and_rule(edition, snippet):
    crate = CRATES[edition]
    (found,) = crate.marked(snippet, "temporaries", edition=edition)
    assert marked.position(found.dropped_at) == crate.drop_point(snippet)
    assert found.rule.name == RULES[edition][snippet]
    assert (found.fate == "extended") == ("extension" in found.rule.identifier)


@pytest.mark.parametrize("snippet", BEFORE_2024)
def test_a_rule_set_stands_in_for_the_edition(snippet):
    crate = CRATES[2021]
    (found,) = crate.marked(snippet, "temporaries", edition=2024, rules="2021")
    assert marked.position(found.dropped_at) == crate.drop_point(snippet)


@pytest.mark.parametrize("snippet", NEVER_DROPPED)
def test_a_constant_keeps_what_it_extends(snippet):
    (found,) = CRATES[2024].marked(snippet, "temporaries")
    assert (found.fate, found.dropped_at) == ("static", None)


@functools.cache
def storage_ends(edition):
    """Where rustc's MIR ends each local's storage, by the line and columns of its expression."""
    options = "--crate-type=lib --emit=mir=- -Zmir-opt-level=0 -Zmir-include-spans=yes -Awarnings"
    built = support.rustc(
        "-", f"--edition={edition}", *options.split(), stdin=CRATES[edition].source
    )
    assert built.status == 0, built.stderr
    at = r" .* at <anon>:(\d+):(\d+): \d+:(\d+)$"
    found = {}
    for body in re.findall(r"^fn .*?^}", built.stdout, re.MULTILINE | re.DOTALL):
        ends = re.findall(rf"StorageDead\((_\d+)\);{at}", body, re.MULTILINE)
        for local, *span in re.findall(rf"let (?:mut )?(_\d+): [^&]\S*{at}", body, re.MULTILINE):
            points = {(int(line), int(end) - 1) for name, line, _, end in ends if name == local}
            found.setdefault(tuple(map(int, span)), set()).update(points)
    return found


@pytest.mark.parametrize("edition", RULES)
def test_rustc_drops_them_at_the_same_points(edition):
    crate = CRATES[edition]
    # MIR places what a library macro declares or drops inside that macro's own source.
    snippets = [each for each in RULES[edition] if not re.search(r"(pin|println)!", each)]
    theirs = {
        each: storage_ends(edition)[crate.line(each), *crate.columns(each)] for each in snippets
    }
    assert {each: at for each, at in theirs.items() if crate.drop_point(each) not in at} == {}
