"""The CSV files that the commands write.

They hold dates, numbers and the package's own names. No text of the user's reaches a cell, so a
spreadsheet finds no formula to run.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from ..backtest import Study

TABLES = ("ratios.csv", "returns.csv", "effectiveness.csv")


def stamps(times: pd.Index | pd.Series) -> list[str]:
    """ISO dates; if any time is not at midnight, ISO times in UTC with the decimals they need."""
    utc = pd.DatetimeIndex(times).tz_convert(None).to_numpy()
    exact = (u for u in ("D", "s", "ms", "us") if (utc.astype(f"datetime64[{u}]") == utc).all())
    text = np.datetime_as_string(utc, unit=next(exact, "ns"), timezone="UTC")  # type: ignore[call-overload]
    return list(text.tolist())


def prices_csv(prices: pd.Series) -> str:
    """Prices as ``date,price``, with every digit."""
    rows = zip(stamps(prices.index), prices.tolist(), strict=True)
    return "date,price\n" + "".join(f"{date},{price!r}\n" for date, price in rows)


def save_tables(study: Study, folder: str) -> None:
    """Write a study's `TABLES` into `folder`. A value that is missing is an empty cell."""
    tidy = [table.assign(date=stamps(table["date"])) for table in (study.ratios, study.returns)]
    for name, table in zip(TABLES, [*tidy, study.effectiveness().reset_index()], strict=True):
        table.to_csv(Path(folder, name), index=False, lineterminator="\n")
