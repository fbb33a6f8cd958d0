"""Write the simulated example price files. They describe no real asset.

Run ``python data/examples/make_examples.py [FOLDER]``.
"""

import csv
import sys
from pathlib import Path

import numpy as np
import pandas as pd

TITLE = "SIMULATED prices for trying out copulahedge - not market data"


def simulate(seed: int = 7) -> pd.DataFrame:
    """Simulate 560 days of a spot with GARCH-t returns, and a future that closes with it.

    The future is the spot times a premium that reverts to 0.6%. It has no price at weekends or on
    three holidays a year, which leaves 396 common dates.
    """
    rng = np.random.default_rng(seed)
    days = pd.date_range("2023-01-02", periods=560)
    shocks = rng.standard_t(5, size=(len(days), 2)) * np.sqrt(3 / 5)
    variance, level, premium = 0.03**2, np.log(20_000), 0.006
    rows = []
    for market, basis in shocks:
        move = np.sqrt(variance) * market
        level += move
        premium = 0.006 + 0.7 * (premium - 0.006) + 0.16 * np.sqrt(variance) * basis
        variance = 0.05 * 0.03**2 + 0.1 * move**2 + 0.85 * variance
        rows.append((round(np.exp(level), 2), 5 * round(np.exp(level + premium) / 5)))
    prices = pd.DataFrame(rows, index=days, columns=["spot", "future"], dtype=float)
    closed = (days.day_of_week > 4) | days.strftime("%m-%d").isin(["01-01", "07-04", "12-25"])
    prices.loc[closed, "future"] = np.nan
    return prices


def bars(close: pd.Series, seed: int) -> pd.DataFrame:
    """Invent an open, high, low and volume around each close."""
    rng = np.random.default_rng(seed)
    opening = close.shift().fillna(close)
    up, down = rng.exponential(0.008, size=(2, len(close)))
    return pd.DataFrame(
        {
            "open": opening,
            "high": np.maximum(opening, close) * (1 + up),
            "low": np.minimum(opening, close) * (1 - down),
            "close": close,
            "volume": rng.integers(2_000, 20_000, len(close)),
        }
    )


def write(folder: Path) -> None:
    """Write the spot as Yahoo does, the future as Investing.com does, and both in one table."""
    prices = simulate()
    spot = [["Date", "Open", "High", "Low", "Close", "Adj Close", "Volume"]] + [
        [f"{day:%Y-%m-%d}", *(f"{p:.2f}" for p in (*ohlc, ohlc[-1])), volume]
        for day, *ohlc, volume in bars(prices["spot"], seed=1).itertuples()
    ]
    future = [["Date", "Price", "Open", "High", "Low", "Vol.", "Change %"]] + [
        [
            f"{bar.Index:%m/%d/%Y}",
            *(f"{5 * round(p / 5):,.1f}" for p in (bar.close, bar.open, bar.high, bar.low)),
            f"{bar.volume / 1000:.2f}K",
            f"{bar.close / bar.open - 1:.2%}",
        ]
        for bar in bars(prices["future"].dropna(), seed=2).iloc[::-1].itertuples()
    ]
    both = [["date", "spot", "future"]] + [
        [f"{day:%Y-%m-%d}", f"{s:.2f}", f"{f:.0f}"] for day, s, f in prices.dropna().itertuples()
    ]
    for name, rows in (("spot", spot), ("future", future), ("both", both)):
        with (folder / f"simulated_{name}.csv").open("w", newline="", encoding="utf-8") as file:
            quoting = csv.QUOTE_ALL if name == "future" else csv.QUOTE_MINIMAL
            csv.writer(file, quoting=quoting, lineterminator="\n").writerows([[TITLE], *rows])


def write_plan(folder: Path) -> None:
    """Write the bars and the funding that simulated_plan.yml names."""
    from copulahedge import load_bars, load_funding_rates

    markets = {"ada": "spot", "link": "spot", "btc": "perpetual", "eth": "perpetual"}
    tables = {c: load_bars(c, m, simulated=True)["2023":] for c, m in markets.items()}
    tables |= {coin: tables[coin][["close"]] for coin in ("ada", "link")}
    rates = load_funding_rates("eth", simulated=True)["2025-07":"2025-12"]
    for name, table in (tables | {"eth_funding": rates.to_frame("funding_rate")}).items():
        text = table.tz_localize(None).to_csv(float_format="%.5g", lineterminator="\n")
        (folder / f"simulated_{name}.csv").write_text(f"{TITLE}\n{text}", "utf-8", newline="")


if __name__ == "__main__":
    for writer in (write, write_plan):
        writer(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
