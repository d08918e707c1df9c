from lsprotocol import types

from lsp.editing import EVERYTHING, Desk, edited
from rvalue.workspace.options import Options

DRAIN = """
    fn other() {}
    fn drain(name: String, queue: &std::sync::Mutex<Vec<u8>>) {
        /* 🦀 */ if let Some(job) = queue.lock().unwrap().pop() {
            queue.lock().unwrap().push(job);
        }
    }
"""


def apply(desk, action):
    [change] = action.edit.document_changes
    assert change.text_document.version == desk.documents[change.text_document.uri].version
    return desk.open(edited(desk.text(), change.edits))


def test_a_lint_is_fixed_also_after_edits_and_with_crlf(tmp_path):
    desk = Desk(tmp_path).open(DRAIN)
    desk.open(desk.text().replace("\n", "\r\n"))
    assert desk.actions("fn other") == desk.actions("push") == []
    desk.edit("fn other() {}", "fn other() {\r\n    drop(1);\r\n}")
    assert desk.actions("if let", only=["source"]) == []
    [action] = desk.actions("if let", only=["quickfix"])
    assert (action.kind, action.is_preferred) == ("quickfix", True)
    text = apply(desk, action).text()
    assert "= queue.lock().unwrap().pop();" in text
    assert text.count("\n") == text.count("\r\n")
    assert desk.codes() == []


def test_an_error_that_another_server_reported_is_fixed(tmp_path):
    source = "fn f() -> usize {\n    let s = String::new().as_str();\n    s.len()\n}\n"
    desk = Desk(tmp_path).open(source)
    assert desk.actions("String") == []
    [action] = desk.actions("String", [types.Diagnostic(EVERYTHING, "dropped", code="E0716")])
    fixed = Desk(tmp_path, shows_errors=True).open(apply(desk, action).text())
    assert "= String::new();" in fixed.text()
    assert fixed.codes() == []


def test_a_function_is_migrated_on_request(tmp_path):
    desk = Desk(tmp_path, Options(edition=2021)).open("""
        fn get(lock: &std::sync::Mutex<Option<u8>>) {
            if let Some(_) = *lock.lock().unwrap() {} else { println!("none"); }
        }
    """)
    assert desk.actions("fn get", trigger_kind=types.CodeActionTriggerKind.Automatic) == []
    [action] = desk.actions("fn get", only=["refactor"])
    assert action.title == "Keep the 2021 drop order of `get` under 2024"
    assert "match *lock.lock().unwrap()" in apply(desk, action).text()
    assert desk.actions("fn get") == []
