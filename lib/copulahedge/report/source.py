"""Where a study or a hedge gets its returns: a built-in pair, or two files of the user's."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._checks import MIN_OBSERVATIONS
from ..backtest.usable import for_study
from ..backtest.windows import _position
from ..data import sampling
from ..data.align import align_prices, log_returns
from ..data.clock import check_clocks
from ..data.messages import READING, ROLES, printable, quote, shortened
from ..data.pairs import describe
from ..data.reader import read_prices
from ..data.standins import SHAPES
from ..errors import ClockWarning, DataWarning, InputError, collected
from . import settings
from .settings import Settings, optional, whole

if TYPE_CHECKING:
    from .page import Page

_PERIODS = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month"}


@dataclass(frozen=True, eq=False)
class Market:
    """A pair's returns, with the words that describe them and the warnings that they drew."""

    returns: pd.DataFrame
    spot: str
    future: str
    credit: str
    prices: pd.DataFrame | None = None
    notes: list[Warning] = field(default_factory=list)
    pair: str | None = None  # if it is built in
    study: Settings | None = None  # a study's settings, once fitted to the user's files

    def window(self, size: Any, end: Any = None) -> pd.DataFrame:
        """The `size` returns up to the date `end`, both as a parameters cell gives them.

        Without an `end` the last five returns are kept back, as in a study's last window.
        """
        size, end = whole("window", size, MIN_OBSERVATIONS), optional(end)
        dates = self.returns.index
        stop = max(len(dates) - 5, 0) if end is None else _position(dates, "end", end)
        if stop < size:
            remedy = "a shorter window" + ("" if stop >= len(dates) - 5 else " or a later end")
            raise InputError(
                f"window = {size} needs more returns than the {stop} that it can draw on: these "
                f"prices run from {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}. Give {remedy}."
            )
        return self.returns.iloc[stop - size : stop]

    @property
    def spacing(self) -> str:
        """Such as ``daily`` or ``4 hours apart``."""
        return sampling.describe(sampling.spacing(self.returns["spot"]))

    @property
    def period(self) -> str:
        """The word for the time that one return covers."""
        return _PERIODS.get(self.spacing, "period")

    @property
    def legend(self) -> list[str]:
        """Both names, cut to fit a figure, with □ for any letter that its font lacks."""
        from ..plots.style import lettered

        return [lettered(shortened(name, 60)) for name in (self.spot, self.future)]


@dataclass(frozen=True)
class Source:
    """A checked choice of data; make it with `parse`."""

    pair: str | None
    files: dict[str, str]  # by role
    reading: dict[str, dict[str, Any]]  # the options of `read_prices`, by role
    shift: int = 0
    close_time: str | None = None

    @classmethod
    def parse(cls, given: Mapping[str, Any], default_pair: str | None = None) -> Source:
        """Pick the parameters that name the data out of `given`, and check them.

        They are ``pair``, ``spot``, ``future``, ``shift``, ``close_time`` and, for each option of
        `read_prices`, the likes of ``spot_column``. Files take the place of `default_pair`.
        """
        pair, close_time = optional(given.get("pair")), optional(given.get("close_time"))
        files = {role: given[role] for role in ROLES if given.get(role) is not None}
        reading = {
            role: {
                name: value
                for name in READING
                if (value := given.get(f"{role}_{name}")) is not None
            }
            for role in ROLES
        }
        shift = 0 if given.get("shift") is None else whole("shift", given["shift"], -10_000)
        if files and pair not in (None, default_pair):
            raise InputError("Give either a built-in pair (--pair) or two files, not both.")
        if len(files) == 1 or (not files and pair is None):
            raise InputError(
                "Give a built-in pair, as in --pair nasdaq, or both --spot FILE and --future FILE. "
                "If one file holds both prices, give it twice, with --spot-column and "
                "--future-column."
            )
        if not files:
            describe(pair)
            if shift or close_time is not None or any(reading.values()):
                raise InputError(
                    "A built-in pair is already read and aligned. Leave out the options for files, "
                    "such as --column and --shift."
                )
            return cls(pair, {}, reading)
        for role, path in files.items():
            if not isinstance(path, str | os.PathLike):
                raise InputError(f"{role} must be a file's name, as text, not {path!r}.")
        paths = {role: os.fspath(path) for role, path in files.items()}
        return cls(None, paths, reading, shift, close_time)

    def parameters(self) -> dict[str, Any]:
        """The parameters from which `parse` makes this source again."""
        if self.pair:
            return {"pair": self.pair}
        reading = {f"{r}_{name}": v for r in ROLES for name, v in self.reading[r].items()}
        aligning = {"shift": self.shift, "close_time": self.close_time}
        return {"pair": None, **self.files, **reading, **aligning}

    def load(self, min_returns: int, study: Settings | None = None) -> Market:
        """Read the data. The package's warnings are not issued, but kept in the result."""
        if self.pair:
            about = describe(self.pair)
            with collected() as notes:
                returns = about.load()
                check_clocks(returns)
            names = about.spot, about.future, about.credit
            return Market(returns, *names, about.prices(), notes, self.pair)
        (spot, first), (future, second) = (self._read(role) for role in ROLES)
        if spot.equals(future):
            raise InputError(
                "The spot and the future are the same prices. Give two files, or two columns with "
                "--spot-column and --future-column."
            )
        with collected() as notes:
            prices = align_prices(
                spot, future, shift=self.shift, close_time=self.close_time, min_returns=min_returns
            )
        returns = log_returns(prices)
        if study:
            window, advice = for_study(returns, study.window, study.start, study.end)
            study, notes = replace(study, window=window), [*notes, *map(DataWarning, advice)]
            returns.attrs = {}  # or backtest would say it again
        spot_name, future_name = (
            f"{shortened(Path(self.files[role]).name, 80)} ({shortened(str(series.name), 80)})"
            for role, series in zip(ROLES, (spot, future), strict=True)
        )
        distinct = list({str(note): note for note in first + second + notes}.values())
        credit = "your prices, named above"
        return Market(returns, spot_name, future_name, credit, prices, distinct, study=study)

    def open_page(
        self, min_returns: int, *data: str, warn: bool = True, study: Settings | None = None
    ) -> tuple[Page, Market]:
        """Set up a notebook on this and any other `data`; with `warn`, warnings become notices."""
        from .page import Page

        page = Page(self.pair, *data) if self.pair else Page(*data)
        if self.pair and page.simulated and self.pair in SHAPES:
            about = describe(self.pair)
            names = about.spot, about.future, "simulated stand-ins"
            return page, Market(page.pair(self.pair), *names, pair=self.pair)
        market = self.load(min_returns, study)
        for note in market.notes if warn else ():
            text = str(note)
            for path in self.files.values():  # a report is passed on, and folders are private
                text = text.replace(quote(path, limit=300), quote(Path(path).name, limit=300))
            title = "The clocks differ" if isinstance(note, ClockWarning) else "About the data"
            page.notice(title, printable(text))
        if market.period != "day":
            page.notice(
                f"The prices are {market.spacing}",
                "Windows, holding periods, blocks and risks are all counted in such steps, and "
                "not in calendar days.",
            )
        return page, market

    def _read(self, role: str) -> tuple[pd.Series, list[Warning]]:
        """Read one file, and make the reader's advice name the options for that file."""

        def for_role(message: Exception) -> str:
            names = "|".join(READING)
            text = re.sub(rf"\b({names})(?=(=.*?)? \(--)", rf"{role}_\1", str(message))
            return re.sub(rf"\(--({names.replace('_', '-')})\b", rf"(--{role}-\1", text)

        try:
            with collected() as notes:
                prices = read_prices(self.files[role], **self.reading[role])
        except InputError as error:
            raise InputError(for_role(error)) from None
        return prices, [type(note)(for_role(note)) for note in notes]


def open_page(
    given: Mapping[str, Any],
    *data: str,
    default_pair: str,
    min_returns: int = 100,
    study: Settings | None = None,
) -> tuple[Page, Market]:
    """Set up a chapter on the prices that its parameters name.

    Parameters
    ----------
    given : mapping
        The notebook's variables: ``pair``, or ``spot`` and ``future`` with any of the options
        that `Source.parse` lists.
    *data : str
        The other pairs and data files that the chapter uses.
    default_pair : str
        The pair as the chapter is written. Files take its place, but not that of another.
    min_returns : int
        The fewest returns that files must give.
    study : Settings, optional
        A study that is to run on them. The market's ``study`` is that, fitted to the files.
    """
    from .page import Rerun  # importing the page also cuts an error's display to one line

    if Rerun.current:  # the page may be the book's run of a template on another pair
        default_pair = Rerun.current.parameters.get("pair", default_pair)
    files = [role for role in ROLES if given.get(role) is not None]
    if len(files) == 1:
        raise InputError(
            f"Only {files[0]} names a file. Give both spot and future, or set both to None."
        )
    if not files:
        settings.pair(given.get("pair"))
    elif optional(given.get("pair")) not in (None, default_pair):
        raise InputError(
            f"pair is {given['pair']!r}, and spot and future name files. Set pair to None to use "
            "the files, or spot and future to None to use the pair."
        )
    source = Source.parse(given, default_pair)
    # What is wrong with the chapter's own pair is for its text to explain.
    return source.open_page(min_returns, *data, warn=source.pair != default_pair, study=study)
