"""The report's page, opened in headless Chromium with JavaScript off. Run by `cargo xtask hosts`."""

import io
import os
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import sync_playwright
from pypdf import PdfReader

BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
MARKUP = "<script>alert(1)<\\script><img src=x>"
LONG = "An-unbroken-name-" * 6

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Other systems do not allow these file names")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The demo with its tracks, two of them awkwardly named, against itself."""
    folder = tmp_path_factory.mktemp("page")

    def panogram(*arguments):
        command = [os.path.abspath(os.environ["PANOGRAM"]), *arguments]
        subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=120)

    panogram("demo", "mix.wav", "--tracks", "tracks")
    (folder / "tracks/Keys.wav").rename(folder / f"tracks/{MARKUP}.wav")
    (folder / "tracks/Guitar.wav").rename(folder / f"tracks/{LONG}.wav")
    panogram("analyze", "mix.wav", "--tracks", "tracks", "--reference", "mix.wav", "--html", "report.html")
    return folder / "report.html"


@pytest.fixture
def page():
    assert BROWSER, "this test needs Chromium on the PATH"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE)
        yield browser.new_context(java_script_enabled=False, offline=True).new_page()
        browser.close()


def test_it_opens_with_a_verdict_and_loads_nothing(page, report):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(report.as_uri())
    assert [url for url in asked if not url.startswith("data:")] == [report.as_uri()]
    assert "one thing needs fixing" in page.inner_text(".verdict")
    headings = ["Findings", "Layout", "Parts", "What covers what", "In mono", "Sections", "Against mix.wav"]
    assert page.locator("h2").all_inner_texts() == headings
    assert page.eval_on_selector("img", "image => image.naturalWidth") > 100


def test_a_name_stays_text(page, report):
    page.goto(report.as_uri())
    assert (page.locator("script").count(), page.locator("img").count()) == (0, 1)
    assert all(MARKUP in page.inner_text(place) for place in [".verdict", "#findings", "#parts"])


@pytest.mark.parametrize("width", [320, 390, 700, 1280])
def test_it_never_scrolls_sideways(page, report, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(report.as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_it_prints_on_a_few_pages_of_a4(page, report):
    page.goto(report.as_uri())
    sheets = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert 2 <= len(sheets) <= 4
    assert [float(sheets[0].mediabox.width), float(sheets[0].mediabox.height)] == pytest.approx([595, 842], abs=2)
    assert "Measured by Panogram" in sheets[-1].extract_text()
