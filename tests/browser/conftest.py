"""Chromium, a local server, and the checks that every page must pass.

The tests skip without a browser or a built book, unless ``COPULAHEDGE_REQUIRE_BROWSER=1``.
``COPULAHEDGE_SITE`` names the built pages, if they are not in ``_build/html``.
"""

import os
import sys
import threading
from contextlib import ExitStack, contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import yaml

from copulahedge.data.store import switched_on
from copulahedge.errors import InputError

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
sys.path.append(str(ROOT))  # for scripts.course
SITE = Path(os.environ.get("COPULAHEDGE_SITE") or ROOT / "_build" / "html")
PHONE, DESK = {"width": 390, "height": 844}, {"width": 1300, "height": 900}
# The theme declares this twice on every page, to no effect.
HARMLESS = "Identifier 'THEBE_JS_URL' has already been declared"


def unavailable(reason):
    if switched_on("COPULAHEDGE_REQUIRE_BROWSER"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def pytest_generate_tests(metafunc):
    """`name` is each page of the contents, built or not, and whatever else was built."""
    if "name" not in metafunc.fixturenames:
        return

    def files(entry):
        if isinstance(entry, dict):
            yield from (f"{entry[key]}.html" for key in ("root", "file") if key in entry)
            entry = list(entry.values())
        for child in entry if isinstance(entry, list) else []:
            yield from files(child)

    built = [file.relative_to(SITE).as_posix() for file in SITE.rglob("*.html")]
    listed = files(yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8")))
    names = {*listed, *(name for name in built if not name.startswith("_"))}
    metafunc.parametrize("name", sorted(names - {"index.html"}))


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


class QuietServer(ThreadingHTTPServer):
    def handle_error(self, request, address):
        """A tab that closes drops its connections."""


class Site:
    """A folder of pages, served on this machine to a browser that can reach nothing else."""

    def __init__(self, browser, folder, port):
        self.browser, self.folder, self.url = browser, folder, f"http://127.0.0.1:{port}/"

    @contextmanager
    def visit(self, name):
        """A tab that shows the page, and the list of what has gone wrong in it."""
        problems = []

        def block(route):
            problems.append(f"outside request: {route.request.url}")
            route.abort()

        def answered(response):
            if response.status >= 400:
                problems.append(f"missing file: {response.url}")

        def failed(error):
            if HARMLESS not in error.message:
                problems.append(f"script error: {error.message}")

        with self.browser.new_context(viewport=DESK, reduced_motion="reduce") as context:
            context.route(lambda url: not url.startswith(self.url), block)
            tab = context.new_page()
            tab.set_default_timeout(120_000)
            tab.on("response", answered)
            tab.on("pageerror", failed)
            tab.goto(self.url + name)
            yield tab, problems

    def problems(self, name):
        """Everything that is wrong with a page."""
        with self.visit(name) as (tab, problems):
            tab.add_script_tag(path=HERE / "checks.js")
            tab.evaluate("checks.unfold()")
            problems += tab.evaluate("checks.content()")
            problems += self.broken_links(tab)
            for explorer in tab.locator(".explorer").all():
                problems += stuck_controls(explorer)
            tab.set_viewport_size(PHONE)
            problems += tab.evaluate("checks.overflow()")
        return problems

    def broken_links(self, tab):
        """Links to other sites are not followed."""
        from bs4 import BeautifulSoup

        links = set(tab.evaluate("[...document.querySelectorAll('a[href]')].map(a => a.href)"))
        anchors = {tab.url: tab.evaluate("[...document.querySelectorAll('[id]')].map(e => e.id)")}
        for link in sorted(link for link in links if link.startswith(self.url)):
            address, _, anchor = link.partition("#")
            file = self.folder / unquote(urlsplit(address).path).lstrip("/")
            if not file.is_file():
                yield f"broken link: {link}"
            elif anchor:
                if address not in anchors:
                    tree = BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")
                    anchors[address] = [tag["id"] for tag in tree.find_all(id=True)]
                if unquote(anchor) not in anchors[address]:
                    yield f"broken anchor: {link}"


def stuck_controls(explorer):
    """Move each control of an explorer by keyboard, and name those that change nothing."""
    picture = explorer.locator("img:visible")
    controls = explorer.locator("input[type=range], select").all()
    if picture.count() != 1 or not controls:
        yield "stuck explorer: it needs one visible picture and a control"
        return
    for control in controls:
        label = control.evaluate("c => c.ariaLabel || c.labels[0]?.textContent || ''")
        if not label.strip():
            yield "unlabelled control"
        seen = {picture.get_attribute("src")}
        # Both ways, because the control may start at either end.
        for key in ("ArrowDown", "ArrowUp", "ArrowUp", "ArrowDown"):
            control.press(key)
            seen.add(picture.get_attribute("src"))
        if len(seen) == 1 or not picture.evaluate("i => i.decode().then(() => true, () => false)"):
            yield f"stuck explorer: {label}"


@pytest.fixture(scope="module")
def serve():
    """A function from a folder to its `Site`."""
    try:
        from playwright.sync_api import sync_playwright
        from scripts.course.pdf import find_chromium

        program = find_chromium()
    except ImportError as error:
        unavailable(f"needs the extra 'course': {error}")
    except InputError:
        unavailable("needs Chromium or Chrome, on the PATH or in COPULAHEDGE_CHROMIUM")

    with ExitStack() as stack:
        browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=program)
        stack.callback(browser.close)

        def site(folder):
            handler = partial(QuietHandler, directory=folder)
            server = stack.enter_context(QuietServer(("127.0.0.1", 0), handler))
            threading.Thread(target=server.serve_forever, daemon=True).start()
            stack.callback(server.shutdown)
            return Site(browser, folder, server.server_port)

        yield site


@pytest.fixture(scope="module")
def site(request):
    if not (SITE / "index.html").is_file():
        unavailable("needs the built book: make book")
    return request.getfixturevalue("serve")(SITE)


@pytest.fixture
def notebooks():
    """The folder of the site's downloads."""
    if not (SITE / "notebooks").is_dir():
        unavailable("needs the built book: make book")
    return SITE / "notebooks"
