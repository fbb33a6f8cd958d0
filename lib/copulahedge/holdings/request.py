"""What a plan is asked for, from a YAML file or a dictionary. Each fault names its entry."""

import contextlib
import os
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _inputs
from .._text import optional, real, whole
from .._yaml import read_yaml
from ..accounts.contract import Contract
from ..accounts.presets import contract
from ..data.messages import READING, quote
from ..data.service import moment
from ..errors import InputError
from ..risk import RiskMeasure, risk_measure
from .models import MODELS

SETTINGS: dict[str, Any] = {"risk": "es95", "model": "adaptive", "window": 300, "horizon": 7}
SETTINGS |= {"level": 0.99, "end": None, "close_time": None}
_FILE = ("prices", "shift", "currency", *READING)
_FUTURE = ("contract", "held", "wallet", "funding", "marks", "stamped", "least", "most")
_TERMS = ("preset", "size", "inverse", "step", "fee", "maintenance", "initial", "venue")


@dataclass(frozen=True, eq=False)
class Entry:
    """A holding or a future. `given` has its checked keys, with paths from the plan's folder."""

    group: str
    name: str
    given: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.group}: {quote(self.name)}"

    @property
    def wallet(self) -> str:
        """A venue's linear futures share one. Any other future has its own."""
        terms = self.given["contract"]
        alone = f"{terms.venue} {self.name}".strip()
        return self.given.get("wallet") or (alone if terms.inverse else terms.venue or alone)


@dataclass(frozen=True, eq=False)
class Request:
    """A checked plan file; make it with `read`."""

    holdings: list[Entry]
    futures: list[Entry]
    measure: RiskMeasure
    model: str
    window: int
    horizon: int
    level: float
    end: pd.Timestamp | None
    close_time: str | None

    @classmethod
    def read(cls, source: Any, changes: Mapping[str, Any]) -> "Request":
        """Check everything that can be checked without reading a price."""
        folder = Path()
        if isinstance(source, str | os.PathLike):
            folder, source = Path(source).expanduser().parent, read_yaml(Path(source).expanduser())
        given = SETTINGS | _keys("The plan", source, ["holdings", "futures", *SETTINGS])
        given |= _keys("The options", changes, SETTINGS)
        holdings, futures = (_entries(group, given, folder) for group in ("holdings", "futures"))
        if not any(entry.given["quantity"] for entry in holdings):
            raise InputError("holdings: every quantity is 0, so there is nothing to hedge.")
        return cls(
            holdings,
            futures,
            risk_measure(given["risk"]),
            _checks.choice("model", given["model"], MODELS),
            whole("window", given["window"], max(_checks.MIN_OBSERVATIONS, len(futures) + 2)),
            whole("horizon (in days)", given["horizon"], 1, 366),
            _inputs.level(real("level", given["level"], 0, 100)),
            None if given["end"] is None else moment(given["end"], "end"),
            given["close_time"],
        )

    def files(self) -> dict[str, Path]:
        """Every file that is named, by entry and key."""
        return {
            f"{entry.group}.{entry.name}.{key}": value
            for entry in (*self.holdings, *self.futures)
            for key in ("prices", "marks", "funding")
            for value in [entry.given[key]["file"] if key in entry.given else None]
            if isinstance(value, Path)
        }


@contextlib.contextmanager
def naming(entry: object) -> Iterator[None]:
    """Start the message of any `InputError` with the entry."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{entry}: {error}") from None


def _keys(what: str, given: Any, known: Collection[str]) -> dict[str, Any]:
    """A mapping without its empty values."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must hold keys and values, such as '{next(iter(known))}: ...'.")
    named = {_checks.choice("key", str(k).replace("-", "_"), known): v for k, v in given.items()}
    return {key: value for key, value in named.items() if optional(value) is not None}


def _entries(group: str, plan: Mapping[str, Any], folder: Path) -> list[Entry]:
    if not isinstance(plan.get(group), Mapping) or not plan[group]:
        more = "quantity: 2" if group == "holdings" else "contract: cme-mbt"
        raise InputError(f"{group}: give at least one, as in 'BTC: {{prices: btc.csv, {more}}}'.")
    entries = [Entry(group, str(name), {}) for name in plan[group]]
    _checks.distinct(group, [entry.name for entry in entries])
    for entry, given in zip(entries, plan[group].values(), strict=True):
        with naming(entry):
            entry.given.update(_checked(group == "futures", given, folder))
    return entries


def _checked(future: bool, entry: Any, folder: Path) -> dict[str, Any]:
    given = _keys("It", entry, [*_FILE, *(_FUTURE if future else ["quantity"])])
    for key in ("prices", "contract" if future else "quantity"):
        if key not in given:
            raise InputError(f"{key} is missing.")
    reading = {key: given.pop(key) for key in (*READING, "stamped") if key in given}
    given["prices"] = _file("prices", reading | {"file": given["prices"]}, folder)
    given["shift"] = whole("shift", given.get("shift", 0), -10_000, 10_000)
    for key in {"currency", "wallet"} & set(given):
        if not isinstance(given[key], str):
            raise InputError(f"{key} must be a name, not {given[key]!r}.")
    if not future:
        return given | {"quantity": real("quantity", given["quantity"], -np.inf, np.inf)}
    for key in {"funding", "marks"} & set(given):
        options = given[key] if isinstance(given[key], Mapping) else {"file": given[key]}
        known = ["file", *READING, "unit" if key == "funding" else "stamped"]
        given[key] = _file(key, _keys(key, options, known), folder)
    terms = given["contract"] = _contract(given["contract"])
    held = given["held"] = real("held", given.get("held", 0), -np.inf, np.inf)
    if abs(held - terms.whole(held)) > 1e-6 * terms.step:
        raise InputError(
            f"held, {held:g}, is not a multiple of the contract's step, {terms.step:g}."
        )
    for key, free in (("least", -np.inf), ("most", np.inf)):
        given[key] = real(key, given[key], -np.inf, np.inf) if key in given else free
    if given["least"] > given["most"]:
        raise InputError("least is above most.")
    return given


def _file(key: str, options: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A file and its reading options. From Python, a table may stand in its place."""
    file = options.get("file")
    if isinstance(file, str | os.PathLike):
        options["file"] = folder / Path(file).expanduser()
        if not os.path.isfile(options["file"]):
            raise InputError(
                f"{key}: there is no file {quote(os.fspath(file), 300)}. Paths start from the "
                "plan's own folder."
            )
    elif _inputs.is_table(file):
        options["file"] = _inputs.table(key, file)
    elif not isinstance(file, pd.Series):
        raise InputError(f"{key} must name a file.")
    return options


def _contract(given: Any) -> Contract:
    if isinstance(given, Contract):
        return given
    terms = _keys("contract", {"preset": given} if isinstance(given, str) else given, _TERMS)
    for key in {"size", "step", "fee", "initial"} & set(terms):
        terms[key] = real(key, terms[key], -np.inf, np.inf)
    if "inverse" in terms:
        word = _checks.choice("value of inverse", str(terms["inverse"]).lower(), ("true", "false"))
        terms["inverse"] = word == "true"
    if not isinstance(terms.get("maintenance", []), list | tuple):
        terms["maintenance"] = real("maintenance", terms["maintenance"], -np.inf, np.inf)
    if "preset" in terms:
        return contract(terms.pop("preset"), **terms)
    if "size" not in terms:
        raise InputError("contract needs a size, or a preset such as cme-mbt.")
    defaults = Contract()
    assumed = [
        f"{k} {getattr(defaults, k):g}" for k in ("step", "fee", "maintenance") if k not in terms
    ]
    return Contract(
        **terms, about="Your own terms" + "".join(f"; {x} is assumed" for x in assumed) + "."
    )
