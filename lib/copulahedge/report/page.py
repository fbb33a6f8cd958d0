"""What every chapter's notebook starts with: the style, its data, and numbers for its prose."""

import html
import itertools
import json
from collections.abc import Mapping
from typing import Any

import pandas as pd
from IPython import InteractiveShell, get_ipython
from IPython.display import HTML, display

from ..data.pairs import PAIRS, load_pair
from ..data.standins import SHAPES, simulate_pair
from ..data.store import fetch, switched_on
from ..errors import DataUnavailableError, InputError
from ..plots.style import use_style
from .rerun import Rerun, notice

SIMULATED_NOTICE = (
    "The market data could not be obtained, so every number and figure on this page that needs it "
    "comes from simulated stand-ins. They say nothing about any market, and sentences that "
    "describe the real prices may not fit them."
)
DATA_KEY = "page-data-"
"""Starts the keys under which a page tells the build which data it used."""

_GLUE = "application/papermill.record/"  # marks an output that Jupyter Book keeps for the prose
_records = itertools.count(1)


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
        self._data: set[str] = set()
        try:
            for name in data:
                _ = load_pair(name) if name in PAIRS else fetch(name)
        except DataUnavailableError:
            if switched_on("COPULAHEDGE_REQUIRE_REAL"):
                raise
            self.simulated = True
            self.notice("Simulated data", SIMULATED_NOTICE)
        self._uses(*data)

    @property
    def rerun(self) -> Rerun | None:
        """How this run differs from the book's, in a reader's edition."""
        return Rerun.current

    def pair(self, name: str) -> pd.DataFrame:
        """``load_pair(name)``, or its stand-in on a simulated page."""
        returns = simulate_pair(name) if self.simulated and name in SHAPES else load_pair(name)
        if name not in self._data:
            self._uses(name)
        return returns

    def say(self, spec: str = "", /, **values: Any) -> None:
        """Hand values to the prose, where ``{glue:text}`key``` shows each in the format `spec`.

        The site and the reader's edition write them into the text. Any other notebook, such as a
        chapter's twin, lists them under the cell.
        """
        texts = {key: format(value, spec) for key, value in values.items()}
        for key, value in values.items():
            if isinstance(value, float | int):
                texts[key] = "undefined" if pd.isna(value) else texts[key].replace("-", "−")
        if self.rerun:
            self.rerun.say(texts)
        else:
            for key, text in texts.items():
                _glue(key, text, {"text/plain": f"{key}: {text}"})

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
        InteractiveShell.instance().display_pub.publish(notice(title, text))

    def _uses(self, *data: str) -> None:
        self._data.update(data)
        if self.rerun:
            self.rerun.uses(data, self.simulated)
        elif data and get_ipython():
            used = json.dumps({"data": data, "simulated": self.simulated})
            _glue(f"{DATA_KEY}{next(_records)}", used, {})


def _glue(key: str, text: str, shown: dict[str, str]) -> None:
    """Output that Jupyter Book hides and quotes, and of which Jupyter shows the part `shown`."""
    metadata = {"scrapbook": {"name": key, "mime_prefix": _GLUE}}
    data = {f"{_GLUE}text/plain": repr(text), **shown}
    InteractiveShell.instance().display_pub.publish(data, metadata)


def _escaped(label: Any) -> str:
    return html.escape(str(label))


def _in_one_line(shell: Any, kind: type, error: Any, trace: Any, **options: Any) -> None:
    """The message names the cause and the remedy, and a traceback would bury it."""
    error._render_traceback_ = lambda: [f"{kind.__name__}: {error}"]
    shell.showtraceback((kind, error, trace))


# On import, since a chapter may check its parameters before it can make its page.
if hasattr(get_ipython(), "kernel") and not switched_on("COPULAHEDGE_STATIC"):
    get_ipython().set_custom_exc((InputError,), _in_one_line)
