"""Print the simulation tables of docs/command-line.md and docs/alignment.md, with their methods.

    python scripts/simulation_tables.py [--scale 10]

It is seeded and uses one core. `--scale` multiplies the number of samples.
"""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Iterable

import numpy as np
import pandas as pd

import copulahedge as ch
from copulahedge.data.clock import lead_lag

COLUMNS = ["spot", "future"]
LENGTHS = (300, 1000)


def show(method: str, header: list[str], rows: Iterable[list[str]]) -> None:
    """Print a method, and a Markdown table row by row."""
    print(f"{method}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def coverage(model: str, resamples: int, samples: int) -> list[str]:
    """How often the interval of `latest_hedge` holds the true ratio."""
    rng, held = np.random.default_rng(1), 0
    for seed in range(samples):
        # With normal returns of mean zero, the least ES is where the variance is least.
        moves = 0.03 * rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 300)
        returns = pd.DataFrame(moves, columns=COLUMNS)
        hedge = ch.latest_hedge(returns, "es95", model, resamples=resamples, seed=seed)
        held += hedge.low <= 0.8 <= hedge.high
    return [f"`{model}`", str(resamples), f"{held:,} of {samples:,}"]


def synchronous(days: int, rho: float, samples: int, rng: np.random.Generator) -> np.ndarray:
    """Pairs of GARCH(1,1) returns with t(3) shocks, as an array of samples, days and series."""
    shocks = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], (days + 100, samples))
    shocks /= np.sqrt(rng.chisquare(3, (days + 100, samples, 1)))
    variance = np.ones((samples, 2))
    for day in shocks:
        day *= np.sqrt(variance)
        variance = 0.02 + 0.13 * day**2 + 0.85 * variance
    return shocks[100:].swapaxes(0, 1)


def mismatched(days: int, hours: int, rng: np.random.Generator) -> np.ndarray:
    """The daily returns of one hourly random walk, taken at two times of day."""
    path = rng.standard_t(4, (days + 1, 24)).cumsum().reshape(-1, 24)
    return np.diff(path[:, [hours, 0]], axis=0)


def alarms(hours: int, samples: int) -> list[str]:
    """How often the test of clocks warns, at each length."""
    rng, row = np.random.default_rng(2 + hours), [f"{hours} hours" if hours else "None"]
    for days in LENGTHS:
        if hours:
            pairs = [mismatched(days, hours, rng) for _ in range(samples)]
        else:
            pairs = [p for rho in (0.5, 0.8, 0.99) for p in synchronous(days, rho, samples, rng)]
        found = [lead_lag(pd.DataFrame(pair, columns=COLUMNS)) for pair in pairs]
        row.append(f"{sum(bool(lead and lead.clear) for lead in found):,} of {len(pairs):,}")
    return row


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, default=1.0)
    scale = parser.parse_args().scale
    warnings.simplefilter("ignore", ch.FitWarning)

    def size(samples: int) -> int:
        return max(round(samples * scale), 1)

    show(
        "Windows of 300 normal returns with a correlation of 0.8; the risk is es95.",
        ["Model", "Resamples", "95% intervals that held the true ratio"],
        (coverage(m, r, size(n)) for m, r, n in (("ols", 100, 500), ("gaussian", 30, 50))),
    )
    show(
        "No mismatch: GARCH(1,1) pairs with t(3) shocks, a third each at correlations of 0.5, 0.8 "
        "and 0.99.\nOthers: hourly random walks with t(4) steps, sampled at two times of day.",
        ["Mismatch", *(f"Warnings on {days:,} returns" for days in LENGTHS)],
        (alarms(hours, size(200 if hours else 1000)) for hours in (0, 2, 4, 6)),
    )
    print(f"{time.process_time():.0f} s of processor time")


if __name__ == "__main__":
    main()
