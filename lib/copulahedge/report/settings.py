"""A chapter's parameters, as they arrive from a notebook cell or from papermill's command line.

``papermill -p`` hands over lists and ``false`` as text and ``1e3`` as a float. Each such value is
understood here or refused; none is passed on to be misread.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from .. import _checks
from .._text import optional as optional
from .._text import real as real
from .._text import whole as whole
from ..backtest.windows import rolling_windows
from ..copulas import FAMILIES
from ..data.pairs import PAIRS
from ..errors import InputError
from ..hedging.models import make_plan
from ..risk import RiskLike

ALWAYS = ("aic", "naive", "ols")
_AUTHORS_STARTS = ("2019-03-12", "2019-08-22")


def names(parameter: str, value: Any) -> list[Any]:
    """A list, from a list or from text such as ``t,clayton`` or ``['t', 'clayton']``."""
    if isinstance(value, str):
        value = re.findall(r"[^\s,;\[\]()'\"]+", value)
    if not isinstance(value, list | tuple):
        raise InputError(f"{parameter} must be a list of names, not {value!r}.")
    return _checks.listed(parameter, value)


def _extra_models(value: Any) -> list[str]:
    """Models besides the copulas and the three that every study has."""
    value = optional(value)
    if value is None or (isinstance(value, str | list | tuple) and value in ("[]", "()", [], ())):
        return []
    extra = names("extra_models", value)
    for name in extra:
        if isinstance(name, str) and name in FAMILIES:
            raise InputError(f"{name} is a copula: list it in copulas, not in extra_models.")
        if name in ALWAYS:
            raise InputError(f"Every study has the model {name}: leave it out of extra_models.")
    return extra


def choice(parameter: str, value: Any, options: Collection[str]) -> str:
    """One of `options`."""
    return _checks.choice(parameter, value, options)


def pair(value: Any) -> str:
    """The name of a built-in pair."""
    return choice("pair", value, PAIRS)


@dataclass(frozen=True)
class Settings:
    """Checked parameters of the study; make them with `parse`."""

    start: Any
    end: Any
    window: int
    step: int
    copulas: list[str]
    risks: list[RiskLike]
    method: str
    margins: str
    seed: int
    jobs: int | None
    extra_models: tuple[str, ...] = ()

    @classmethod
    def parse(
        cls,
        *,
        start: Any,
        end: Any,
        window: Any,
        step: Any,
        copulas: Any,
        risks: Any,
        method: Any,
        margins: Any,
        seed: Any,
        jobs: Any,
        extra_models: Any = (),
    ) -> Settings:
        """Check everything that can be checked without the data."""
        copulas = [_checks.choice("copula", name, FAMILIES) for name in names("copulas", copulas)]
        if not any(FAMILIES[name].has_density for name in copulas):
            raise InputError("copulas needs at least one family with a density, for AIC to choose.")
        risks, jobs = names("risks", risks), optional(jobs)
        extra = _extra_models(extra_models)
        plan = make_plan([*copulas, *extra], risks, method, optional(margins))
        return cls(
            start=optional(start),
            end=optional(end),
            window=whole("window", window, _checks.MIN_OBSERVATIONS),
            step=whole("step", step, 1),
            copulas=copulas,
            risks=risks,
            method=plan.method,
            margins=plan.margins,
            seed=whole("seed", seed, 0),
            jobs=None if jobs is None else whole("jobs", jobs, 1),
            extra_models=tuple(extra),
        )

    def within(self, dates: pd.Index, notice: Callable[[str, str], None]) -> Settings:
        """Check that these dates leave something out of sample.

        The book's pages start where the authors do. That date need not suit a reader's pair or
        window, and then gives way to the earliest that does, with a `notice`.
        """
        try:
            rolling_windows(dates, self.window, self.step, self.start, self.end)
        except InputError:
            if str(self.start) not in _AUTHORS_STARTS:
                raise
            earliest = replace(self, start=None).within(dates, notice)
            notice(
                "Another first date",
                f"The book's start, {self.start}, does not suit these prices and this window, so "
                "the study starts after its first full window.",
            )
            return earliest
        return self

    @property
    def candidates(self) -> list[str]:
        """The chosen copulas that have a likelihood, and so an AIC."""
        return [name for name in self.copulas if FAMILIES[name].has_density]

    @property
    def models(self) -> list[str]:
        """The copulas, the choice among them by AIC, both baselines and any further models."""
        return [*self.copulas, *ALWAYS, *self.extra_models]
