"""`rvalue explain` as a user meets it."""

import re

import pytest

import rvalue
import support
from support import ROOT, cli

LIBRARY = """\
pub struct Queue;
impl Queue {
    pub fn pop(&self) -> usize {
        fn helper() {}
        String::new().len()
    }
}
impl Default for Queue {
    fn default() -> Self { Queue }
}
pub mod inner { pub const EMPTY: &String = &String::new(); }
"""


def explain(source, *options, **settings):
    return cli("explain", "-", *options, stdin=source, **settings)


def paths(outcome):
    return [function["path"] for function in outcome.json["functions"]]


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "examples").glob("*.rs")))
def test_each_example_is_explained_completely(name):
    outcome = cli("explain", ROOT / "examples" / name, "--expressions", "--scopes")
    assert (outcome.status, outcome.stderr) == (0, "")


def test_json_has_the_documented_fields():
    (function,) = explain(LIBRARY, "--item=Queue::pop", "--format=json").json["functions"][:1]
    (temporary,) = function["temporaries"]
    events = [(each["kind"], each["span"]["column_start"]) for each in temporary.pop("events")]
    assert events == [("init", 9), ("drop", 27)]
    assert temporary == {
        "span": {
            "file_name": "<stdin>",
            "line_start": 5,
            "column_start": 9,
            "line_end": 5,
            "column_end": 22,
        },
        "type": "String",
        "fate": "scoped",
        "needs_drop": True,
        "dropped_at": {"line": 5, "column": 27},
        "rule": "destructors.scope.temporary.edition2024",
        "rule_name": "tail expression",
        "cause": "`len` borrows it (implicit &)",
        "drop_order": 0,
        "emptied": False,
        "not_extended": None,
        "not_promoted": "a `const fn` call is not promoted in a function body",
        "remarks": [],
        "significance": "plain",
        "lines": [5],
    }
    (receiver,) = (each for each in function["expressions"] if each["span"] == temporary["span"])
    assert (receiver["category"], receiver["context"], receiver["use"]) == (
        "value",
        "place",
        "borrow",
    )
    assert receiver["implicit"] == [
        {"operation": "borrow", "reason": "receiver", "type": "&String", "through": None}
    ]


@pytest.mark.parametrize(
    ("item", "names"),
    [
        ("helper", ["helper"]),
        ("Queue::default", ["default"]),
        ("Default::default", ["default"]),
        ("crate::inner", ["EMPTY"]),
        ("Queue", ["pop", "helper", "default"]),
    ],
)
def test_item_selects_by_path(item, names):
    selected = paths(explain(LIBRARY, "--item", item, "--format=json"))
    assert [path.rpartition("::")[2] for path in selected] == names


@pytest.mark.parametrize(("place", "name"), [("5", "pop"), ("4:12", "helper"), ("11", "EMPTY")])
def test_a_line_selects_the_innermost_body(tmp_path, place, name):
    support.write_files(tmp_path, {"lib.rs": LIBRARY})
    (path,) = paths(cli("explain", f"lib.rs:{place}", "--format=json", cwd=tmp_path))
    assert path.endswith(name)


@pytest.mark.toolchain
def test_a_file_of_a_package_is_explained_within_it(tmp_path):
    files = {
        "Cargo.toml": '[package]\nname = "shop"\nversion = "0.1.0"\nedition = "2021"\n',
        "src/lib.rs": "mod cart;\nfn name() -> String { String::new() }\n",
        "src/cart.rs": "fn size() -> usize { crate::name().len() }\n",
    }
    outcome = cli(
        "explain", "src/cart.rs", "--format=json", cwd=support.write_files(tmp_path, files)
    )
    assert paths(outcome) == ["crate::cart::size"]
    assert outcome.json["functions"][0]["temporaries"][0]["rule_name"] == "function body"


def test_a_selection_of_nothing_is_an_error_with_a_hint():
    outcome = explain(LIBRARY, "--item=popp")
    assert (outcome.status, outcome.stdout) == (2, "")
    assert re.search(r"named `popp`; did you mean `Queue::pop`\?", outcome.stderr)


def test_the_order_of_drops_at_one_point_is_given():
    outcome = explain("fn f() { String::new().len() + String::new().len(); }")
    assert "At 1:51 the order of dropping is ②, ①." in outcome.stdout
    assert "(implicit &). Same rule as ①." in outcome.stdout


def test_code_with_nothing_to_draw_says_so():
    assert explain("fn f() {}").stdout.startswith("No temporary in this code has a destructor")
    assert explain("").stdout == "There is no function, constant or static here.\n"


def test_a_syntax_error_leaves_the_other_items_explained():
    outcome = explain("struct { }\nfn f() { String::new().len(); }")
    assert outcome.status == 1
    assert "① String, dropped here" in outcome.stdout
    assert "error at <stdin>:1:8" in outcome.stdout


def test_an_unknown_is_reported_and_spreads_no_further():
    source = "#[tokio::main] async fn main() { mystery!(); String::new().len(); }"
    outcome = explain(source, "--format=json")
    (function,) = outcome.json["functions"]
    assert outcome.status == 3
    assert [each["span"]["column_start"] for each in function["unknown"]] == [34]
    assert [each["type"] for each in function["temporaries"]] == ["String", "usize"]


def test_a_macro_of_the_crate_is_shown_at_its_call():
    source = "macro_rules! size { () => { String::new().len() } }\nfn f() { let n = size!(); }"
    (temporary,) = explain(source, "--format=json").json["functions"][0]["temporaries"]
    assert (temporary["span"]["line_start"], temporary["span"]["column_start"]) == (2, 18)
    assert temporary["dropped_at"] == {"line": 2, "column": 25}


def test_a_scope_that_a_macro_hides_is_named():
    outcome = explain("fn f() { assert!(String::new().is_empty()); }")
    assert "The scope that ends it is in the code that `assert!` expands to." in outcome.stdout


def test_a_derive_has_its_temporaries_listed_but_not_drawn():
    source = "#[derive(Debug)] struct S(u8, u8, u8, u8, u8, u8);"
    (temporary,) = explain(source, "--format=json").json["functions"][0]["temporaries"]
    assert (temporary["type"], temporary["fate"]) == ("[&dyn Debug; 6]", "extended")
    assert explain(source).stdout.startswith("No temporary")


def test_colour_is_for_terminals_and_for_those_who_ask():
    assert "\x1b" not in explain(LIBRARY).stdout
    coloured = explain(LIBRARY, "--color=always").stdout
    assert "\x1b[" in coloured
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured).split() == explain(LIBRARY).stdout.split()


def test_source_text_cannot_drive_the_terminal():
    outcome = explain('fn f() { String::from("\x1b[2J\u202e").len(); }')
    assert "␛[2J" in outcome.stdout
    assert not re.search("[\x1b\u202e]", outcome.stdout)


@pytest.mark.library
def test_the_python_interface():
    crate = rvalue.load(ROOT / "examples/queue.rs")
    (drain,) = crate.explain("drain")
    found = [(t.span.text, t.dropped_at.line, t.rule.name) for t in drain.temporaries if t.matters]
    assert found == [("queue.lock().unwrap()", 14, "while let")]
    assert [each.path for each in crate.explain(line=20)] == ["crate::retry"]
    with pytest.raises(rvalue.InputError, match="at line 1"):
        crate.explain(line=1)
