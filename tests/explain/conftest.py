import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest


@pytest.fixture(scope="module")
def browser():
    """One Chromium, and the thread that it has to be used from."""
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs Chromium")
    playwright = pytest.importorskip("playwright.sync_api")

    def start():
        driver = playwright.sync_playwright().start()
        return driver, driver.chromium.launch(executable_path=path, args=["--disable-gpu"])

    with ThreadPoolExecutor(1) as thread:
        driver, chromium = thread.submit(start).result()
        yield chromium, thread
        thread.submit(chromium.close).result()
        thread.submit(driver.stop).result()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a report from a file. It may log no error, and may ask for no other resource."""
    chromium, thread = browser

    def run(html, check, **options):
        file = tmp_path / "report.html"
        file.write_text(html, encoding="utf-8")
        events = []
        page = chromium.new_page(offline=True, **options)
        page.set_default_timeout(20_000)
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", events.append)
        try:
            page.goto(file.as_uri())
            check(page)
        finally:
            page.close()
        assert set(events) == {file.as_uri()}

    return lambda *arguments, **options: thread.submit(run, *arguments, **options).result()
