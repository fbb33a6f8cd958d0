"""Find prices in a unit that cannot be right, which spoils any count of contracts."""

import numpy as np
import pandas as pd

from .sampling import named, stamp, subject

_NO_PRICE = 1e10  # Bitcoin has not reached this in dollars, yen, rupiah or dong


def power_of_ten(first: pd.Series, second: pd.Series) -> int:
    """The `k` for which `second` is `first` in another unit, 10^k times as large; or else 0.

    The size of a ratio proves nothing, as a coin may be worth a billionth of Bitcoin. The ratio
    must also stay at a power of ten while the prices move.
    """
    level = np.log10(first.to_numpy())
    ratio = np.log10(second.to_numpy()) - level
    power = round(float(np.median(ratio)))
    if not power or len(ratio) < 2 or np.median(abs(ratio - power)) > np.log10(1.04):
        return 0
    lag = max(len(ratio) // 8, 1)  # over so long, a basis or a late clock counts for little
    drift, move = (np.quantile(abs(x[lag:] - x[:-lag]), 0.75) for x in (ratio, level))
    return power if drift < move / 8 else 0


def scale_notes(prices: pd.DataFrame) -> list[str]:
    """Name each series that is another in a different unit, is too large, or changes its unit."""
    notes, explained = [], set()
    usual = prices.median()
    remedy = "Ratios are not affected, but a count of contracts is: "
    for i, (name, series) in enumerate(prices.items()):
        for other, earlier in list(prices.items())[:i]:
            # Funds are often launched at a tenth of their index.
            if abs(power := power_of_ten(earlier, series)) > 1:
                explained |= {name, other}
                notes.append(
                    f"{subject(name)} follows {named(other)} at {10.0**power:g} times its price "
                    f"({usual[name]:.6g} against {usual[other]:.6g}), so the two differ in scale, "
                    f"as with cents or fixed-point numbers. {remedy}put both in one unit, or give "
                    "the contract size as the gain when the future's quoted price rises by one."
                )
    for name, series in prices.items():
        if name not in explained and usual[name] > max(_NO_PRICE, 1e4 * usual.min()):
            notes.append(
                f"{subject(name)} stands at about {usual[name]:.3g}, a scale that suggests "
                f"fixed-point numbers or a market value. {remedy}check the column and its unit."
            )
        moves = np.diff(np.log10(series.to_numpy()))
        if (jumps := (abs(moves) > 0.5) & (abs(moves - moves.round()) < 0.05)).any():
            at = int(jumps.argmax())
            notes.append(
                f"{subject(name)} changes by a factor of {10 ** moves[at]:.3g} on "
                f"{stamp(prices.index[at + 1])}, which looks like a change of scale and not a "
                "return. Put the whole history in one unit."
            )
    return notes
