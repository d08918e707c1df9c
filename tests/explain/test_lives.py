"""The lives of values, as `explain --format json` has them."""

import pytest

from random_programs.pictures import compare_pictures
from rvalue.mir.build import bodies, drops
from support import cli

SOURCE = """\
use std::sync::Mutex;
fn exits(m: &Mutex<Vec<String>>, stop: bool, owned: String) -> Option<usize> {
    let mut guard = m.lock().unwrap();
    let n = guard.pop()?.len();
    for word in [String::new()] {
        if stop { break; }
        if n > 1 { continue; }
    }
    if stop {
        drop(guard);
        return None;
    }
    Some(n)
}
fn flags(stop: bool, pair: (String, String)) {
    let maybe = String::new();
    if stop { drop(maybe); }
    let first = pair.0;
    let mut late;
    late = first;
    late = String::new();
    let copied = 1;
    let closure = move || {
        drop(late)
    };
}
fn otherwise(m: &Mutex<Vec<u8>>) {
    let Some(job) = m.lock().unwrap().pop() else {
        m.lock().unwrap().push(1);
        return;
    };
    println!("{job}");
}
fn loans(stop: bool) {
    let mut items = vec![1];
    let first = &items[0];
    if stop {
        println!("{first}");
    } else {
        items.push(2);
    }
    let all = &mut items;
    println!("between");
    all.clear();
    println!("after");
}
async fn waits<T>(m: &Mutex<u8>, any: T) {
    let moved = String::new();
    drop(moved);
    let buffer = [0u8; 100];
    let guard = m.lock().unwrap();
    std::future::ready(1u16).await;
    drop(buffer);
}
fn operands(text: Option<String>, slot: &mut String) -> Option<(String, String)> {
    *slot = String::new();
    for _ in vec![String::new()] {}
    Some((String::new(), text?))
}
macro_rules! hold { ($m:expr) => { let _held = $m.lock(); } }
fn hidden(m: &Mutex<u8>) {
    hold!(m);
    println!();
}
fn branches(stop: bool) {
    let text = if stop {
        &String::new()
    } else {
        println!("other");
        ""
    };
    println!("{text}");
}
"""


@pytest.fixture(scope="module")
def functions():
    outcome = cli("explain", "-", "--format=json", stdin=SOURCE)
    assert outcome.status == 0
    return {each["path"].removeprefix("crate::"): each for each in outcome.json["functions"]}


def variable(function, name):
    (found,) = (each for each in function["variables"] if each["name"] == name)
    return found


def story(value):
    def told(event):
        words = (event["kind"], event["span"]["line_start"], event["exit"], *event["parts"])
        return " ".join(str(word) for word in words if word)

    return ", ".join(map(told, value["events"]))


@pytest.mark.parametrize(
    ("function", "name", "events"),
    [
        ("exits", "guard", "init 3, drop 4 ?, move 10, drop 14"),
        ("exits", "owned", "init 2, drop 4 ?, drop 11 return, drop 14"),
        ("exits", "word", "init 5, drop 6 break, drop 7 continue, drop 8"),
        ("flags", "maybe", "init 16, move 17, maybe_drop 26"),
        ("flags", "pair", "init 15, move 18 pair.0, drop 26 pair.1"),
        ("flags", "first", "init 18, move 20"),
        ("flags", "late", "init 20, drop 21, assign 21, move 23"),
        ("flags", "copied", "init 22, end 26"),
        ("waits", "any", "init 47, drop 54"),
        ("hidden", "_held", "init 62, drop 64"),
    ],
)
def test_a_variable_has_an_event_on_each_way_out(functions, function, name, events):
    assert story(variable(functions[function], name)) == events


def test_the_guard_of_a_let_is_gone_before_its_else(functions):
    guards = [each for each in functions["otherwise"]["temporaries"] if "Guard" in each["type"]]
    assert story(guards[0]) == "init 28, drop 28 else, drop 31"
    assert (guards[0]["lines"], guards[0]["dropped_at"]["line"]) == ([28, 31], 31)
    assert guards[0]["significance"] == "guard"


def test_a_temporary_of_one_branch_does_not_live_in_the_other(functions):
    (text,) = (each for each in functions["branches"]["temporaries"] if each["needs_drop"])
    assert (story(text), text["lines"]) == ("init 67, maybe_drop 73", [67, 68, 72, 73])


def test_a_loan_is_live_only_where_it_may_still_be_used(functions):
    loans = variable(functions["loans"], "items")["loans"]
    found = [(each["mutable"], each["lines"]) for each in loans]
    assert found == [(False, [36, 37, 38]), (True, [40]), (True, [42, 43, 44])]


def test_a_future_holds_what_outlives_its_await(functions):
    (point,) = functions["waits"]["awaits"]
    held = {each["name"] or each["type"]: each["size"] for each in point["held"]}
    assert point["span"]["line_start"] == 52
    assert held == {"any": None, "buffer": 100, "guard": 16, "Ready<u16>": 4}


def test_values_without_names_cite_their_own_rules(functions):
    found = {
        each["role"]: (story(each), each["events"][-1]["rule"])
        for each in functions["operands"]["unnamed"]
    }
    assert found == {
        "old": ("drop 56", "expr.assign.drop-target"),
        "iterator": ("init 57, drop 57", "expr.loop.for.desugar"),
        "item": ("init 57, drop 57", "expr.loop.for.desugar"),
        "operand": ("init 58, move 58, drop 58 ?", "destructors.scope.operands"),
    }


def test_a_named_guard_is_drawn_unasked_and_other_variables_on_request():
    plain = cli("explain", "-", "--item=exits", stdin=SOURCE).stdout
    assert "① guard: MutexGuard" in plain
    assert "① dropped here, if `?` returns" in plain
    assert "owned: String\n" not in plain
    assert (
        "owned: String\n" in cli("explain", "-", "--item=exits", "--variables", stdin=SOURCE).stdout
    )


def test_the_drawing_leaves_the_else_block_out():
    rows = cli("explain", "-", "--item=otherwise", stdin=SOURCE).stdout.splitlines()
    assert " 29 │       m.lock().unwrap().push(1);" in rows
    assert any(row.endswith("if the pattern fails, before the `else` block") for row in rows)


def test_loans_and_awaits_are_in_the_text():
    text = cli("explain", "-", "--variables", stdin=SOURCE).stdout
    assert "╌╌╌╌╌╌╌╌╌╌ mutable loan of `items`" in text
    assert "`guard: MutexGuard<'_, u8>` (a guard, 16 bytes)" in " ".join(text.split())


def test_a_destructuring_assignment_is_a_scope_of_its_own():
    source = "fn f() { let (a, b); drop((a, b) = (String::new().len(), 1)); _ = &String::new(); }"
    temporaries = cli("explain", "-", "--format=json", stdin=source).json["functions"][0]
    found = [
        (each["rule"], each["dropped_at"]["column"])
        for each in temporaries["temporaries"]
        if each["needs_drop"]
    ]
    rule = "expr.assign.destructure"
    assert found == [(f"{rule}.tmp-scopes", 59), (f"{rule}.tmp-ext", 80)]


def test_inference_names_the_use_that_keeps_a_temporary_alive():
    source = "fn f() { let head = vec![1].first().unwrap();\n    drop(head); }"
    assert "The use at 2:10 keeps" in cli("explain", "-", "--rules=inferred", stdin=source).stdout


def test_a_body_whose_scopes_tell_all_gets_no_mir(monkeypatch):
    monkeypatch.setattr("rvalue.driver.explain.lives.build_body", None)
    monkeypatch.setattr(bodies, "build_body", None)
    outcome = cli("explain", "-", stdin="fn f() { let s = String::new(); s.clone().len(); }")
    assert (outcome.status, outcome.stdout.count("dropped here")) == (0, 1)


def test_too_many_exits_are_said_to_be_shared(monkeypatch):
    monkeypatch.setattr(drops, "MAX_SEPARATE_DROPS", 3)
    outcome = cli("explain", "-", "--item=exits", stdin=SOURCE)
    assert outcome.status == 3
    assert "drops are shown only at the ends of their scopes" in outcome.stdout


@pytest.mark.toolchain
@pytest.mark.parametrize(("edition", "first"), [(2021, 100), (2024, 200)])
def test_the_picture_is_true_of_random_runs(edition, first):
    counts, faults = compare_pictures(range(first, first + 10), edition)
    assert faults == {}
    assert min(counts["drops"], counts["lines"]) > 50
