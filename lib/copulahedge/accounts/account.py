"""An account through history: what it is given, and what it reports."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .. import _checks, _doubts, _inputs
from .._numerics import Array
from .._results import Result
from .._times import DAY, first_hole, spacing
from ..data.sampling import stamp
from ..errors import InputError, warn
from .bars import Legs, by_future, checked, on_clock
from .contract import Contract
from .wallet import LEDGER, Rules, Wallet


@dataclass(frozen=True, eq=False, repr=False)
class Account(Result):
    """What `run_account` found. Amounts are in the settlement currency.

    Attributes
    ----------
    ledger : pandas.DataFrame
        A row for each bar: ``profit``, ``funding`` (received), ``fees`` (paid) and ``transfer``
        (from the reserve), by which ``equity`` changes; ``maintenance`` and the positions'
        ``value`` at the close; and ``cushion``, equity less maintenance at the worst prices. A
        wallet that is lost is booked as a negative profit.
    positions : pandas.DataFrame
        The contracts held from each bar's close, with a column for each future and expiry.
    liquidations : pandas.DataFrame
        ``time`` (the bar's stamp), the ``equity`` and ``maintenance`` that set it off, and how
        much of the wallet was ``lost``.
    collateral : float
        The first deposit.
    """

    ledger: pd.DataFrame
    positions: pd.DataFrame
    liquidations: pd.DataFrame
    collateral: float
    _shown = "collateral _totals paid_in"

    @property
    def paid_in(self) -> float:
        """The collateral and every transfer from the reserve."""
        return self.collateral + float(self.ledger["transfer"].sum())

    @property
    def _totals(self) -> dict[str, Any]:
        sums = self.ledger[["profit", "funding", "fees", "transfer"]].sum().to_dict()
        return sums | {
            "equity": self.ledger["equity"].iloc[-1],
            "liquidations": len(self.liquidations),
        }

    def __repr__(self) -> str:
        equity, count = self.ledger["equity"].iloc[-1], len(self.liquidations)
        return f"Account({len(self.ledger):,} bars, equity {equity:,.8g}, {count} liquidation(s))"


def run_account(
    contracts: Mapping[Any, Contract],
    bars: Any,
    positions: Any,
    collateral: float,
    funding: Any = None,
    *,
    marks: Mapping[Any, Any] | None = None,
    reserve: float = 0.0,
    top_up: tuple[float, float] | None = None,
    delay: int = 1,
    cut: tuple[float, float] | None = None,
    reopen: int | None = None,
    settle: bool = False,
    roll: int | None = None,
) -> Account:
    """Carry positions in several futures through history, in one wallet.

    In each bar every position is first put at its worst price. If equity is then at or below
    maintenance, the account is liquidated: the wallet is lost, and it stays closed. Otherwise the
    positions are marked to the close, funding is booked, and the new positions are traded there.

    Parameters
    ----------
    contracts : dict of Contract
        By the future's name. They must be all linear or all inverse.
    bars : dict of pandas.DataFrame
        Each future's ``high``, ``low`` and ``close``, stamped at the bar's start. For dated
        contracts give a dict of such tables by expiry: a date, or a month of CME's, as "2024-03".
    positions : pandas.DataFrame
        A column for each future, with the contracts to hold from that bar's close until the next
        row. A short position is negative.
    collateral : float
        The first deposit.
    funding : dict of pandas.Series, optional
        Each perpetual's rates by time of payment. One is booked in the bar that ends with it or
        after it, on the position held through that bar, at the close.
    marks : dict of pandas.DataFrame, optional
        Bars of the mark price, on which liquidation is then judged instead of on traded prices.
    reserve : float
        Cash outside the wallet for `top_up`, `reopen` and margin calls. It may be infinite.
    top_up : (trigger, target), optional
        At a close with equity below `trigger` times the positions' value, send for enough to
        make it `target` times that value.
    delay : int
        The bars until that cash arrives, at their close. Under `settle`, days.
    cut : (trigger, target), optional
        At such a close, scale the positions down until equity is `target` times their value. They
        are restored once equity is that share of the whole.
    reopen : int, optional
        So many bars after a liquidation, open again from the reserve, at the first leverage.
    settle : bool
        CME's rules: nothing is liquidated within a bar. At each weekday's last close, equity under
        maintenance is called back to the initial margin. A call that the reserve cannot meet
        closes the positions there, and what is left, or owed, stays in the ledger.
    roll : int, optional
        Move to the next dated contract at the first close that both have, from this many calendar
        days before expiry. Each is marked against itself, so the gap between them is no profit.

    Returns
    -------
    Account

    References
    ----------
    Alexander, Deng and Zou (2023); chapter 15 of the book.

    Examples
    --------
    >>> days = pd.date_range("2024-01-01", periods=3)
    >>> bars = pd.DataFrame({"high": [100, 112, 121], "low": 99, "close": [100, 110, 105]}, days)
    >>> short = pd.DataFrame({"BTC": [-10]}, days[:1])
    >>> account = run_account({"BTC": Contract()}, {"BTC": bars}, short, collateral=200)
    >>> account.ledger["equity"].tolist(), str(account.liquidations["time"][0].date())
    ([199.5, 99.5, 0.0], '2024-01-03')
    """
    rules = Rules.checked(collateral, reserve, top_up, delay, cut, reopen, settle)
    legs = bars if isinstance(bars, Legs) else lay_out(contracts, bars, roll)
    names, terms = list(contracts), [contracts[owner] for owner in legs.owners]
    held = _planned(positions, contracts, legs)
    legs.check_held(held)
    rates = np.zeros(held.shape)
    for name, given in by_future("funding", {} if funding is None else funding, names).items():
        own = np.array([owner == name for owner in legs.owners])
        rates[:, own] = _by_bar(name, given, legs, held[:, own])[:, None]
    worst = legs.prices[:2].copy()
    for name, given in by_future("marks", {} if marks is None else marks, names).items():
        mark = checked(f"The marks of {name}", given)
        own = np.array([owner == name for owner in legs.owners])
        worst[:, :, own] = _extremes(name, mark, legs, held[:, own])[..., None]

    rows, after, events = Wallet(terms, legs, worst, held, rates, rules).run()
    liquidations = pd.DataFrame(events, columns=["time", "equity", "maintenance", "lost"])
    liquidations["time"] = legs.times[liquidations["time"].to_numpy(int)]
    index = legs.times.rename("date")
    ledger, carried = pd.DataFrame(rows, index, LEDGER), pd.DataFrame(after, index, legs.names)
    return Account(ledger + 0.0, carried + 0.0, liquidations, rules.collateral)


def one_wallet(contracts: Any) -> list[Any]:
    """The names of contracts that can share a wallet."""
    if not isinstance(contracts, Mapping) or not contracts:
        raise InputError("contracts must be a dictionary, as in {'BTC': contract('cme-mbt')}.")
    for name, terms in contracts.items():
        if not isinstance(terms, Contract):
            raise InputError(f"{name} must be a Contract, as from contract(name), not {terms!r}.")
    if len({terms.inverse for terms in contracts.values()}) > 1:
        raise InputError(
            "Linear contracts settle in dollars and inverse ones in coins, so they cannot share a "
            "wallet. Run an account for each kind."
        )
    return list(contracts)


def lay_out(contracts: Any, bars: Any, roll: int | None) -> Legs:
    """The bars of every contract, on one clock."""
    names = one_wallet(contracts)
    given = by_future("bars", bars, [*names, *bars] if isinstance(bars, Mapping) else names)
    if missing := [name for name in names if name not in given]:
        raise InputError(f"bars has none for {missing[0]!r}, only for {list(given)}.")
    legs = Legs.of({name: given[name] for name in names}, roll)
    levels = [np.nanmedian(legs.closes(name)) for name in names]
    if contracts[names[0]].inverse and max(levels) > 2 * min(levels):
        warn("These inverse contracts seem to be on different coins, which cannot share a wallet.")
    return legs


def _planned(positions: Any, contracts: Mapping[Any, Contract], legs: Legs) -> Array:
    """The contracts to hold in each leg from each close."""
    table = _inputs.history("positions", positions)
    _checks.distinct("positions", list(map(str, table.columns)))
    by_future("positions", dict(table.items()), list(contracts))
    when = on_clock("positions", table.index)
    if (stray := ~when.isin(legs.times)).any() or table.empty:
        raise InputError(
            f"positions has {f'a row at {stamp(when[stray][0])}' if stray.any() else 'no rows'}, "
            f"but each must stand at the start of a bar, from {stamp(legs.times[0])} to "
            f"{stamp(legs.times[-1])}."
        )
    wanted = pd.DataFrame(0.0, when, list(contracts))
    for name, column in table.set_axis(when).items():
        wanted[name] = counts = _checks.series(f"The position in {name}", column, 1, varying=False)
        step = contracts[name].step
        if (
            off := np.abs(counts - contracts[name].whole(counts))
            > 1e-6 * step + 1e-12 * np.abs(counts)
        ).any():
            raise InputError(
                f"The position of {counts[off][0]:.12g} in {name} at {stamp(when[off][0])} is not "
                f"a multiple of its step, {step:g}. Contract.whole rounds it."
            )
    return wanted.reindex(legs.times).ffill().fillna(0)[legs.owners].to_numpy() * legs.active


def _by_bar(name: Any, given: Any, legs: Legs, held: Array) -> Array:
    """The sum of the rates that fall in each bar, or in the gap before it."""
    what, ends = f"The funding of {name}", legs.times + legs.length
    column = _inputs.column(what, given)
    rates = _checks.series(what, column, 1, varying=False)
    paid = on_clock(f"The funding rates of {name}", column.index).round("min")
    totals = np.bincount(ends.searchsorted(paid), rates, len(ends) + 1)[:-1]
    totals[0] = 0  # nothing is held yet
    if len(open_at := np.flatnonzero(held[:-1].any(axis=1))):
        span = ends[[open_at[0], open_at[-1] + 1]]
        every = spacing(paid) if len(paid) > 1 else span[1] - span[0]
        if (hole := first_hole(paid, span, every)) is not None:
            warn(
                f"{what} does not cover the time that it is held, first after "
                f"{stamp(max(hole, span[0]))}. Missing payments count as zero."
            )
        _doubts.funding(what, np.abs(rates).mean() / max(every / DAY, 1e-9))
    return totals


def _extremes(name: Any, mark: pd.DataFrame, legs: Legs, held: Array) -> Array:
    """The mark's highs and lows. Shorter bars are merged into the account's."""
    row = legs.times.searchsorted(mark.index, "right") - 1
    inside = (row >= 0) & (mark.index < legs.times[-1] + legs.length)
    merged = mark[inside].groupby(row[inside]).agg({"high": "max", "low": "min"})
    extremes = merged.reindex(range(len(legs.times))).to_numpy().T
    if (blind := np.isnan(extremes[0, 1:]) & held[:-1].any(axis=1)).any():
        raise InputError(
            f"The marks of {name} lack {blind.sum()} of the bars in which it is held, first "
            f"{stamp(legs.times[1:][blind][0])}."
        )
    return np.nan_to_num(extremes, nan=1.0)
