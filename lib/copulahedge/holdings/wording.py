"""A plan in words and tables of text, for the screen and for the report."""

import math
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..data.messages import aligned, printable, quote
from ..data.sampling import describe, spacing

if TYPE_CHECKING:
    from .plan import HedgePlan

_SUFFERERS = {"holdings": "the holdings", "futures": "the futures", "total": "both together"}


class Words:
    """Each part of one plan, as text, with this `minus` sign."""

    def __init__(self, plan: "HedgePlan", minus: str = "-") -> None:
        self.plan, self.request, self._minus = plan, plan.request, minus
        self._decimals = 0 if plan.gross_value >= 20_000 else 2 if plan.gross_value >= 100 else 6
        self.currency = plan.prices.currency or "the prices' currency"
        step = describe(spacing(plan.replay["total"]))
        self.period = {"daily": "day", "weekly": "week", "monthly": "month"}.get(step, "period")
        measure = self.request.measure
        self.measure = "standard deviation" if measure.order == 2 else measure.label

    def money(self, amount: float) -> str:
        """An amount, to a precision that suits the holdings."""
        text = f"{round(amount, self._decimals) + 0:,.{self._decimals}f}"
        return "-" if math.isnan(amount) else text.replace("-", self._minus)

    def orders(self) -> pd.DataFrame:
        """What to trade."""
        plan, rows = self.plan, []
        for order in plan.orders.itertuples():
            trade = f"{'Sell' if order.contracts > 0 else 'Buy'} {abs(order.contracts):,.12g}"
            interval = _ratio(order.ratio, order.ratio_low, order.ratio_high)
            cells = (
                f"{order.position:,.12g}".replace("-", self._minus),
                self.money(order.sold),
                interval,
            )
            rows.append((order.future, trade if order.contracts else "None", *cells))
        if len(rows) > 1:
            rows.append(
                (
                    "All",
                    "",
                    "",
                    self.money(plan.orders["sold"].sum()),
                    _ratio(*plan.total_ratio.values()),
                )
            )
        return _table(
            rows, "Future", "Order", "Position after", "Value sold", "Ratio (95% interval)"
        )

    def risk(self) -> str:
        """The risk before and after."""
        plan, money = self.plan, self.money
        held = f", {money(plan.held_risk)} as held now" if plan.orders["held"].any() else ""
        return (
            f"One {self.period}'s {self.measure} is {money(plan.unhedged_risk)} unhedged{held}, "
            f"and {money(plan.risk)} after these orders. That is on the {self.request.window:,} "
            "returns that chose them, so it is optimistic."
        )

    def record(self) -> pd.DataFrame | None:
        """How the rule did on returns that it had not seen."""
        if self.plan.record is None:
            return None
        rows = []
        for row in self.plan.record.itertuples():
            labels = {"none": "No hedge", "model": f"This rule ({row.name})", "ols": "Regression"}
            extra = f"{self.money(row.extra_low)} to {self.money(row.extra_high)}"
            cells = self.money(row.risk), _share(row.removed), _share(row.drawdown)
            label = labels.get(row.rule, f"Best alone: {row.name}")
            rows.append((label, *cells, extra if row.rule in ("ols", "single") else ""))
        if self.request.model == "ols":
            del rows[2]
        if len(self.plan.orders) == 1:
            del rows[-1]
        return _table(rows, "Out of sample", "Risk", "Removed", "Drawdown", "More than this rule")

    def trial(self) -> str:
        """What `record` is a record of."""
        if self.plan.study is None:
            return "The history is too short for a record out of sample."
        days = self.plan.study.data.index
        return (
            f"Today's mix from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}, before costs and "
            "rounding. If the last column, a 95% interval, includes 0, the difference may be luck."
        )

    def verdict(self) -> str:
        """The record in one sentence."""
        if self.plan.record is None or self.plan.record["risk"][:2].isna().any():
            return "There is no record of how this rule does on days that it has not seen."
        none, model = self.plan.record.iloc[0], self.plan.record.iloc[1]
        return (
            f"On past {self.period}s that it had not seen, the rule removed {model['removed']:.0%} "
            f"of the risk; the deepest fall was {model['drawdown']:.0%} with it, and "
            f"{none['drawdown']:.0%} without."
        )

    def holdings(self) -> pd.DataFrame:
        """What is held."""
        now = self.plan.prices.holdings.iloc[-1]
        rows = [
            (e.name, f"{q:,.12g}", f"{now[e.name]:,.7g}", self.money(q * now[e.name]), _source(e))
            for e in self.request.holdings
            for q in [e.given["quantity"]]
        ]
        return _table(rows, "Holding", "Quantity", "Price", "Value", "Prices from")

    def contracts(self) -> pd.DataFrame:
        """The futures' terms."""
        now = self.plan.prices.futures.iloc[-1]
        rows = [
            (e.name, f"{c.size:,.10g}", f"{now[e.name]:,.7g}", f"{c.fee:.3%}", _source(e))
            for e in self.request.futures
            for c in [e.given["contract"]]
        ]
        return _table(rows, "Future", "Contract size", "Price", "Fee", "Prices from")

    def terms(self) -> str:
        """Where each contract's figures come from."""
        names: dict[str, list[str]] = {}
        for entry in self.request.futures:
            names.setdefault(entry.given["contract"].about, []).append(entry.name)
        return " ".join(
            f"{', '.join(n)}: {about or 'Your own terms.'}" for about, n in names.items()
        )

    def private(self, note: str) -> str:
        """A warning without the folders of any file, for a report that is passed on."""
        for path in self.request.files().values():
            note = note.replace(quote(str(path), 300), quote(path.name, 300))
        return printable(note)

    def wallets(self) -> pd.DataFrame:
        """The cash to deposit."""
        rows = []
        for row in self.plan.wallets.itertuples():
            coins = "" if math.isnan(row.coins) else f" ({row.coins:,.6g} coins)"
            move = row.liquidating_move
            fatal = (
                "-" if math.isnan(move) else f"{'rise' if move > 0 else 'fall'} of {abs(move):.0%}"
            )
            rows.append(
                (row.wallet, ", ".join(row.futures), self.money(row.collateral) + coins, fatal)
            )
        return _table(rows, "Wallet", "Futures", "Collateral", "Used up by a joint")

    def survival(self) -> str:
        """What the collateral is for."""
        days, level = self.request.horizon, self.request.level
        inverse = (
            " An inverse wallet's coins carry their own price risk."
            * self.plan.wallets["coins"].notna().any().item()
        )
        return (
            f"Each wallet should last {days} day{'s' * (days > 1)} with {100 * level:g}% "
            "confidence. The holdings' gains do not reach it, so be ready to send more." + inverse
        )

    def costs(self) -> str:
        """Fees, rolls and funding."""
        plan, money = self.plan, self.money
        text = f"The orders cost {money(plan.fees)} in fees."
        terms = [entry.given["contract"] for entry in self.request.futures]
        if rolled := plan.orders["sold"].abs() @ [2 * c.fee * (c.venue == "cme") for c in terms]:
            text += f" Each roll at CME costs {money(rolled)}."
        if found := plan.funding:
            text += (
                f" At the last {found['days']} days' rates, funding over that horizon brings "
                f"{money(found['low'])} to {money(found['high'])} (median "
                f"{money(found['median'])}; negative means that you pay)."
            )
        return text

    def worst(self, count: int) -> pd.DataFrame:
        """History's worst days, on today's positions."""
        rows = [
            (f"{row.Index:%Y-%m-%d}", _SUFFERERS[row.worst_for], *map(self.money, row[1:4]))
            for row in self.plan.worst_days(count).itertuples()
            if row.worst_for != "futures" or row.futures
        ]
        return _table(rows, "Replayed", "Among the worst for", "Holdings", "Futures", "Together")


def screen(plan: "HedgePlan") -> list[str]:
    """The whole plan as lines of a terminal."""
    words = Words(plan)

    def lines(table: pd.DataFrame | None, *texts: str) -> list[str]:
        flat = (
            [] if table is None else [[table.index.name, *table], *table.reset_index().to_numpy()]
        )
        rows = aligned([[printable(cell) for cell in row] for row in flat]) if flat else []
        return ["", *rows, *textwrap.wrap(" ".join(texts), 79, break_on_hyphens=False)]

    title = f"Holdings of {words.money(plan.value)} in {words.currency}"
    return [
        printable(f"{title}, at the close of {plan.date:%Y-%m-%d}"),
        *lines(words.orders(), words.risk()),
        *lines(words.record(), words.trial()),
        *lines(words.wallets(), words.survival(), words.costs()),
        *lines(words.worst(2)),
    ]


def _source(entry: Any) -> str:
    file = entry.given["prices"]["file"]
    return file.name if isinstance(file, Path) else "a table"


def _table(rows: list[Any], *heads: str) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=heads).set_index(heads[0])


def _ratio(ratio: float, low: float, high: float) -> str:
    first, *ends = (f"{round(x, 2) + 0:.2f}" for x in (ratio, low, high))
    return first if math.isnan(low) else f"{first} ({ends[0]} to {ends[1]})"


def _share(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:.0%}"
