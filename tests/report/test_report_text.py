import html
import re
import tomllib
from dataclasses import fields, replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import copulahedge as ch
from copulahedge.export import template
from copulahedge.report import findings
from copulahedge.report.files import book_file
from copulahedge.report.settings import Settings
from copulahedge.report.source import Source

pytest.importorskip("jupytext")
ROOT = Path(__file__).resolve().parents[2]
PIECES = [*"\\`*_[]()<>&$#|~@=!\"'-+.: a1", "www.a.com", "http://a.com", "<b>", "&amp;", "1. "]


@pytest.fixture(scope="module")
def defaults():
    return template.defaults(template.read_template(book_file("study.md")))


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=8).map("".join))
def test_a_name_stays_text_in_markdown(name):
    from markdown_it import MarkdownIt
    from mdit_py_plugins.dollarmath import dollarmath_plugin

    from copulahedge.report.rerun import literal

    markdown = MarkdownIt("gfm-like").use(dollarmath_plugin)
    page = markdown.render(f"before\n{literal(name)} after")
    inner = re.sub(r"<span>([$\\])</span>", r"\1", page.removeprefix("<p>").removesuffix("</p>\n"))
    assert "<" not in inner
    assert html.unescape(inner) == f"before\n{name} after"


def test_a_further_model_counts_as_a_baseline():
    returns = ch.load_pair("nasdaq").tail(120)
    study = ch.backtest(returns, ["gaussian", "t", "naive", "ols"], ["es95"], 60, 20, jobs=1)
    tables = {name: getattr(study, name).replace({"t": "mine"}) for name in ("ratios", "returns")}
    study = replace(study, **tables)
    before, after = findings.ranking(study, "es95").split("The regression")
    assert "Mine" not in before
    assert "Mine" in after
    assert findings.verdict(study.effectiveness_intervals(reps=20, against="ols")).startswith(
        "Of 1 "
    )
    assert "Mine" not in findings.steadiness(study)
    assert findings.disagreement(study) == ""


@pytest.mark.parametrize(
    ("name", "value", "meant"),
    [
        ("copulas", "['t', 'clayton']", ["t", "clayton"]),
        ("risks", "variance,es97.5", ["variance", "es97.5"]),
        ("extra_models", "[]", ()),
        ("extra_models", None, ()),
        ("window", 1e3, 1000),
        ("window", "false", None),
        ("seed", True, None),
        ("extra_models", False, None),
    ],
)
def test_values_from_papermill_are_understood_or_refused(defaults, name, value, meant):
    parameters = {field.name: defaults[field.name] for field in fields(Settings)} | {name: value}
    if meant is None:
        with pytest.raises(ch.InputError, match=name):
            Settings.parse(**parameters)
    else:
        assert getattr(Settings.parse(**parameters), name) == meant


def test_the_command_and_the_template_have_the_same_parameters(defaults):
    from copulahedge.cli.options import DATA_OPTIONS, per_file
    from copulahedge.cli.study import _SETTINGS

    assert set(per_file(dict.fromkeys([*DATA_OPTIONS, *_SETTINGS], "x"))) == set(defaults)
    assert Source.parse(defaults, default_pair="btc").pair == "btc"
    assert Source.parse(defaults | {"spot": "a", "future": "b"}, default_pair="btc").pair is None


def test_the_wheel_carries_the_books_own_files():
    build = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]
    shipped = build["targets"]["wheel"]["force-include"]
    for name in ("study.md", "references.bib"):
        assert shipped[f"book/{name}"] == f"copulahedge/_book/{name}"
        assert book_file(name).read_bytes() == (ROOT / "book" / name).read_bytes()
