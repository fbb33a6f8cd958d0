"""What every chapter's notebook starts with: the style, its data, and numbers for its prose."""

from __future__ import annotations

import html
from collections.abc import Mapping
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import HTML, display

from ..data.pairs import PAIRS, load_pair
from ..data.standins import SHAPES, simulate_pair
from ..data.store import fetch, switched_on
from ..errors import DataUnavailableError
from ..plots.style import use_style

SIMULATED_NOTICE = (
    "The market data could not be obtained, so every number and figure on this page comes from "
    "simulated stand-ins. They say nothing about any market, and sentences that describe the real "
    "prices may not fit them."
)


class Page:
    """Set up a notebook. Make it in the first cell, so that any notice stands at the top.

    Parameters
    ----------
    *data : str
        The pairs and data files that the page uses. If any is unavailable, the page says that it
        is simulated and `simulated` is true; under ``COPULAHEDGE_REQUIRE_REAL=1`` it fails.
    """

    def __init__(self, *data: str) -> None:
        shell = get_ipython()
        if hasattr(shell, "kernel"):  # showing output in plain Python makes a shell without one
            from matplotlib_inline.backend_inline import set_matplotlib_formats

            shell.run_line_magic("matplotlib", "inline")
            # The website offers each figure as a vector file too.
            vector = ["pdf"] if switched_on("COPULAHEDGE_STATIC") else []
            set_matplotlib_formats("retina", *vector)
        use_style()
        self.simulated = False
        try:
            for name in data:
                _ = load_pair(name) if name in PAIRS else fetch(name)
        except DataUnavailableError:
            if switched_on("COPULAHEDGE_REQUIRE_REAL"):
                raise
            self.simulated = True
            self.notice("Simulated data", SIMULATED_NOTICE)

    def pair(self, name: str) -> pd.DataFrame:
        """``load_pair(name)``, or its stand-in on a simulated page."""
        return simulate_pair(name) if self.simulated and name in SHAPES else load_pair(name)

    def say(self, spec: str = "", /, **values: Any) -> None:
        """Hand values to the prose, where ``{glue:text}`key``` shows each in the format `spec`."""
        from myst_nb import glue

        for key, value in values.items():
            text = format(value, spec)
            if isinstance(value, float | int):
                text = "undefined" if pd.isna(value) else text.replace("-", "−")
            glue(key, text, display=False)

    def table(
        self,
        frame: pd.DataFrame,
        spec: str | Mapping[Any, str] = ".3f",
        bold: pd.DataFrame | None = None,
    ) -> None:
        """Show a table, with numbers in the format `spec` (one for all, or one for each column).

        Cells that are true in `bold` stand out, and missing values show as a dash.
        """

        def cell(value: Any, column: Any, strong: bool) -> str:
            if pd.isna(value):
                return "–"
            if isinstance(value, str):
                text = value
            else:
                text = format(value, spec if isinstance(spec, str) else spec.get(column, ""))
                text = text.replace("-", "−") if pd.api.types.is_number(value) else text
            return f"<strong>{html.escape(text)}</strong>" if strong else html.escape(text)

        strong = frame.map(lambda _: False) if bold is None else bold
        cells = {
            i: [
                cell(v, column, s) for v, s in zip(frame.iloc[:, i], strong.iloc[:, i], strict=True)
            ]
            for i, column in enumerate(frame.columns)
        }
        shown = pd.DataFrame(cells, frame.index).set_axis(frame.columns, axis=1)
        shown = shown.rename(index=_escaped, columns=_escaped)
        markup = shown.to_html(escape=False, border=0, index_names=False, classes="results")
        display(HTML(f'<div class="results-wrapper" tabindex="0">{markup}</div>'))

    def notice(self, title: str, text: str) -> None:
        """Show a box that a reader cannot miss."""
        display(
            HTML(
                '<div class="admonition warning alert alert-warning tex2jax_ignore mathjax_ignore">'
                f'<p class="admonition-title"><strong>{html.escape(title)}</strong></p>'
                f"<p>{html.escape(text)}</p></div>"
            )
        )


def _escaped(label: Any) -> str:
    return html.escape(str(label))
