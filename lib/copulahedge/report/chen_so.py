"""The study of Chen and So (2020): its design, its printed results, and tables of ours beside them.

Their figures are from the Journal of Mathematical Finance 10, 499–512, Tables 1 to 3 (CC BY 4.0).
Everything is keyed by the asset that is held with Bitcoin.
"""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd

from .._numerics import Array
from ..backtest.value_at_risk import RiskForecasts, forecast_risk
from ..estimation.second_stage import DependenceFit, dependence_labels
from ..margins import StudentT
from ..portfolio.coverage import kupiec_region
from ..portfolio.forecasts import CLASSICAL, Method, Period, copula_garch
from ..risk.measures import RiskMeasure

PAIRS = {"gold": "Gold", "eth": "Ether"}
DATES = slice("2010-07-26", "2019-03-12")
DAYS = {"gold": 1245, "eth": 337}
CHOSEN = {"gold": "tv_gaussian", "eth": "t"}

# With gold, then with Ether. The paper labels each tail's three time-varying SJC coefficients α, β
# and ω. Only a constant can be −15 in a tail without dependence, so we read them as ω, α and β.
PARAMETERS = {
    "gaussian": {"rho": (-0.056144, 0.066045)},
    "t": {"rho": (-0.056434, 0.052308), "nu": (99.985635, 7.891662)},
    "clayton": {"theta": (0.000103, 0.094013)},
    "sjc": {"upper": (6.019420e-7, 6.267916e-5), "lower": (7.379685e-7, 0.012719)},
    "tv_gaussian": {
        "omega_rho": (-0.038916, 0.298822),
        "beta_rho": (1.402669, -1.910929),
        "alpha_rho": (-0.069228, -0.392363),
    },
    "tv_sjc": {
        "omega_upper": (-15.301512, -15.203831),
        "beta_upper": (-0.000174, -0.010136),
        "alpha_upper": (-0.379823, 1.938233),
        "omega_lower": (-15.329840, 2.446052),
        "beta_lower": (-0.005585, -0.866843),
        "alpha_lower": (-0.475029, -24.999134),
    },
}
COPULAS = tuple(PARAMETERS)
PRINTED_AIC = pd.DataFrame(
    {
        "gold": [-3.155078, -2.644454, 0.011215, 6.120127, -4.005762, 15.310120],
        "eth": [-2.619534, -9.959406, -4.623443, -5.574239, -5.038872, -6.549664],
    },
    list(COPULAS),
)
VIOLATIONS = pd.DataFrame(
    [[60, 6, 24, 7], [43, 15, 25, 12], [53, 24, 39, 19], [44, 7, 28, 7], [21, 2, 16, 3]],
    [*CLASSICAL, "copula"],
    pd.MultiIndex.from_product([PAIRS, [0.95, 0.99]]),
)
ROWS = {name: label for name, (label, _) in CLASSICAL.items()} | {
    "copula": "Copula-GARCH",
    "independence": "… with independence",
    "unscaled": "… with unscaled t",
}
_SYMBOLS = {"rho": "ρ", "nu": "ν", "theta": "θ", "upper": "upper λ", "lower": "lower λ"}
_COEFFICIENTS = {"omega": "ω", "beta": "β", "alpha": "α"}

Fits = Mapping[str, Mapping[str, DependenceFit]]


def unscaled(name: str, period: Period, measures: Sequence[RiskMeasure]) -> Array:
    """Copula-GARCH with a deliberate mistake: σ times a standard t, whose variance exceeds one."""
    laws = [StudentT(period.garch(series)[0].params["nu"]) for series in ("first", "second")]
    return copula_garch(name, period, measures, laws)


def repeat(returns: pd.DataFrame, window: int, refit: int, jobs: int | None) -> RiskForecasts:
    """The paper's five methods and our two controls, for Bitcoin and the second column's asset."""
    chosen = CHOSEN[returns.columns[1]]
    methods: dict[str, str | Method] = {name: name for name in ROWS}
    methods |= {"copula": chosen, "unscaled": partial(unscaled, chosen)}
    return forecast_risk(returns, methods, window=window, refit=refit, jobs=jobs)


def describe(parameter: str) -> str:
    """A parameter's name for people, such as ``β, lower λ``."""
    parameter = parameter.replace("_rho", "")  # a process with one parameter need not name it
    return ", ".join((_SYMBOLS | _COEFFICIENTS)[part] for part in parameter.split("_"))


def parameter_table(fits: Fits) -> pd.DataFrame:
    """Table 1, as text; a dagger marks an estimate at the edge of its range."""

    def text(value: float) -> str:
        return f"{round(value, 3) + 0:.{3 if abs(value) < 10 else 1}f}".replace("-", "−")

    rows = {}
    for name, parameters in PARAMETERS.items():
        for parameter, printed in parameters.items():
            row = {}
            for (pair, title), theirs in zip(PAIRS.items(), printed, strict=True):
                fit = fits[pair][name]
                mark = "†" * (parameter in fit.bound_parameters)
                row[title, "Paper"] = text(theirs)
                row[title, "Ours"] = text(fit.model.params[parameter]) + mark
            rows[dependence_labels()[name], describe(parameter)] = row
    return pd.DataFrame(rows).T


def aic_table(fits: Fits) -> pd.DataFrame:
    """Table 2: as printed, with the penalty 2k added, and our AIC."""
    penalty = [2 * len(parameters) for parameters in PARAMETERS.values()]
    columns = {}
    for pair, title in PAIRS.items():
        columns[title, "Printed"] = PRINTED_AIC[pair]
        columns[title, "Printed + 2k"] = PRINTED_AIC[pair] + penalty
        columns[title, "Our AIC"] = pd.Series({name: fits[pair][name].aic for name in COPULAS})
    return pd.DataFrame(columns).rename(index=dependence_labels())


def violation_table(assessed: Mapping[str, pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Table 3 as text, and which of its counts Kupiec's test rejects."""
    text, rejected = {}, {}
    for pair, level in VIOLATIONS:
        ours = assessed[pair].loc[level]
        sides = {
            "Paper": (VIOLATIONS[pair, level], DAYS[pair]),
            "Ours": (ours["violations"], int(ours["days"].iloc[0])),
        }
        for side, (counts, days) in sides.items():
            key, (fewest, most) = (PAIRS[pair], f"{level:.0%}", side), kupiec_region(days, level)
            head = {"Expected": f"{days * (1 - level):.1f}", "Not rejected": f"{fewest}–{most}"}
            text[key] = head | {ROWS[name]: str(count) for name, count in counts.items()}
            rejected[key] = {ROWS[name]: not fewest <= n <= most for name, n in counts.items()}
    table = pd.DataFrame(text)
    return table, pd.DataFrame(rejected).reindex(table.index).eq(True)
