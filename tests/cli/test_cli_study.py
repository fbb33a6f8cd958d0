import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import copulahedge as ch
from copulahedge.cli import main
from copulahedge.export import run

pytest.importorskip("papermill")

SPOT = r'<img src=x onerror="document.title=1"> $x^$ \(y\) **b**'
FUTURE = "=1+1 {glue:text}`days` 期货 [a](b)"
OUTPUTS = {"study.ipynb", "report.html", "ratios.csv", "returns.csv", "effectiveness.csv"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """One run on simulated hourly prices with awkward names, a lead and a stale stretch."""
    folder = tmp_path_factory.mktemp("study")
    moves = 0.005 * np.random.default_rng(1).standard_t(4, 201)
    spot, future = moves[1:], 0.6 * moves[1:] + 0.8 * moves[:-1]
    future[100:135] = 0
    hours = pd.date_range("2024-01-01", periods=200, freq="h", name="time")
    prices = pd.DataFrame({SPOT: spot, FUTURE: future}, hours).cumsum().map(np.exp)
    prices.to_csv(folder / "{a} $b'.csv")
    options = {"spot": "{a} $b'.csv", "future": "{a} $b'.csv", "spot_column": SPOT}
    options |= {"future-column": FUTURE, "window": 99, "copulas": ["gaussian"], "risks": "es95"}
    (folder / "run.yml").write_text(json.dumps(options))
    arguments = ["--config", str(folder / "run.yml"), "--out", str(folder / "{out}")]
    with pytest.raises(SystemExit) as stop:
        main(["study", *arguments, "--window", "40", "--step", "20", "--jobs", "1"])
    assert stop.value.code == 0
    return folder / "{out}"


def test_the_tables_are_those_of_a_backtest(results):
    file = results.parent / "{a} $b'.csv"
    with pytest.warns(ch.DataWarning, match="frozen"), pytest.warns(ch.ClockWarning):
        returns = ch.align(ch.read_prices(file, 1), ch.read_prices(file, 2))
    returns.attrs = {}
    with pytest.warns(ch.FitWarning):
        study = ch.backtest(
            returns,
            ["gaussian", "aic", "naive", "ols"],
            ["es95"],
            40,
            20,
            jobs=1,
            candidates=["gaussian"],
        )
    for name, table in (("ratios", study.ratios), ("returns", study.returns)):
        saved = pd.read_csv(results / f"{name}.csv", parse_dates=["date"])
        pd.testing.assert_frame_equal(saved, table, check_dtype=False)
    saved = pd.read_csv(results / "effectiveness.csv", index_col="model")
    pd.testing.assert_frame_equal(saved, study.effectiveness(), check_names=False)


def test_the_record(results):
    def digest(path):
        return hashlib.sha256(path.read_bytes()).hexdigest()

    record = json.loads((results / "record.json").read_text())
    assert {path.name for path in results.iterdir()} == OUTPUTS | {"record.json"}
    assert record["outputs"] == {name: digest(results / name) for name in OUTPUTS}
    assert record["inputs"]["spot"]["sha256"] == digest(results / record["parameters"]["spot"])
    assert record["parameters"]["window"] == 40
    assert record["versions"]["numpy"] == np.__version__


def test_the_notebook_is_plain_and_names_no_folder(results):
    import nbformat

    notebook = nbformat.read(results / "study.ipynb", 4)
    nbformat.validate(notebook)
    prose = " ".join(cell.source for cell in notebook.cells)
    roles = ("{glue:text}`window", "{cite", "{numref}", ")=")
    assert not [role for role in roles if role in prose]
    assert run.template.defaults(notebook)["window"] == 40  # where a reader would change it
    assert not [cell for cell in notebook.cells if "injected-parameters" in cell.metadata.tags]
    assert not [out for cell in notebook.cells for out in cell.get("outputs", []) if "text" in out]
    assert results.parent.name not in json.dumps(notebook)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_report_alone_and_offline(results, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    moved = tmp_path / "moved.html"
    shutil.copy(results / "report.html", moved)
    with playwright.sync_playwright() as driver:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page, requests = browser.new_page(offline=True), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(moved.as_uri())
        page.wait_for_selector("mjx-container")
        text = page.inner_text("main")
        assert page.locator("mjx-container").count() == page.locator(".math").count() > 10
        assert page.locator("[data-mjx-error]").count() == 0
        assert page.evaluate("[...document.images].every(i => i.naturalWidth && i.alt)")
    assert [url for url in requests if not url.startswith("data:")] == [moved.as_uri()]
    for expected in (SPOT, FUTURE, "The spot leads", "hourly", "could not be found", "20 hours"):
        assert expected in text
    body = text.rpartition("References")[0].replace("calendar days", "").replace(FUTURE, "")
    assert not [word for word in ("Bitcoin", "CRIX", "authors", " day", "nan") if word in body]


def test_a_failed_run_leaves_the_last_one_whole(cli, files, results, tmp_path, monkeypatch):
    out = shutil.copytree(results, tmp_path / "out")
    before = {path: path.read_bytes() for path in out.iterdir()}

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(run.template, "execute", interrupt)
    assert cli("study", *files, "--out", out).status == 130
    assert {path: path.read_bytes() for path in out.iterdir()} == before
    assert cli("study", *files, "--out", tmp_path / "new").status == 130
    assert not (tmp_path / "new").exists()


def test_someone_elses_file_stops_the_run_before_it_starts(cli, files, tmp_path):
    (tmp_path / "returns.csv").write_text("mine")
    assert "returns.csv" in cli.refuses("study", *files, "--out", tmp_path)


def test_the_book_extra_is_named(cli, files, tmp_path, monkeypatch):
    monkeypatch.setattr("copulahedge.export.rendering.find_spec", lambda _: None)
    assert "book extra" in cli.refuses("study", *files, "--out", tmp_path)


@pytest.mark.parametrize(
    ("yaml", "cause"),
    [
        ("windw: 3", "Did you mean 'window'"),
        ("window: 250.5", "whole number"),
        ("window: true", "whole number"),
        ("window: 394", "at least 396"),
        ("step: 1\nstep: 2", "twice"),
        ("start: 2023-02-01", "earliest start"),
        ("start: 2024-07-12", "Only one return"),
        ("close_time: 16:00", "--close-time 16:00 needs prices within the day"),
        ("copulas: [[t]]", "plain value"),
        ("copulas: []", "empty"),
        ("extra_models: [t]", "list it in copulas"),
        ("extra_models: ols", "Every study has"),
        ("extra_models: magic", "Unknown model"),
        ("- t", "lines such as"),
        ("a: [", "run.yml"),
    ],
)
def test_parameters_are_refused_before_any_work(cli, files, tmp_path, yaml, cause):
    config, out = tmp_path / "run.yml", tmp_path / "out"
    config.write_text(yaml)
    assert cause in cli.refuses("study", *files, "--config", config, "--out", out)
    assert not out.exists()


def test_a_study_is_fitted_to_filled_and_frozen_prices(tmp_path):
    from copulahedge.export.run import prepare

    inputs = Path(__file__).resolve().parents[1] / "inputs"
    given = {"spot": inputs / "pair-spot-daily.csv"}
    job = prepare(given | {"future": inputs / "pair-future-weekends-filled.csv"}, tmp_path / "out")
    assert job.settings.window == 300 * 284 // 397  # the same span of time

    future = ch.read_prices(inputs / "pair-future-weekends-filled.csv")
    future[:"2024-12-31"] = future.iloc[0]
    future.to_csv(tmp_path / "frozen.csv")
    given |= {"future": tmp_path / "frozen.csv", "window": 100}
    advice = str(prepare(given, tmp_path / "out").market.notes[-1])
    start = advice.split("--start ")[1].rstrip(").")
    job = prepare(given | {"start": start}, tmp_path / "out")
    dates = job.market.returns.index
    assert f"{dates[dates.get_loc(start) - 100]:%F}" == "2025-01-02"  # after the jump of the 1st
