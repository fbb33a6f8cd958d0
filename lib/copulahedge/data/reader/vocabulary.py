"""The words that price files use for columns, months and missing values."""

import re
import unicodedata


def fold(text: str) -> str:
    """Reduce a label to lower-case words without accents or punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])  # timeOpen, PriceUSD
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+|%", plain))


def _terms(text: str) -> frozenset[str]:
    return frozenset(fold(term) for term in text.split(","))


TIME = _terms("""
    date, dates, time, datetime, date time, timestamp, time stamp, day, month, period, unix,
    unix timestamp, unix time, epoch, open time, opentime, time open, timeopen, snapped at,
    observation date, trade date, trading date, exchange date, gmt time, local time, ts, start,
    start time, started at, time period start, funding time, funding rate timestamp, datum, zeit,
    uhrzeit, fecha, hora, heure, data, ora, tarih, tanggal, tarikh, dato, päivämäärä, ngày, дата,
    время, ημερομηνία, תאריך, تاريخ, التاريخ, วันเดือนปี, วันที่, 日期, 时间, 時間,
    交易日期, 日付, 日付け, 날짜, 일자, candle date time utc
""")

_CLOSE = _terms("""
    close, close/last, close price, closing price, closing, settle, settlement, settlement price,
    settle price, px settle, schluss, schlusskurs, cierre, clôture, fechamento, fecho, chiusura,
    slot, slotkoers, kapanış, zamknięcie, закрытие, цена закрытия, 收盘, 收盘价, 收盤, 收盤價,
    收市, 終値, 종가, close close price adjusted for splits
""")
_LAST = _terms("""
    last, last price, px last, latest, zuletzt, letzter, último, dernier, laatste, şimdi, son,
    ostatnio, senaste, viimeisin, terakhir, lần cuối, послед, τελευταία, שער אחרון, اخر سعر,
    ล่าสุด
""")
ADJUSTED = _terms("adj close, adjclose, adjusted close, close adj, close adjusted")
_PRICE = _terms("""
    price, price usd, kurs, preis, precio, prix, cours, preço, prezzo, koers, prijs, fiyat,
    cena, harga, цена, שער, 价格, 価格, 가격
""")
#: Names of the closing price, best first.
CLOSE_RANKS = (_CLOSE, _LAST, ADJUSTED, _PRICE, _terms("value"))
CLOSE = frozenset().union(*CLOSE_RANKS)

#: A label with one of these words may be the price of some instrument.
PRICE_WORDS = _terms("close, closing, last, settle, price, spot, future, futures, perp, kurs")
#: The words for each price of a bar.
BAR_WORDS = {
    "open": _terms("open, opening, eröffnung, apertura, abertura, ouverture"),
    "high": _terms("high, highest, hoch, máximo"),
    "low": _terms("low, lowest, tief, mínimo"),
    "close": _terms("close, closing, last, settle"),
}
#: A label with one of these words is a price, but not a close.
QUOTE_WORDS = _terms("bid, ask, vwap, average, avg").union(
    *(BAR_WORDS[part] for part in ("open", "high", "low"))
)
HELD_WORDS = _terms("quantity, qty, shares, units, balance")
#: A label with one of these words counts or values what was traded or issued.
AMOUNT_WORDS = _terms("""
    volume, volumes, vol, volumefrom, volumeto, turnover, size, quantity, qty, shares, notional,
    cap, caps, marketcap, mcap, mktcap, capitalization, capitalisation, count, trades, tradecount,
    interest, openint, supply, volumen, umsatz, hacim, wolumen, объем, 成交量, 成交额, 交易量,
    出来高, 거래량, 市值
""")
_OTHER_WORDS = AMOUNT_WORDS | _terms("""
    change, chg, %, pct, percent, return, returns, spread, spreads, basis, dividends, splits,
    strike, prev, previous, prevclose, preclose, yesterday, time, date, unix, timestamp, updated,
    id, code, status, confirm, funding, note, notes, comment, comments, ignore
""")
# Alone, each of these may be a ticker.
_QUALIFIERS = _terms("pre, prior, lag, acc, ts")
_WORTH = re.compile(r"\b(market|mkt|traded?|trading) ?val(ue)?\b")

#: Names of a column that says which instrument a row belongs to, best first.
INSTRUMENT = (
    *("symbol", "ticker", "name", "asset", "coin", "pair", "instrument", "security", "contract"),
    *("contract name", "market", "currency", "code", "slug", "exchange", "venue", "market type"),
    *("product", "product id", "inst id", "instrument name", "instrument id", "raw symbol"),
    *("ts code", "isin", "permno"),
)

#: With one of these words, a column of epoch counts is the time if no other is.
STAMP_WORDS = _terms("at, created, updated, ticks, timepoint, mts, x")
#: A column of times with one of these words marks the start, or the end, of a bar.
START_WORDS = _terms("open, opentime, start, started, starttime, begin, candle")
END_WORDS = _terms("close, closetime, end, endtime")

MISSING = frozenset(("", ".", "-", "--", "–", "—", "null", "nan", "na", "n/a", "none", "nd"))

_MONTH_NAMES = (
    "january januar jänner janvier enero janeiro gennaio januari ocak января январь stycznia",
    "february februar février febrero fevereiro febbraio februari şubat февраля февраль lutego",
    "march märz mrz mars marzo março maart mrt mart марта marca",
    "april avril abril aprile nisan апреля апрель kwietnia",
    "may mai mayo maio maggio mei mayıs мая май maja",
    "june juni juin junio junho giugno haziran июня июнь czerwca",
    "july juli juillet julio julho luglio temmuz июля июль lipca",
    "august août agosto augustus ağustos августа sierpnia",
    "september septembre septiembre setembro settembre eylül сентября сентябрь września",
    "october oktober octobre octubre outubro ottobre ekim октября октябрь października",
    "november novembre noviembre novembro kasım ноября ноябрь listopada",
    "december dezember décembre diciembre dezembro dicembre aralık декабря декабрь grudnia",
)


def _month_prefixes() -> dict[str, int]:
    seen: dict[str, set[int]] = {}
    for number, names in enumerate(_MONTH_NAMES, start=1):
        for name in fold(names).split():
            for length in range(3, len(name) + 1):
                seen.setdefault(name[:length], set()).add(number)
    return {prefix: min(months) for prefix, months in seen.items() if len(months) == 1}


#: Every abbreviation that fits one month only.
MONTHS = _month_prefixes()

#: Words inside a date that carry no information.
DATE_FILLERS = _terms("""
    t, at, de, of, st, nd, rd, th, г, 年, 月, 日, 년, 월, 일, mon, tue, tues, wed, thu, thur, thurs,
    fri, sat, sun, monday, tuesday, wednesday, thursday, friday, saturday, sunday, mo, di, mi, do,
    fr, sa, so, montag, dienstag, mittwoch, donnerstag, freitag, samstag, sonntag
""")

#: Hours east of UTC. CST, IST and BST each name several zones, so they are left out.
ZONES = {
    **{"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4, "cdt": -5, "pst": -8, "pdt": -7},
    **{"cet": 1, "cest": 2, "msk": 3, "hkt": 8, "sgt": 8, "jst": 9, "kst": 9},
}


def is_missing(cell: str) -> bool:
    """Tell whether a cell marks a missing value, Excel's and Bloomberg's ``#N/A`` included."""
    cell = cell.strip().lower()
    return cell in MISSING or cell.startswith("#")


def is_other(key: str) -> bool:
    """Tell whether a folded label names a volume, a spread, a past price or the like."""
    words = set(key.split())
    return bool(
        words & _OTHER_WORDS or (len(words) > 1 and words & _QUALIFIERS) or _WORTH.search(key)
    )


def may_be_close(key: str) -> bool:
    """Tell whether nothing in a folded label speaks against a closing price."""
    return not is_other(key) and not QUOTE_WORDS.intersection(key.split())


def is_known(label: str) -> bool:
    """Tell whether a label names a field, and not an instrument."""
    key = fold(label)
    return (
        key in CLOSE or key in _LETTERS or (key in TIME and key != "data") or not may_be_close(key)
    )


_LETTERS = {"t": "time", "o": "open", "h": "high", "l": "low", "c": "close", "v": "volume"}
_MORE_LETTERS = {"s": "symbol", "n": "count", "q": "turnover", "vw": "vwap"}


def keys_of(labels: list[str], anchor: int) -> list[str]:
    """Fold a header, spelling out one-letter names where they cannot be tickers."""
    keys = [fold(re.sub(r"^\d[a-z]?\. ", "", label)) for label in labels]  # "4. close"
    timed = keys[anchor : anchor + 1] == ["t"]
    if timed or (set("ohlc") <= set(keys) and len(keys) <= 30):
        letters = _LETTERS | _MORE_LETTERS
        ends = {"T"} if "t" in labels else set()  # Binance's and Hyperliquid's end of a bar
        keys = [
            "close time" if label in ends else letters.get(key, key)
            for label, key in zip(labels, keys, strict=True)
        ]
    return keys
