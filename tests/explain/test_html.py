"""The HTML report, in Chromium."""

import pytest

import rvalue
from support import ROOT, cli

HOSTILE = """\
// </code></script><script>document.title = "taken"</script>
fn f() { String::from("<img src=x onerror=alert(1)> {{ 7 * 7 }} &amp;").len(); }
"""


def report(*arguments, **settings):
    outcome = cli("explain", *arguments, "--format=html", cwd=ROOT, **settings)
    assert (outcome.status, outcome.stderr) == (0, "")
    return outcome.stdout


@pytest.fixture(scope="module")
def editions():
    return report("examples/editions.rs")


def lines_of(page, bar):
    """The numbers of the lines that a bar stands beside."""
    box = bar.bounding_box()
    beside = []
    for number in page.locator("#s1 .number:visible").all():
        row = number.bounding_box()
        if box["y"] <= row["y"] + row["height"] / 2 <= box["y"] + box["height"]:
            beside.append(int(number.inner_text()))
    return beside


def brightness(page):
    colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
    return int(colour.removeprefix("rgb(").partition(",")[0])


def test_bars_details_rule_sets_and_themes(visit, editions):
    def check(page):
        guard, tip = page.locator("#s1 .bar:visible").first, page.get_by_role("tooltip")
        assert lines_of(page, guard) == [11, 12, 13]
        assert tip.is_hidden()
        guard.hover()
        assert "drops them before any else" in tip.inner_text()
        assert page.locator(".made.lit").all_inner_texts() == ["cache.read().unwrap()"]
        page.keyboard.press("Escape")
        assert tip.is_hidden()

        page.locator("label", has_text="2021").click()
        assert lines_of(page, guard) == list(range(11, 18))
        assert page.locator("#s1 .differs:visible").inner_text() == "Differs from 2024"
        guard.focus()
        assert "through both branches" in tip.inner_text()

        assert brightness(page) < 50
        page.get_by_role("button", name="light and dark").click()
        assert brightness(page) > 200

    visit(editions, check, color_scheme="dark")


def test_it_can_be_read_on_a_phone_without_javascript(visit, editions):
    def check(page):
        assert page.locator("#rules").is_hidden()
        page.locator("#s1 summary:visible").click()
        assert "drops them before any else" in page.locator("#s1 .card:visible").first.inner_text()
        assert page.locator("#s1").bounding_box()["width"] <= 360
        assert page.locator("#s1 .listing:visible").bounding_box()["width"] <= 360

    visit(editions, check, java_script_enabled=False, viewport={"width": 360, "height": 700})


def test_source_text_stays_text(visit):
    source = "fn outer() {\n" + HOSTILE + "String::new().len();\n}"

    def check(page):
        page.locator(".bar:visible").first.hover()
        shown = page.locator("#s1 .line:visible > code").all_inner_texts()
        assert shown == source.splitlines()
        assert (page.title(), page.locator("img").count()) == ("<stdin> · rvalue", 0)

    visit(report("-", stdin=source), check)


def test_a_body_appears_under_the_rules_that_give_it_something_to_show(visit):
    def check(page):
        assert page.locator("section").is_hidden()
        assert page.locator("main > .note:visible").inner_text().startswith("No temporary")
        page.locator("label", has_text="rfc66").click()
        assert page.locator(".tag:visible").first.inner_text() == "1 [u8; 1], extended"
        assert page.locator("main > .note:visible").count() == 0  # It said that there is none.

    visit(report("-", stdin="fn f(n: u8) { let first = [n].first(); }"), check)


def test_markup_in_the_source_is_escaped():
    html = report("-", "--expressions", "--scopes", stdin=HOSTILE)
    assert "<img" not in html
    assert html.count("<script") == 1
    assert "&lt;img src=x onerror=alert(1)&gt; {{ 7 * 7 }} &amp;amp;" in html


def test_rule_sets_that_agree_share_one_drawing():
    html = report("examples/rfc66.rs")
    assert html.count('class="listing"') < html.count('name="rules"') / 2
    assert 'data-choices="rfc66"' in html


CROWDED = (
    "struct G(&'static str);\nimpl Drop for G { fn drop(&mut self) {} }\n"
    "fn teach() {\n\tmatch (\n"
    + "".join(f'\t\tG("{number}").0,\n' for number in range(9))
    + '\t\tG("שלום").0, G("مرحبا").0,\n'
    + f'\t\tG("{"a long text " * 14}").0,\n'
    + '\t) {\n\t\t_ => {}\n\t}\n\tG("last").0;\n}\n'
)
PHONE = {"viewport": {"width": 390, "height": 700}}


@pytest.fixture(scope="module")
def crowded():
    return report("-", stdin=CROWDED)


def test_many_lives_long_lines_and_several_scripts_on_a_phone(visit, crowded):
    def check(page):
        assert page.locator(".bar:visible").count() == 13
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        boxes = "tags => tags.map(each => each.getBoundingClientRect().right)"
        assert max(page.locator(".tag:visible").evaluate_all(boxes)) <= 390
        assert page.locator(".line:visible").first.bounding_box()["width"] > 280

        def left(text):
            return page.locator(".literal:visible", has_text=text).first.bounding_box()["x"]

        assert left("שלום") < left("مرحبا")
        assert left("שלום") == left("0")
        last = page.locator(".line:visible", has_text="last").locator(".tag")
        assert last.all_inner_texts() == ["13 G", "13 dropped here"]

        page.locator(".end:visible", has_text="}").tap()
        tip = page.get_by_role("tooltip")
        assert tip.locator(".numeral").all_inner_texts() == [str(n) for n in range(12, 0, -1)]
        assert tip.bounding_box()["height"] < 500

    visit(crowded, check, has_touch=True, **PHONE)


def test_a_resting_mouse_leaves_the_keyboards_tooltip_open(visit, crowded):
    def check(page):
        page.mouse.move(380, 150)
        page.locator(".bar:visible").last.focus()
        page.mouse.wheel(0, 40)
        page.mouse.move(381, 150)
        assert "It is a temporary" in page.get_by_role("tooltip").inner_text()

    visit(crowded, check, viewport={"width": 900, "height": 300})


def test_lives_past_the_last_lane_are_counted(monkeypatch):
    monkeypatch.setattr("rvalue.report.html.listing.MAX_LANES", 10)
    assert "so 2 of them have labels but no bar" in report("-", stdin=CROWDED)


def test_a_long_page_has_an_index_keeps_its_place_and_remembers_the_rules(visit):
    source = "".join(f"fn f{n}() -> usize {{\n    String::new().len()\n}}\n" for n in range(18))
    source += "fn long(m: &std::sync::Mutex<u8>) {\n    let guard = m.lock();\n"
    source += (
        "    println!();\n" * 30 + '    println!("folded");\n' + "    println!();\n" * 30 + "}"
    )
    source += "const TABLE: &[u8] = &[1, 2, 3];"

    def check(page):
        page.locator("#s12").scroll_into_view_if_needed()
        before = page.locator("#s12").bounding_box()["y"]
        page.locator("label", has_text="2021").click()
        assert abs(page.locator("#s12").bounding_box()["y"] - before) < 2
        page.reload()
        assert page.locator("input:checked").input_value() == "2021"
        assert page.locator("#s1 .differs").first.is_visible()

        page.locator("#filter").fill("mutexguard")
        assert page.locator("section:visible h2 a").all_inner_texts() == ["fn long"]
        assert page.locator("nav li:not([hidden])").count() == 1
        assert page.get_by_text('println!("folded");').first.is_hidden()
        page.locator(".fold:visible summary").click()
        assert page.get_by_text('println!("folded");').first.is_visible()
        assert "Left out: 1 constant" in page.locator("main").inner_text()

    visit(report("-", stdin=source), check)


def test_a_guard_is_underlined_whole_also_among_labels_and_in_a_macro(visit):
    source = """macro_rules! count { ($m:expr) => { $m.lock().unwrap().len() } }
    fn f(m: &std::sync::Mutex<Vec<u8>>) {
        m.lock().unwrap().clear();
        count!(m);
    }"""

    def check(page):
        underlined = [page.locator(f".made.hue{n}:visible").all_inner_texts() for n in (0, 1)]
        assert ["".join(each) for each in underlined] == ["m.lock().unwrap()", "count!(m)"]
        assert page.locator(".bar:visible").count() == 2

    visit(report("-", "--expressions", stdin=source), check)


def test_the_diff_page_draws_the_call_that_is_passed_and_flags_a_new_error(visit):
    options = ("examples/editions.rs", "--from=2024", "--to=2021", "--format=html")

    def check(page):
        assert (
            "write: the drop moves past this" in page.locator("#s1 .listing:visible").inner_text()
        )
        assert "E0597 comes under 2021" in page.locator("#s2 .tag.fault:visible").inner_text()
        page.locator("label", has_text="2021").click()
        assert "E0597 under 2021" in page.locator("#s2 .tag.fault:visible").inner_text()

    visit(cli("diff", *options, cwd=ROOT).stdout, check)


STEPPED = """fn main() {
    let mut n = 1;
    let text = String::from("</script><b>");
    bump(&mut n);
    println!("{text}");
    drop(text);
}
fn bump(n: &mut u8) { *n += 1 }
"""


def test_the_run_page_steps_forwards_and_back(visit):
    def check(page):
        def state():
            values = [
                each.partition(":")[::2] for each in page.locator("#values p").all_inner_texts()
            ]
            line = page.locator(".row.current .number").all_inner_texts()
            output = page.locator("#output pre").inner_text().strip()
            return line, {name: rest.partition("= ")[2] for name, rest in values}, output

        assert state() == (["2"], {"n": "1"}, "")
        page.locator(".row", has_text="println").click()
        assert state() == (["5"], {"n": "2", "text": '"</script><b>"'}, "</script><b>")
        page.keyboard.press("End")
        assert "exits with status 0" in page.locator("#now").inner_text()
        assert state() == ([], {}, "</script><b>")
        page.keyboard.press("Home")
        page.get_by_role("button", name="Next").click()
        assert state() == (["3"], {"n": "1", "text": '"</script><b>"'}, "")
        assert page.evaluate("document.documentElement.scrollWidth") == 390

    outcome = cli("run", "-", "--trace", "--format=html", stdin=STEPPED)
    assert (outcome.status, outcome.stderr) == (0, "")
    visit(outcome.stdout, check, **PHONE)


@pytest.mark.library
def test_results_are_pictures_in_a_notebook(visit):
    crate = rvalue.load(ROOT / "examples/cache.rs")
    explained = crate.explain()
    results = explained, explained[0], crate.diff(2021, 2024), crate.run(trace=True)

    def check(page):
        frames = [page.frame_locator("iframe").nth(n) for n in range(4)]
        for frame in frames[:3]:
            frame.locator(".bar:visible").first.hover()
            assert "Guard" in frame.get_by_role("tooltip").inner_text()
        frames[3].get_by_role("button", name="Last step").click()
        assert "storing ada" in frames[3].locator("#output").inner_text()

    visit("".join(each._repr_html_() for each in results), check)
    assert crate.run()._repr_html_() is None
