"""Fit and simulate a vine of 20 simulated assets; print the processor time and peak memory.

    python benchmarks/vine.py [--assets 20] [--days 1000] [--draws 100000]

The returns have GARCH volatility and a t copula with a market factor and four sectors.
"""

from __future__ import annotations

import argparse
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from copulahedge.margins.garch import unit_t
from copulahedge.portfolio.diagnostics import dependence_errors
from copulahedge.portfolio.elliptical import JointStudent
from copulahedge.portfolio.model import fit_margins, fit_portfolio


def simulated_returns(assets: int, days: int) -> pd.DataFrame:
    market, sector = np.linspace(0.55, 0.85, assets), np.arange(assets) % 4
    correlation = np.outer(market, market) + 0.15 * (sector[:, None] == sector)
    np.fill_diagonal(correlation, 1)
    returns = unit_t(5).ppf(JointStudent(correlation, 5).sample(days))
    variance = np.full(assets, 0.04**2)
    for day in returns:
        day *= np.sqrt(variance)
        variance = 0.02 * 0.04**2 + 0.08 * day**2 + 0.9 * variance
    return pd.DataFrame(returns)


@contextmanager
def measured(step: str) -> Iterator[None]:
    start = time.process_time()
    yield
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # in kB, but in bytes on macOS
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{step:<44}{time.process_time() - start:8.1f} s{megabytes:8.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--assets", type=int, default=20)
    parser.add_argument("--days", type=int, default=1000)
    parser.add_argument("--draws", type=int, default=100_000)
    size = parser.parse_args()

    print(f"{'Simulated data':<44}{'processor':>10}{'peak':>11}")
    with measured(f"make {size.days} days of {size.assets} assets"):
        returns = simulated_returns(size.assets, size.days)
    with measured("fit the GARCH margins"):
        margins = fit_margins(returns)
    with measured("select and fit the vine"):
        model = fit_portfolio(margins, "vine")
    with measured(f"simulate {size.draws} scenarios"):
        model.simulate(size.draws)
    with measured(f"stress one asset, {size.draws} scenarios"):
        model.stress(size.assets // 2, 0.15, size.draws)
    error = dependence_errors(model.copula, margins.uniforms)["tau"]
    print(
        f"{model.copula.n_params} parameters, {len(model.copula.bound_parameters)} at a bound; "
        f"mean error in Kendall's tau {error:.3f}"
    )


if __name__ == "__main__":
    main()
