"""Test whether one return series leads the other, the mark of prices taken at different times.

If the spot is recorded a fraction f of a day after the future, that part of each spot return
reaches the future one row later. The same-row correlation falls by about f, and about f appears
one row away, on one side only. The test looks for that asymmetry.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from copulahedge import _inputs, _times
from copulahedge.data.messages import count, listing, option
from copulahedge.data.sampling import DAY, HOUR, named, spacing
from copulahedge.errors import ClockWarning, InputError, warn

_LAGS = (1, 2, 3)
_FEWEST_RETURNS = 30
# A lead must be both certain and large: between near twins a harmless one is easily significant.
_CRITICAL_Z = 3.5
_CRITICAL_Z_FAR = 4.5  # for the many further lags that a wrong time zone could cause
_SMALLEST_LEAD = 0.1


@dataclass(frozen=True)
class LeadLag:
    """The strongest lead between two return series. Correlations are those of normal scores.

    Attributes
    ----------
    leader : {"spot", "future"}
    lag : int
        In rows.
    same_row, lagged, opposite : float
        The correlation on one row; of the leader with the other series `lag` rows later; and of
        the other series with the leader `lag` rows later.
    z : float
        The size of ``lagged - opposite``, in standard errors.
    clear : bool
        Whether the lead is both certain and large enough for a warning.
    """

    leader: str
    lag: int
    same_row: float
    lagged: float
    opposite: float
    z: float
    clear: bool


def lead_lag(returns: pd.DataFrame) -> LeadLag | None:
    r"""Measure how far ``spot`` leads ``future`` or the reverse.

    The lags tried are one to three rows and, for bars within the day, up to 14 whole hours.

    With normal scores :math:`x, y` and :math:`d_t = x_{t-k} y_t - y_{t-k} x_t`, the statistic is
    :math:`z = \sum d_t / \sqrt{\sum d_t^2}`. Scores tame heavy tails, the denominator allows for
    volatility clustering, and autocorrelation that both series share cancels in :math:`d_t`.

    Parameters
    ----------
    returns : pandas.DataFrame
        Columns ``spot`` and ``future``.

    Returns
    -------
    LeadLag or None
        None if there are fewer than 30 returns, or a series never moves.

    References
    ----------
    Scholes and Williams (1977), "Estimating betas from nonsynchronous data", Journal of Financial
    Economics 5, 309–327. Chapter 9 of the book.

    Examples
    --------
    >>> moves = np.random.default_rng(0).normal(size=501)
    >>> found = lead_lag(pd.DataFrame({"spot": moves[1:], "future": moves[1:] + moves[:-1]}))
    >>> found.leader, found.lag, round(found.lagged, 1)
    ('spot', 1, 0.7)
    """
    pair = _pair(returns)
    n = len(pair)
    if n < _FEWEST_RETURNS or (pair.nunique() < 2).any():
        return None
    scores = ndtri(pair.rank().to_numpy() / (n + 1))
    x, y = ((scores - scores.mean(axis=0)) / scores.std(axis=0)).T
    same = float(x @ y / n)
    lags = _lags(pair.index)
    # A hedge that moves against the spot, such as an inverse fund, leads with a negative sign.
    crossed = (a[:-k] @ b[k:] / n for k in lags for a, b in ((x, y), (y, x)))
    sign = np.sign(max(same, *crossed, key=abs))
    results = []
    for lag in lags:
        ahead, behind = x[:-lag] * y[lag:], y[:-lag] * x[lag:]
        d = sign * (ahead - behind)
        z = float(d.sum() / np.sqrt(d @ d)) if d.any() else 0.0
        leader, lagged, opposite = ("spot", ahead, behind) if z > 0 else ("future", behind, ahead)
        size = min(abs(d.mean()), 2 * sign * lagged.mean())
        critical = _CRITICAL_Z if lag in _LAGS else _CRITICAL_Z_FAR
        clear = bool(abs(z) > critical and size > _SMALLEST_LEAD)
        results.append(
            LeadLag(leader, lag, same, float(lagged.mean()), float(opposite.mean()), abs(z), clear)
        )
    return max(results, key=lambda result: (result.clear, result.z))


def overlaps(prices: pd.DataFrame) -> bool:
    """Whether each return of the second column clearly holds parts of two of the first.

    This regression on the row and its neighbours needs fewer rows than `lead_lag`, but trusts them
    more. It is for prices whose stamps already suggest a mismatch.
    """
    x, y = np.diff(np.log(prices.to_numpy()), axis=0).T
    if len(x) < _FEWEST_RETURNS or not (x.std() and y.std()):
        return False
    rows = np.column_stack([x[:-2], x[1:-1], x[2:]]) / x.std()
    weights = np.linalg.pinv(rows - rows.mean(axis=0))
    slopes = weights @ (target := (y[1:-1] - y.mean()) / y.std())
    errors = np.sqrt(weights**2 @ (target - rows @ slopes) ** 2)  # White's
    clear = abs(slopes) > np.maximum(_CRITICAL_Z * errors, 1.5 * _SMALLEST_LEAD)
    return bool(clear.sum() > 1 and abs(slopes[1]) > 0.7 * abs(slopes).max())  # else shift first


def _pair(returns: pd.DataFrame) -> pd.DataFrame:
    table = _inputs.table("returns", returns)
    if not {"spot", "future"} <= set(table.columns):
        raise InputError("the returns need the columns 'spot' and 'future'.")
    return table[["spot", "future"]].dropna()


def _step(index: pd.Index) -> pd.Timedelta:
    dates = _times.times(index)
    return spacing(dates.to_series()) if dates is not None and dates.is_unique else DAY


def _lags(index: pd.Index) -> list[int]:
    step = _step(index)
    hours = (h * HOUR // step for h in range(1, 15) if not h * HOUR % step)
    return sorted({*_LAGS, *(lag for lag in hours if lag < len(index) / 2)})


def check_clocks(returns: pd.DataFrame, *, shift: int = 0, stacklevel: int = 1) -> LeadLag | None:
    """Issue a `ClockWarning` if one series clearly leads the other, and return the measurement.

    Parameters
    ----------
    returns : pandas.DataFrame
        Columns ``spot`` and ``future``.
    shift : int
        The shift that was already applied to the spot, so that the advice adds to it.
    stacklevel : int
        Has no effect: the warning points at the caller's line.

    Returns
    -------
    LeadLag or None
        As from `lead_lag`.
    """
    returns = _pair(returns)
    found = lead_lag(returns)
    if found is None or not found.clear:
        return found
    follower = "future" if found.leader == "spot" else "spot"
    move = shift + (found.lag if found.leader == "spot" else -found.lag)
    if _step(returns.index) < DAY:
        advice = (
            "One file may be in local time (give its timezone: --spot-timezone or "
            f"--future-timezone), or stamp its bars at their end: try {option('shift', move)}. If "
            "one market trades thinly, use longer bars."
        )
    elif abs(found.lagged) > abs(found.same_row):
        advice = (
            "One series may be dated by the start of its period and the other by the end (a "
            "snapshot at 00:00 is the close of the day before). Try moving the spot's dates with "
            f"{option('shift', move)}, or use prices taken at the same moment."
        )
    else:
        advice = (
            f"The {found.leader} seems to be recorded later in the day. Use prices taken at the "
            "same moment, for example hourly spot prices with "
            f"{option('close_time', '16:00 America/New_York')}, or use weekly prices."
        )
    warn(
        f"The {found.leader} leads the {follower}: their returns have a rank correlation of "
        f"{found.same_row:.2f} on the same row and {found.lagged:.2f} with the {follower} "
        f"{count(found.lag, 'row')} later (z = {found.z:.1f}). A mismatch of clocks hides "
        "dependence, so the hedge ratio comes out too small and the hedge looks less effective "
        f"than it is. {advice}",
        ClockWarning,
    )
    return found


def check_many_clocks(returns: pd.DataFrame, shifts: dict[object, int]) -> None:
    """Test each column against the one that is most like the rest, and warn once for all."""
    centre = returns.corr().abs().sum().idxmax()
    moves = {}
    for name, series in returns.items():
        found = lead_lag(pd.DataFrame({"spot": series, "future": returns[centre]}))
        if found and found.clear:
            moves[name] = shifts.get(name, 0) + found.lag * (1 if found.leader == "spot" else -1)
    if moves:
        warn(
            f"The returns of {listing([named(name) for name in moves])} lead or lag those of "
            f"{named(centre)}. A mismatch of clocks hides dependence, so hedge ratios come out too "
            f"small. Use prices taken at the same moment or, if whole rows are out of step, try "
            f"shift={shifts | moves!r}.",
            ClockWarning,
        )
