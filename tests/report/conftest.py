import shutil

import pytest

import housingsim as hs

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="package")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("there is no chromium on the PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a report from its file. Any console error, dialog or other request fails the test."""
    page = browser.new_page(offline=True)
    path = tmp_path / "report.html"
    problems = []

    def note_message(message):
        if message.type in ("error", "warning"):
            problems.append(message.text)

    def note_request(request):
        if request.url != path.as_uri() and not request.url.startswith(("data:", "blob:")):
            problems.append(request.url)

    def note_dialog(dialog):
        problems.append(dialog.message)
        dialog.dismiss()

    page.on("console", note_message)
    page.on("request", note_request)
    page.on("dialog", note_dialog)
    page.on("pageerror", lambda error: problems.append(str(error)))

    def visit(report):
        page.goto(hs.write_report(report, tmp_path).as_uri())
        return page

    yield visit
    page.close()
    assert problems == []
