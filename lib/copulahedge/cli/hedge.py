"""``copulahedge hedge``."""

from __future__ import annotations

import math
import textwrap
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..data.messages import aligned, count
from ..errors import InputError
from . import output
from .options import MARGINS, METHOD, RISKS, Json, per_file, reads_a_pair

if TYPE_CHECKING:
    import pandas as pd

    from ..backtest.latest import LatestHedge
    from ..report.source import Market

_LEVEL = 0.95
_STALE_DAYS = 45  # longer than the slowest bars, which are monthly


@reads_a_pair
def hedge(
    risk: Annotated[str, typer.Option(help=f"The risk to minimise: {RISKS}.")] = "es95",
    model: Annotated[
        str,
        typer.Option(
            help="aic (the copula that fits best), a copula such as t, or a baseline such as ols. "
            "An unknown name lists them all."
        ),
    ] = "aic",
    window: Annotated[int, typer.Option(help="How many of the latest returns to fit on.")] = 300,
    end: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The last date to use; by default, the latest."),
    ] = None,
    position: Annotated[
        float | None, typer.Option(help="Units of the spot asset held; negative if short.")
    ] = None,
    contract_size: Annotated[
        float | None, typer.Option(help="Units in one contract; 5 for CME's Bitcoin future.")
    ] = None,
    method: Annotated[str, typer.Option(help=METHOD, show_default=False)] = "moments",
    margins: Annotated[str | None, typer.Option(help=MARGINS)] = None,
    resamples: Annotated[
        int | None,
        typer.Option(help="For the interval: 100 by default, 30 for slow fits; 0 for none."),
    ] = None,
    seed: Annotated[int, typer.Option(help="For the resamples.")] = 0,
    as_json: Json = False,
    **data: Any,
) -> None:
    """Give the hedge ratio for the latest prices, and the contracts to sell.

    Example: `copulahedge hedge --spot coin.csv --future cme.csv --position 25 --contract-size 5`
    """
    from ..backtest.latest import check_position, latest_hedge
    from ..backtest.usable import for_hedge
    from ..export.tables import stamps
    from ..report.source import Source

    if position is not None and contract_size is not None:
        check_position(position, contract_size)
    elif (position, contract_size) != (None, None):
        raise InputError("Counting contracts needs both --position and --contract-size.")
    source = Source.parse(per_file(data))
    market = source.load(min_returns=window)
    notes = [str(note) for note in market.notes]
    output.warn(notes)

    def note(*more: str) -> None:
        notes.extend(more)
        output.warn(more)

    recent, advice = for_hedge(market.returns, window, end)
    note(*advice)
    window = min(window, len(recent)) if advice else window
    found = latest_hedge(
        recent,
        risk,
        model,
        window,
        short=position is not None and position < 0,
        method=method,
        margins=margins,
        level=_LEVEL,
        resamples=resamples,
        seed=seed,
    )
    dates = stamps(found.returns.index)
    result: dict[str, Any] = {
        "spot": market.spot,
        "future": market.future,
        "model": model,
        "copula": found.copula,
        "risk_measure": risk,
        "window": window,
        "window_start": dates[0],
        "window_end": dates[-1],
        "ratio": found.ratio,
        "ratio_low": found.low,
        "ratio_high": found.high,
        "level": _LEVEL,
        "resamples": found.resamples,
        "risk": found.risk,
        "unhedged_risk": found.unhedged_risk,
        "ols_ratio": found.ols_ratio,
        "ols_risk": found.ols_risk,
    }
    if position is not None and contract_size is not None and market.prices is not None:
        prices = market.prices.loc[: found.returns.index[-1]]
        spot_price, future_price = map(float, prices.iloc[-1])
        order = found.order(position, contract_size, spot_price, future_price)
        result |= {
            "position": position,
            "contract_size": contract_size,
            "spot_price": spot_price,
            "future_price": future_price,
            "contracts": order.contracts,
            "exact_contracts": order.exact,
            "rounded_ratio": order.ratio,
            "rounded_risk": order.risk,
        }
        note(*_doubts(result, prices))
    result["out_of_sample"] = _record(
        market.returns.loc[: recent.index[-1]], found, method, margins
    )
    if source.pair and end is None:
        note(
            f"The built-in pair {source.pair} ends on {dates[-1]}, so this is the hedge of that "
            "day at that day's prices. For today's, give --spot and --future."
        )
    if as_json:
        output.show_json(result | {"warnings": notes})
    else:
        output.show(*_described(result, found, market))


def _record(
    history: pd.DataFrame, found: LatestHedge, method: str, margins: str | None
) -> dict[str, Any] | None:
    """How the model and the regression did on the last 500 returns, if 60 follow a whole window."""
    from ..backtest.run import backtest
    from ..errors import collected
    from ..export.tables import stamps
    from ..hedging.models import BASELINES

    window = len(found.returns)
    if (days := min(len(history) - window, 500)) < 60:
        return None
    step = max(math.ceil(days / (100 if found.model in BASELINES else 10)), 5)  # fits are slow
    returns = history.tail(window + days) * (-1 if found.short else 1)
    returns.attrs, models = {}, list(dict.fromkeys([found.model, "ols"]))
    with collected():  # a failure shows as a missing figure, and the data has been spoken of
        study = backtest(
            returns, models, [found.measure], window, step, jobs=1, method=method, margins=margins
        )
    removed = study.effectiveness().iloc[:, 0]
    start, end = stamps(study.data.index[[0, -1]])
    span = {"start": start, "end": end, "returns": days, "step": step}
    return span | {"removed": removed[found.model], "ols_removed": removed["ols"]}


def _doubts(result: dict[str, Any], prices: pd.DataFrame) -> list[str]:
    """Why the count may be wrong, or is zero for another reason than a somewhat small position."""
    from ..data.scale import power_of_ten

    held, contract = _values(result)
    power, nothing = power_of_ten(prices["spot"], prices["future"]), not result["contracts"]
    if abs(power) > 1 or (power and nothing):
        size, factor = result["contract_size"], 10.0**power
        return [
            f"The count takes one contract to be worth {contract:,.7g}, as the future's price is "
            f"{factor:g} times the spot's. If a contract holds {size:,.10g} of the spot's units, "
            f"that scale is wrong: give --contract-size {size / factor:.12g}, which makes it "
            f"{abs(result['exact_contracts']) * factor:,.2f} contracts before rounding."
        ]
    if nothing and contract >= 10 * held:
        return [
            f"No contract is traded, as one is worth {contract:,.7g} and the position only "
            f"{held:,.7g}. Check --position, --contract-size, and that both prices have one "
            "currency and scale; or use a smaller contract."
        ]
    if nothing and held >= contract:
        return [
            f"No contract is traded, as the hedge ratio is only {result['ratio']:.3f}. If the two "
            "should move together, check that their prices are taken at the same times."
        ]
    return []


def _values(result: dict[str, Any]) -> tuple[float, float]:
    """What the position and one contract are worth."""
    held = abs(result["position"]) * result["spot_price"]
    return held, result["contract_size"] * result["future_price"]


def _described(result: dict[str, Any], found: LatestHedge, market: Market) -> list[str]:
    name = found.model if found.model != "aic" else f"{found.copula}, by lowest AIC"
    interval = f" ({_LEVEL:.0%} interval {found.low:.3f} to {found.high:.3f})"
    lines = [
        f"Spot     {market.spot}",
        f"Future   {market.future}",
        f"Window   {result['window']:,} returns, {market.spacing}, "
        f"{result['window_start']} to {result['window_end']}",
        f"Model    {name}" + (", fitted to a short position's returns" if found.short else ""),
        "",
        f"Hedge ratio {found.ratio:.3f}" + ("" if math.isnan(found.low) else interval),
    ]
    ratios = {"No hedge": 0.0, "This hedge": found.ratio, "OLS": found.ols_ratio}
    if "contracts" in result:
        lines += _order(result)
        ratios["After rounding"] = result["rounded_ratio"]

    before = found.unhedged_risk
    spec = ".3e" if found.measure.name == "variance" else ".3%"
    rows = [["", "Ratio", found.measure.label, "Removed"]]
    for label, ratio in ratios.items():
        risk = found.risk_at(ratio)
        removed = 1 - risk / before if before > 0 else math.nan
        rows.append([label, f"{ratio:.3f}", format(risk, spec), output.number(removed, ".1%")])
    remarks = (
        f"Risks are for one {market.period}, relative to the position's value, and measured on "
        "the returns that the hedge was fitted to, so expect worse."
    )
    if found.resamples:
        remarks += " The interval covers noise in the estimates, not the choice of model."
    if (datetime.now(UTC) - found.returns.index[-1]).days > _STALE_DAYS:
        remarks += f" The prices end on {result['window_end']}: this is not a hedge for today."
    return [
        *lines,
        "",
        *aligned(rows),
        "",
        *textwrap.wrap(remarks, 76, break_on_hyphens=False),
        "",
        *textwrap.wrap(_record_described(result), 76, break_on_hyphens=False),
    ]


def _record_described(result: dict[str, Any]) -> str:
    text = "A record out of sample needs 60 returns more than the window."
    if past := result["out_of_sample"]:
        own, plain = (output.number(past[key], ".1%") for key in ("removed", "ols_removed"))
        own = "failed in some windows" if own == "-" else f"removed {own} of the risk"
        text = (
            f"Out of sample, from {past['start']} to {past['end']} and refitted every "
            f"{past['step']} returns, {result['model']} {own}"
        ) + ("." if result["model"] == "ols" else f", and the regression removed {plain}.")
    return f"{text} For several coins or futures, and for the cash, see `copulahedge plan --help`."


def _order(result: dict[str, Any]) -> list[str]:
    contracts, exact = result["contracts"], abs(result["exact_contracts"])
    action = f"{'Sell' if contracts > 0 else 'Buy'} {count(abs(contracts), 'contract')}"
    lines = [
        f"{action if contracts else 'Trade no contracts'} ({exact:,.2f} before rounding)",
        f"  for a position of {result['position']:,.10g} at {result['spot_price']:,.7g}, "
        f"with contracts of {result['contract_size']:,.10g} at {result['future_price']:,.7g}",
    ]
    if not contracts:
        held, contract = _values(result)
        lines.append(f"  One contract is worth {contract:,.7g}, and the position {held:,.7g}.")
    return lines
