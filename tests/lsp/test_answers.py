import pytest
from lsprotocol import types

from lsp.editing import Desk
from rvalue.lsp.positions import Lines
from rvalue.lsp.settings import Client
from rvalue.lsp.wording import short_type
from rvalue.workspace.options import Options

LOOKUP = """
    use std::cell::RefCell;
    fn look(cell: &RefCell<Option<u8>>) -> u8 {
        let name = &String::from("a");
        let pair = &(name.len(), 1);
        let _promoted = &1;
        name.clone().cmp(&name.to_uppercase());
        if let Some(_) = *cell.borrow() { 1 } else { 0 };
        pair.1
    }
"""


def test_hints_stand_where_temporaries_end(tmp_path):
    assert Desk(tmp_path).open(LOOKUP).hinted() == [
        "name.clone().cmp(&name.to_uppercase());«drop String, String»",
        "if let Some(_) = *cell.borrow() { 1 }«drop Ref<Option<u8>>» else { 0 };",
        "}«end (usize, u8), drop String»",
    ]


@pytest.mark.parametrize("chosen", [{"rules": "2021"}, {"options": Options(edition=2021)}])
def test_hints_follow_the_rules_in_force(tmp_path, chosen):
    hinted = Desk(tmp_path, **chosen).open(LOOKUP).hinted()
    assert hinted[1].endswith("else { 0 };«drop Ref<Option<u8>>»")


def test_by_default_only_guards_and_destructors_with_effects_are_hinted(tmp_path):
    desk = Desk(tmp_path, hints="significant").open("""
        struct Loud;
        impl Drop for Loud { fn drop(&mut self) { println!() } }
        fn f(lock: &std::sync::Mutex<Vec<String>>, early: bool) {
            String::new().len();
            &Loud;
            lock.lock().unwrap().pop();
            let _name = String::new();
            let held = lock.lock().unwrap();
            if early { drop(held); }
        }
    """)
    assert desk.hinted() == [
        "&Loud;«drop Loud»",
        "lock.lock().unwrap().pop();«drop MutexGuard<Vec<String>>»",
        "}«maybe drop held»",
    ]


def test_a_hint_leads_to_its_temporary_and_states_the_rule(tmp_path):
    part = Desk(tmp_path).open(LOOKUP).hints()[0].label[1]
    assert part.location.range == types.Range(types.Position(5, 22), types.Position(5, 41))
    assert "It is dropped on line 6." in part.tooltip.value
    assert "destructors.scope.temporary" in part.tooltip.value


def test_no_hint_for_an_unknown_type_or_in_a_macros_definition(tmp_path):
    desk = Desk(tmp_path).open("""
        macro_rules! make { () => { fn made() { String::new().len(); } } }
        make!();
        fn f() {
            missing::thing().len();
            String::new().len();
        }
    """)
    assert desk.hinted() == ["fn f«partly analysed»() {", "String::new().len();«drop String»"]


def test_tests_are_analysed_unless_turned_off(tmp_path):
    source = "#[cfg(test)] mod tests { #[test] fn t() { String::new().len(); } }"
    assert len(Desk(tmp_path).open(source).hints()) == 1
    assert Desk(tmp_path, with_tests=False).open(source).hints() == []


def test_hover_on_a_temporary_and_on_a_place(tmp_path):
    desk = Desk(tmp_path).open(LOOKUP)
    text = desk.hover("borrow()")
    assert text.startswith("```rust\nRef<'_, Option<u8>>\n```")
    assert "It is dropped on line 7." in text
    assert "It is extended, and is dropped on line 9." in desk.hover("from(")
    assert "It is promoted to a constant." in desk.hover("1;")
    assert desk.hover("pair.1").startswith("A place of type `&(usize, u8)`")
    assert desk.hover("let name") is None
    assert desk.hover("use std") is None


CONSTANTS = """
    const MASK: u32 = (1 << 12) - 1;
    const BAD: u8 = 255 + 1;
    const TEXT: &str = "```<b>";
    const ENDLESS: u8 = loop {};
    static TABLE: [u32; 900] = { let mut t = [0; 900]; let mut i = 0; while i < 900 { t[i] = i as u32 * 99991; i += 1; } t };
    enum Mode { Off = 3, On }
    fn f() -> u32 { MASK + u32::BITS }
"""  # noqa: E501


@pytest.mark.parametrize(
    ("fragment", "expected"),
    [
        ("MASK:", "const MASK: u32 = 4095; // 0x0000_0fff"),
        ("MASK +", "const MASK: u32 = 4095;"),
        ("BITS", "u32 = 32;"),
        ("On", "= 4;"),
        ("BAD", "`BAD` has no known value: attempt to compute"),
        ("ENDLESS", "`ENDLESS` has no known value"),
        ("TEXT", '````rust\nconst TEXT: &str = "```<b>";\n````'),
        ("TABLE", "// `rvalue eval` shows the rest"),
    ],
)
def test_hover_on_a_constant(tmp_path, fragment, expected):
    assert expected in Desk(tmp_path).open(CONSTANTS).hover(fragment)


FAULTY = """
    fn twice(cell: &std::cell::RefCell<u8>) {
        let _first = cell.borrow_mut();
        let _second = cell.borrow_mut();
    }
    fn moved(text: String) { drop(text); drop(text); }
    fn broken() { let = ; }
"""


def test_errors_are_left_to_rust_analyzer_unless_asked_for(tmp_path):
    assert Desk(tmp_path).open(FAULTY).codes() == [("relock", 2)]
    with_errors = Desk(tmp_path, shows_errors=True).open(FAULTY)
    assert with_errors.codes() == [("relock", 2), ("E0382", 5), (None, 6)]


def test_lint_levels(tmp_path):
    assert Desk(tmp_path, allow=("relock",)).open(FAULTY).codes() == []
    [denied] = Desk(tmp_path, deny=("relock",)).open(FAULTY).diagnostics()
    assert denied.severity == types.DiagnosticSeverity.Error


@pytest.mark.parametrize(("encoding", "column"), [("utf-8", 7), ("utf-16", 4), ("utf-32", 3)])
def test_columns_count_the_clients_units(encoding, column):
    lines = Lines("a\x0c\u2028\rb\né🦀 x\n", encoding)
    assert lines.position(9) == types.Position(2, column)
    assert lines.offset(types.Position(2, column)) == 9
    assert lines.offset(types.Position(2, 99)) == 10
    assert lines.offset(types.Position(99, 0)) == 11


@pytest.mark.parametrize(
    ("full", "short"),
    [
        ("MutexGuard<'_, Vec<u8>>", "MutexGuard<Vec<u8>>"),
        ("RwLockReadGuard<'_, HashMap<String, Vec<Session>>>", "RwLockReadGuard<HashMap<…>>"),
        ("Ref<'_, Option<Box<dyn Fn(u8) -> Vec<Session>>>>", "Ref<Option<Box<…>>>"),
        ("MutexGuard<'_, ConnectionPoolWithALongName>", "MutexGuard<ConnectionPoolWithALongName>"),
    ],
)
def test_a_type_is_cut_so_that_its_lock_can_be_told(full, short):
    assert short_type(full) == short


def test_a_function_that_was_not_analysed_says_why(tmp_path):
    [mark] = Desk(tmp_path).open("fn f() { absent::call!(); }").hints()
    assert "absent" in mark.label[0].tooltip.value


def test_markup_suits_the_client(tmp_path):
    source = "fn f() { Vec::<u8>::new().pop(); }"
    marked_up = Desk(tmp_path).open(source).hover("new")
    assert "(implicit &mut" in marked_up
    assert "\\" not in marked_up
    plain = Desk(tmp_path, client=Client(reads_markdown=False)).open(source).hover("new")
    assert plain.startswith("Vec<u8>\n\nA temporary")
    assert "**" not in plain
