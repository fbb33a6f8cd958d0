"""Download public candles and funding from any exchange that ccxt knows. No key is ever used.

Asked for rows since some time, one exchange gives the oldest that fit a page (Binance), another
the newest (OKX), and a third only its latest few hundred (Kraken). So the period is cut into spans
that each fit one page, and a span that fills its page is halved. An empty span ends nothing, since
the market may have been listed later. This has met local stand-ins only, and no live service.
"""

import difflib
import re
import time
from collections.abc import Callable
from typing import Any

import pandas as pd

from .. import _checks
from .._progress import progress_bar
from ..errors import DataUnavailableError, InputError, warn
from .messages import count, listing, quote
from .sampling import stamp
from .service import check_service, period

_PAGE = 100  # the least of the limits that ccxt records for the large exchanges
_PAUSES = (1.0, 2.0, 4.0)  # seconds, before each further attempt
_HOUR = 3_600_000  # ccxt's times are in milliseconds


class Exchange:
    """One of ccxt's exchanges by its id, such as ``okx``; `endpoint` replaces its address."""

    def __init__(self, name: str, endpoint: str | None = None, timeout: float = 10.0) -> None:
        check_service(endpoint, timeout)
        try:
            import ccxt
        except ImportError as error:
            raise InputError(
                "This download needs ccxt. Install it with `pip install ccxt`, or install this "
                "package with its `ccxt` extra."
            ) from error
        self.name, self._ccxt = _checks.choice("exchange", name.lower(), ccxt.exchanges), ccxt
        options = {"timeout": 1000 * timeout, "requests_trust_env": True}  # for a user's proxy
        self.client = getattr(ccxt, self.name)(options)
        if endpoint:
            self.client.urls["api"] = _moved(self.client.urls["api"], endpoint.rstrip("/"))

    def candles(
        self, symbol: str, start: Any, end: Any = None, interval: str = "1d"
    ) -> pd.DataFrame:
        """Finished candles, stamped at their start: ``symbol``, the four prices and ``volume``."""
        self._require("fetchOHLCV", "candles")
        even = [x for x in self.client.timeframes or ["1d"] if re.fullmatch(r"\d+[mhdw]", x)]
        length = 1000 * self.client.parse_timeframe(_checks.choice("interval", interval, even))
        first, last = period(start, end)
        market = self._market(symbol, perpetual=False)
        span = _ms(first), min(_ms(last), self._now() - length)

        def page(since: int, _: int) -> list[Any]:  # ccxt derives any end from since and limit
            return self.client.fetch_ohlcv(market, interval, since, _PAGE)

        columns = ["open", "high", "low", "close", "volume"]
        return self._table("candles", market, page, span, (_PAGE - 1) * length, columns, length)

    def funding(self, symbol: str, start: Any, end: Any = None) -> pd.DataFrame:
        """A perpetual's past payments: ``symbol``, and ``funding_rate`` as a fraction."""
        self._require("fetchFundingRateHistory", "funding history")
        first, last = period(start, end)
        market, fetch = self._market(symbol, perpetual=True), self.client.fetch_funding_rate_history
        # An exchange that does not know `until` would be sent it as a parameter of its own.
        bounded = "params.until" in (fetch.__doc__ or "")

        def page(since: int, until: int) -> list[Any]:
            rows = fetch(market, since, _PAGE, {"until": until + 1} if bounded else {})
            return [[row["timestamp"], row["fundingRate"]] for row in rows]

        span = _ms(first), min(_ms(last), self._now())
        return self._table("funding", market, page, span, 720 * _HOUR, ["funding_rate"], 8 * _HOUR)

    def _table(
        self,
        what: str,
        market: str,
        page: Callable[[int, int], list[Any]],
        span: tuple[int, int],
        width: int,
        columns: list[str],
        length: int,
    ) -> pd.DataFrame:
        """Every row from the first time to the last, which are at most `length` apart."""

        def rows_of(since: int, until: int) -> list[Any]:
            rows = [r for r in self._call(page, since, until) if r[0] and since <= r[0] <= until]
            if len(rows) < _PAGE or until - since < 60_000:
                return rows
            middle = (since + until) // 2
            return rows_of(since, middle) + rows_of(middle + 1, until)

        first, last = span
        starts = progress_bar(range(first, last + 1, width), unit="page")
        found = {
            r[0]: r[1 : len(columns) + 1]
            for t in starts
            for r in rows_of(t, min(t + width - 1, last))
        }
        table = pd.DataFrame.from_dict(found, "index", float, columns).sort_index()
        table = table.dropna(subset=columns[:4])
        if table.empty:
            raise InputError(f"{self.name} gave no finished {what} for {market} in that period.")
        times = table.index.to_numpy()
        table.index = pd.to_datetime(times, unit="ms", utc=True).round("s").rename("date")
        if times[0] >= first + length or times[-1] < last - 1.01 * length:
            asked = pd.to_datetime([first, last], unit="ms", utc=True)
            warn(
                f"{self.name} gave {what} for {market} only from {stamp(table.index[0])} to "
                f"{stamp(table.index[-1])}, and not from {asked[0]:%Y-%m-%d} to "
                f"{asked[1]:%Y-%m-%d}. The market may be younger, or the exchange may keep less."
            )
        if (gaps := times[1:] - times[:-1] > 1.5 * length).any():
            warn(
                f"The {what} from {self.name} had {count(int(gaps.sum()), 'gap')}, the first after "
                f"{stamp(table.index[gaps.argmax()])}."
            )
        table.insert(0, "symbol", re.sub(r"^\W+|[^\w/:.-]", "", market))  # never a formula
        return table

    def _market(self, symbol: str, perpetual: bool) -> str:
        """ccxt's name for a market. The exchange's own may stand for a coin and for its future."""
        markets = self._call(self.client.load_markets)
        usable = [name for name, market in markets.items() if market["swap"] or not perpetual]
        wanted = symbol.upper()
        found = [name for name in usable if name.upper() == wanted]
        found = found or [name for name in usable if str(markets[name]["id"]).upper() == wanted]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"At {self.name}, {quote(symbol)} may be {listing(found)}. Give one.")
        close = difflib.get_close_matches(wanted, usable, 3, 0.5)
        raise InputError(
            f"{self.name} lists no {'perpetual' if perpetual else 'market'} {quote(symbol)}. "
            "A coin is written as BTC/USDT, and its perpetual as BTC/USDT:USDT."
            + (f" Did you mean {listing(close)}?" if close else "")
        )

    def _require(self, ability: str, what: str) -> None:
        if not self.client.has.get(ability):
            raise InputError(f"ccxt cannot get {what} from {self.name}; choose another exchange.")

    def _now(self) -> int:
        """The exchange's clock where it has one, since ours may be ahead."""
        theirs = self._call(self.client.fetch_time) if self.client.has.get("fetchTime") else None
        return int(theirs or self.client.milliseconds())

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Try again after a fault that may pass. ccxt itself only spaces the requests out."""
        for pause in (*_PAUSES, None):
            try:
                return function(*arguments)
            except self._ccxt.BaseError as error:
                # ccxt files a blocked region with the passing faults, and gives only text.
                blocked = re.search(
                    r"\b(403 Forbidden|451)\b(?![&=.\d])|restricted location", str(error)
                )
                if blocked or pause is None or not isinstance(error, self._ccxt.OperationFailed):
                    cause = (
                        "refuses this address or region" if blocked else "did not serve the request"
                    )
                    raise DataUnavailableError(
                        f"{self.name} {cause} ({type(error).__name__}: {quote(str(error), 200)}). "
                        "Try another exchange, or export the prices from a site."
                    ) from None
                time.sleep(pause)
            except (AttributeError, LookupError, TypeError, ValueError) as error:
                raise DataUnavailableError(
                    f"ccxt could not read the reply from {self.name} ({type(error).__name__}). "
                    "Check any --endpoint, or upgrade ccxt."
                ) from None


def _ms(moment: pd.Timestamp | None) -> int:
    return 2**62 if moment is None else round(1000 * moment.timestamp())


def _moved(urls: Any, endpoint: str) -> Any:
    if isinstance(urls, dict):
        return {key: _moved(url, endpoint) for key, url in urls.items()}
    return re.sub(r"^\w+://[^/]+", lambda _: endpoint, urls) if isinstance(urls, str) else urls
