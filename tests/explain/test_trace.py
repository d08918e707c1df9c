"""What `run --trace` says of loops, references, copies and early exits."""

from support import cli


def trace(body, option="--trace"):
    outcome = cli("run", "-", option, stdin=f"fn main() {{\n{body}\n}}")
    return [" ".join(row.split()) for row in outcome.stderr.splitlines()[1:]]


def test_a_loops_iterator_and_each_next_have_names_of_their_own():
    rows = trace('let v = vec![String::from("a")];\nfor s in v {}')
    subjects = [row.partition("│ ")[2].partition(":")[0] for row in rows]
    assert subjects[:5] == [
        "create v",
        "move v",
        "create iterator over `v`",
        "create `next()` of `v`",
        "move `next()` of `v`",
    ]
    assert subjects[-1] == "drop iterator over `v`"
    assert "drop v" not in subjects


def test_a_mutable_reference_is_shown_as_one_and_copies_on_request():
    body = "let mut n = 1;\nlet r = &mut n;\n*r += 1;\nlet m = n;"
    assert "3:5 │ create r: &mut i32 = &mut 1" in trace(body)
    assert [row for row in trace(body) if "copy" in row] == []
    assert [row for row in trace(body, "--trace-copies") if "copy" in row] == [
        "5:9 │ copy n: i32 = 2"
    ]


def test_a_drop_is_shown_at_the_exit_that_causes_it():
    rows = trace("let s = String::new();\nif true { return; }")
    assert rows[-1] == """3:11 │ drop s: String = "" (variable's scope, by `return`)"""


def test_the_thread_is_named_when_it_changes():
    rows = trace("std::thread::spawn(|| { let n = 1; }).join().unwrap();\nlet m = 2;")
    assert [row for row in rows if "│ in " in row] == ["│ in thread 1", "│ in the main thread"]
