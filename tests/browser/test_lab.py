"""The site's notebooks in JupyterLab, as a reader opens, changes and runs them."""

import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
import pytest

import copulahedge as ch

MYST = re.compile(r"\{(glue|numref|cite|eq|ref|prf|solution)|\([a-z]+(-\w+)+\)=|«|_rerun\.")
NOTICE = "commentary was written for the book's defaults"
IDLE = "#jp-main-statusbar :text('| Idle')"
PATIENCE = 900_000  # milliseconds for a whole notebook


@pytest.fixture(scope="module")
def lab(site, tmp_path_factory):
    """A function that opens a notebook in a JupyterLab on this machine."""
    home = tmp_path_factory.mktemp("lab")
    for file in shutil.copytree(site.folder / "notebooks", home / "notebooks").iterdir():
        notebook = nbformat.read(file, 4)
        notebook.cells.append(nbformat.v4.new_code_cell("pass"))  # folded cells show no [*]
        nbformat.write(notebook, file)
    # Draw every cell at once, and not only those in view, so that all the text can be read.
    settings = home / "settings" / "@jupyterlab"
    for plugin, values in {
        "notebook-extension/tracker": {"windowingMode": "none"},
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    }.items():
        file = settings / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True)
        file.write_text(json.dumps(values))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    token, url = secrets.token_hex(), f"http://127.0.0.1:{port}/"
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"),
        *(f"--IdentityProvider.token={token}", f"--ServerApp.root_dir={home / 'notebooks'}"),
        *("--ServerApp.port_retries=0", "--LabApp.extension_manager=readonly"),
    ]
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "JUPYTER_CONFIG_DIR": str(home / "config"),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTERLAB_SETTINGS_DIR": str(settings.parent),
    }

    @contextmanager
    def opened(name):
        with site.browser.new_context(viewport={"width": 1300, "height": 1100}) as context:
            context.route(lambda address: not address.startswith(url), lambda route: route.abort())
            tab = context.new_page()
            tab.set_default_timeout(90_000)
            tab.goto(f"{url}lab/workspaces/{name}/tree/{name}.ipynb?token={token}")
            tab.wait_for_selector(IDLE)
            tab.wait_for_selector(".jp-Notebook h2:has-text('What to remember')")
            yield tab

    with (home / "log").open("w") as log:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 180
        while "is running at" not in (home / "log").read_text("utf-8"):
            assert server.poll() is None, (home / "log").read_text("utf-8")
            assert time.monotonic() < deadline
            time.sleep(0.2)
        yield opened
    finally:
        server.terminate()
        server.wait()


def text(tab):
    return " ".join(tab.inner_text(".jp-Notebook").split())


def retype(tab, **parameters):
    """Replace lines of the parameters cell, by keyboard."""
    editor = tab.locator(".jp-CodeCell .cm-content:visible", has_text="a built-in pair").first
    for name, value in parameters.items():
        editor.locator(".cm-line", has_text=re.compile(rf"^{name} = ")).click()
        for key in ("End", "Shift+Home"):
            tab.keyboard.press(key)
        tab.keyboard.insert_text(f"{name} = {value!r}  # a built-in pair")


def run_all(tab):
    tab.click(".lm-MenuBar-itemLabel:text-is('Run')")
    tab.click(".lm-Menu-itemLabel:text-is('Run All Cells')")
    waiting = "[...document.querySelectorAll('.jp-InputPrompt')].some(p => p.textContent == '[*]:')"
    tab.wait_for_function(waiting)
    tab.wait_for_function(f"!{waiting}", timeout=PATIENCE)
    tab.wait_for_selector(IDLE)


def errors(tab):
    return tab.locator("[data-mime-type='application/vnd.jupyter.stderr']").all_inner_texts()


def photograph(tab, name, words):
    """Keep a picture of the place, if COPULAHEDGE_PICTURES names a folder."""
    if folder := os.environ.get("COPULAHEDGE_PICTURES"):
        place = tab.locator(".jp-Cell", has_text=words).first
        place.evaluate("cell => cell.scrollIntoView()")
        tab.screenshot(path=Path(folder, f"{name}.png"))


def on_the_site(site, page):
    """The computed values in a page's prose."""
    with site.visit(f"book/{page}.html") as (tab, _):
        values = tab.locator(".pasted-text").all_text_contents()
    assert values
    return [value.replace("’", "'") for value in values]


@pytest.mark.real_data
def test_chapter_5(lab, site):
    with lab("05-hedge") as tab:
        before = text(tab)
        photograph(tab, "hedge-before", "The optimal hedge")
        assert not MYST.search(before)
        assert NOTICE not in before
        assert [value for value in on_the_site(site, "05-hedge") if value not in before] == []
        assert re.search(r"Proposition \d\.1 \(The cdf", before)

        retype(tab, pair="eht")
        run_all(tab)
        photograph(tab, "hedge-refused", "The optimal hedge")
        [error] = errors(tab)
        assert error.strip().startswith("InputError: Unknown pair 'eht'. Did you mean 'eth'?")
        assert "\n" not in error.strip()

        retype(tab, pair="eth")
        run_all(tab)
        photograph(tab, "hedge-after", "The optimal hedge")
        after = text(tab)
        assert not [error for error in errors(tab) if "Error" in error or "Warning" in error]
        assert not MYST.search(after)
        assert after.index(NOTICE) < after.index("How do a copula")
        days = ch.load_pair("eth").loc[:"2021-05-20"].tail(300)
        copula = ch.fit_copula("t", days.spot, days.future, "cml").copula
        margins = (ch.fit_margin("kde", days[leg]) for leg in days)
        ratios = [hedge.ratio for hedge in ch.optimal_hedges(copula, *margins).values()]
        sentence = f"run from {min(ratios):.3f} to {max(ratios):.3f}"
        assert sentence in after
        assert sentence not in before

        reading = tab.locator(".jupyter-widgets .explorer-reading")
        first = reading.inner_text()
        tab.locator(".widget-slider .noUi-handle").press("ArrowRight")
        reading.filter(has_not_text=first).wait_for()
        photograph(tab, "hedge-explorer", "Try it.")


@pytest.mark.real_data
def test_the_study(lab, site):
    with lab("study-btc") as tab:
        before = text(tab)
        photograph(tab, "study-before", "How much of the risk")
        assert not MYST.search(before)
        assert [v for v in on_the_site(site, "runs/study-btc") if v not in before] == []

        retype(tab, pair="eth", risks=["es95"])
        run_all(tab)
        photograph(tab, "study-after", "The empirical study")
        photograph(tab, "study-summary", "What to remember")
        after = text(tab)
        assert not [error for error in errors(tab) if "Error" in error or "Warning" in error]
        assert not MYST.search(after)
        assert "is filled in once" not in after
        assert after.index(NOTICE) < after.index("How much of the risk in Ether")
        study = ch.backtest(ch.load_pair("eth"), ["ols"], ["es95"], start="2019-03-12", jobs=1)
        sentence = f"The regression removes {study.effectiveness().iloc[0, 0]:.1%}"
        assert sentence not in before
        opening, _, summary = after.rpartition("What to remember")
        assert sentence in opening.partition("The experiment")[0]  # ahead of its computation
        assert sentence in summary
