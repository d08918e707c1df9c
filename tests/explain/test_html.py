"""The HTML report, in Chromium."""

import shutil

import pytest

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


@pytest.fixture
def visit(tmp_path):
    """Open a report from a file. It may log no error, and may ask for no other resource."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs Chromium")
    playwright = pytest.importorskip("playwright.sync_api")

    def run(html, check, **options):
        file = tmp_path / "report.html"
        file.write_text(html, encoding="utf-8")
        events = []
        with playwright.sync_playwright() as driver:
            browser = driver.chromium.launch(executable_path=path, args=["--disable-gpu"])
            page = browser.new_page(offline=True, **options)
            page.on("request", lambda request: events.append(request.url))
            page.on("console", lambda message: events.append(message.text))
            page.on("pageerror", events.append)
            page.goto(file.as_uri())
            check(page)
        assert events == [file.as_uri()]

    return run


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
        page.locator("label", has_text="rfc66").click()
        assert page.locator(".tag:visible").inner_text() == "1 [u8; 1], extended"

    visit(report("-", stdin="fn f(n: u8) { let first = [n].first(); }"), check)


def test_markup_in_the_source_is_escaped():
    html = report("-", "--expressions", "--scopes", stdin=HOSTILE)
    assert "<img" not in html
    assert html.count("<script") == 1
    assert "&lt;img src=x onerror=alert(1)&gt; {{ 7 * 7 }} &amp;amp;" in html


def test_rule_sets_that_agree_share_one_drawing():
    html = report("examples/rfc66.rs")
    assert html.count('class="listing"') == 2
    assert 'data-choices="rfc66"' in html
