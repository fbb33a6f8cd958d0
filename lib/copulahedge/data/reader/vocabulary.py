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
    start time, datum, zeit, uhrzeit, fecha, hora, heure, data, ora, tarih, tanggal, tarikh, dato,
    päivämäärä, ngày, дата, время, ημερομηνία, תאריך, تاريخ, التاريخ, วันเดือนปี, วันที่, 日期,
    时间, 時間, 交易日期, 日付, 日付け, 날짜, 일자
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
    price, price usd, value, kurs, preis, precio, prix, cours, preço, prezzo, koers, prijs, fiyat,
    cena, harga, цена, שער, 价格, 価格, 가격
""")
#: Names of the closing price, best first.
CLOSE_RANKS = (_CLOSE, _LAST, ADJUSTED, _PRICE)
CLOSE = frozenset().union(*CLOSE_RANKS)

#: A label with one of these words may be the price of some instrument.
PRICE_WORDS = _terms("close, closing, last, settle, price, spot, future, futures, perp, kurs")
#: A label with one of these words is not a closing price.
OTHER_WORDS = _terms("""
    open, opening, high, low, volume, vol, turnover, change, chg, %, return, returns, cap, count,
    trades, tradecount, interest, dividends, splits, prev, previous, bid, ask, vwap, average, avg,
    time, date, unix, timestamp, id, funding, supply, note, notes, comment, comments, ignore,
    volumen, umsatz, eröffnung, hoch, tief, apertura, máximo, mínimo, abertura, ouverture
""")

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
