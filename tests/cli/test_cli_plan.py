"""``copulahedge plan`` on the simulated example, and on mistakes in its file."""

import json
import shutil

import pandas as pd
import pytest

import copulahedge as ch


@pytest.fixture
def file(examples, tmp_path):
    return shutil.copytree(examples, tmp_path / "my {prices}") / "simulated_plan.yml"


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new), "utf-8")


def test_the_screen_the_json_and_python_agree(cli, file):
    shown, result = cli("plan", file), cli.json("plan", file)
    with pytest.warns(ch.DataWarning, match="simulated"):
        found = ch.plan_hedge(file)
    assert shown.out == f"{found}\n"
    assert shown.err == f"warning: {result['warnings'][0]}\n"
    assert shown.out.count("\n") < 40
    assert (result["format_version"], result["model"], result["currency"]) == (1, "adaptive", "USD")
    for key in ("value", "risk", "unhedged_risk", "collateral"):
        assert result[key] == getattr(found, key)
        assert f"{result[key]:,.0f}" in shown.out or key == "collateral"
    assert result["orders"] == found.orders.to_dict("records")
    assert result["wallets"][0]["coins"] is None
    assert cli.json("plan", file, "--horizon", 30)["collateral"] > result["collateral"]


def test_one_holding_and_one_future_as_json_with_old_prices(cli, file):
    one = {"prices": "simulated_spot.csv", "quantity": 25}
    future = {"prices": "simulated_future.csv", "contract": {"preset": "cme-btc", "size": 0.5}}
    file.write_text(json.dumps({"holdings": {"X": one}, "futures": {"X": future}}))
    result = cli.json("plan", file)
    assert result["orders"][0]["contracts"] == pytest.approx(49, abs=1)
    assert result["risk"] < 0.25 * result["unhedged_risk"]
    assert any("not a hedge for today" in note for note in result["warnings"])
    assert "Best alone" not in cli("plan", file).out


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "quantity: 5000",
            "quantty: 5000",
            "'LINK': Unknown key 'quantty'. Did you mean 'quantity'",
        ),
        (", quantity: 5000", "", "'LINK': quantity is missing"),
        ("5000", "lots", "'LINK': quantity must be a finite number"),
        ("cme-mbt", "cme-micro", "'BTC': Unknown contract 'cme-micro'"),
        ("cme-mbt", "{step: 1}", "'BTC': contract needs a size"),
        ("cme-mbt", "{size: 1, maintenance: 37}", "'BTC': A maintenance rate"),
        ("cme-mbt", "{size: 1, maintenance: [[a, b]]}", "'BTC': maintenance must hold numbers"),
        ("simulated_ada.csv", "ada.csv", "'ADA': prices: there is no file 'ada.csv'"),
        ("simulated_eth_funding", "none", "'ETH': funding: there is no file"),
        ("simulated_btc.csv", "simulated_both.csv", "'BTC': .*column"),
        ("held: -3.5", "held: -3.0005", "'ETH': held, -3.0005, is not a multiple"),
        ("LINK:", "ADA:", "gives ADA twice"),
        ("risk: es95", "risks: es95", "Unknown key 'risks'"),
        ("risk: es95", "model: aic", "Unknown model 'aic'"),
        ("risk: es95", "risk: [es95", "line"),
        ("horizon: 7", "level: 99", "not percent"),
        ("2025-12-31", "31/12/2025", "Cannot read the end"),
        ("2025-12-31", "2020-01-01", "'BTC': its prices begin after the plan's end"),
        ("400000}", "400000, currency: eur}", "'ADA': its prices seem to be in EUR.*'BTC' in USD"),
        (
            "  BTC: {prices: simulated_btc.csv",
            "  ADA: {prices: simulated_link.csv",
            "'ADA'.*two currencies",
        ),
        ("holdings:", "holding:", "Did you mean 'holdings'"),
    ],
)
def test_a_mistake_gets_one_line_that_names_its_entry(cli, file, old, new, message):
    edit(file, old, new)
    assert pd.Series([cli.refuses("plan", file)]).str.contains(message).item()


def test_a_young_holding_and_a_currency_in_the_file(cli, file):
    link = file.with_name("simulated_link.csv")
    lines = link.read_text().splitlines()
    link.write_text("\n".join(lines[:2] + lines[-100:]))
    assert "'LINK': its prices start on 2025-09-23, which leaves 99" in cli.refuses("plan", file)
    for head in ("date,Close (EUR)", "date,LINKEUR", "date,Price €", "date,LINK/BTC"):
        link.write_text("\n".join([head, *lines[2:]]), "utf-8")
        assert "'LINK': its prices seem to be in" in cli.refuses("plan", file)
    link.write_text("\n".join(["date,LINKUSDT", *lines[2:]]))
    assert cli("plan", file).status == 0
    assert "No such file" in cli.refuses("plan", file.with_name("none.yml"))


def test_the_report_keeps_names_as_text_reruns_and_spares_other_files(cli, file, tmp_path):
    pytest.importorskip("papermill")
    name, out = "<b>$x$ *y* {z} 币", tmp_path / "out"
    edit(file, "  BTC:", f"  '{name}':")
    result = cli.json("plan", file, "--out", out, "--risk", "es90")
    assert {path.name for path in out.iterdir()} == {
        "report.html",
        "plan.ipynb",
        "plan.json",
        "record.json",
    }
    assert (
        json.loads((out / "plan.json").read_text()) | {"report": str(out / "report.html")} == result
    )
    record, page = (
        json.loads((out / "record.json").read_text()),
        (out / "report.html").read_text("utf-8"),
    )
    assert (record["format"], record["format_version"], len(record["inputs"])) == (
        "copulahedge-plan",
        1,
        6,
    )
    assert "&lt;b&gt;$x$ *y* {z} 币" in page
    assert page.count("<img") == 2
    assert not [
        x
        for x in ("<b>", "<script", "<pre>", "Your own run", "…", str(tmp_path))
        if x in page.replace("<pre><span", "")
    ]
    assert (
        page.index(f"{result['collateral']:,.0f}")
        < page.index("<table")
        < page.index("are simulated")
    )
    notebook = (out / "plan.ipynb").read_text("utf-8")
    assert 'risk = \\"es90\\"' in notebook
    assert str(tmp_path) not in notebook

    (out / "plan.ipynb").write_text("mine")
    assert "plan.ipynb" in cli.refuses("plan", file, "--out", out)
    assert (out / "plan.ipynb").read_text() == "mine"
    edit(file, "2025-12-31", "2023-02-01")
    cli.refuses("plan", file, "--out", tmp_path / "new")
    assert not (tmp_path / "new").exists()
