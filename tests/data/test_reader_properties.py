"""Whatever the spelling, the reader returns what was written or asks; it never crashes."""

import csv
import gzip
import io
import json

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from copulahedge.data.reader import read_bars, read_funding, read_prices
from copulahedge.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::copulahedge.errors.DataWarning")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)

DATES = {
    "%Y-%m-%d": None,
    "%Y%m%d": None,
    "%Y-%m-%dT%H:%M:%S.000Z": None,
    "%b %d, %Y": None,
    "%d %B %Y": None,
    "%d.%m.%Y": "dmy",
    "%d/%m/%Y %H:%M": "dmy",
    "%m/%d/%Y": "mdy",
    "%m/%d/%y": "mdy",
    "%y/%m/%d": "ymd",
    1: None,  # epoch seconds, milliseconds and microseconds
    1000: None,
    1_000_000: None,
}


@st.composite
def files(draw):
    """A file, the prices in it, and the options that describe its spelling."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    offsets = sorted(draw(st.sets(st.integers(0, 60), min_size=1, max_size=25)))
    start = pd.Timestamp("2005-01-01", tz="UTC") + pd.Timedelta(days=draw(st.integers(0, 9000)))
    places, form = pick(0, 2, 3, 8), pick(*DATES)
    prices = {
        start + pd.Timedelta(days=offset): draw(st.integers(1, 10**9)) / 10**places
        for offset in offsets
    }
    group, decimal = pick(("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\xa0", ","))
    money = pick("{}", "${}", "{} €", " {} ")
    rows = [
        [
            time.strftime(form) if isinstance(form, str) else int(time.timestamp()) * form,
            money.format(f"{price:,.{places}f}".translate({44: group, 46: decimal})),
        ]
        for time, price in prices.items()
    ][:: pick(1, -1)]
    if header := pick(None, ["Date", "Close"], ["TIME", "PRICE"], ["Fecha", "Último"]):
        rows = [[*header, "Volume"], *([*row, 1_700_000_000] for row in rows)]
    rows.insert(draw(st.integers(0, len(rows))), [])
    csv.writer(
        text := io.StringIO(),
        delimiter=pick(",", ";", "\t", "|"),
        lineterminator=pick("\n", "\r\n", "\r"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows(pick([], [["Prices of 2024"], []]) + rows)
    content = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return content, prices, {"date_order": DATES[form], "decimal": decimal}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("reader") / "prices.csv"


def attempt(path):
    try:
        return read_prices(path)
    except InputError as error:
        return str(error)


@seeded
@given(files())
def test_a_file_is_read_exactly_or_the_option_is_named(path, file):
    content, prices, options = file
    path.write_bytes(content)
    assert list(read_prices(path, **options).items()) == list(prices.items())
    result = attempt(path)
    if isinstance(result, str):
        assert "--date-order" in result or "--decimal" in result
    else:
        assert result.to_dict() == prices


@seeded
@given(files(), st.integers(0, 2000), st.integers(0, 2000), st.binary(max_size=6))
def test_damage_gives_sound_prices_or_one_line(path, file, at, length, noise):
    content = file[0]
    at %= len(content)
    path.write_bytes(content[:at] + noise + content[at + length :])
    result = attempt(path)
    if isinstance(result, str):
        assert result.isprintable()
    else:
        assert result.index.is_monotonic_increasing
        assert result.index.is_unique
        assert result.between(0, float("inf"), inclusive="neither").all()


@st.composite
def stored(draw, values):
    """A table with the given columns in any format, and the same on a sorted UTC index."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    rows = draw(st.lists(values, min_size=2, max_size=8))
    steps = sorted(draw(st.sets(st.integers(0, 99), min_size=len(rows), max_size=len(rows))))
    start = pd.Timestamp("2005-01-01", tz="UTC") + pd.Timedelta(days=draw(st.integers(0, 9000)))
    times = start + pd.to_timedelta(steps, unit=pick("h", "D"))
    table = pd.DataFrame(rows, index=times)
    stamps = pick(
        times.tz_convert(pick("UTC", "Asia/Kolkata", "America/New_York")),
        times.tz_localize(None),
        times.as_unit(pick("s", "ms", "us", "ns")).asi8,
    )
    frame = table.assign(**{pick("date", "timestamp", "openTime"): stamps}, volume=1.7e9, pair="X")
    frame = frame[draw(st.permutations(list(frame)))][:: pick(1, -1)].reset_index(drop=True)
    form = pick("csv", "parquet", "feather", "xlsx", "records", "list", "dict", "index", "split")
    buffer = io.BytesIO()
    if form == "xlsx":
        frame.astype(dict.fromkeys(frame.columns.difference(table.columns), str)).to_excel(buffer)
    elif form in ("csv", "parquet", "feather"):
        getattr(frame, f"to_{form}")(buffer)
    else:
        document = pick(frame, frame.astype(str)).to_dict(form)
        document = pick(document, {"code": 0, "result": {"data": document}})
        text = json.dumps(document, default=str, indent=pick(None, 1), sort_keys=pick(False, True))
        buffer.write(text.encode(pick("utf-8", "utf-16")))
    return pick(bytes, gzip.compress)(buffer.getvalue()), table


def _bar(prices):
    opening, close, *_ = prices = [price / 1000 for price in prices]
    return {"open": opening, "high": max(prices), "low": min(prices), "close": close}


BAR = st.lists(st.integers(1, 10**10), min_size=4, max_size=4).map(_bar)
RATE = st.integers(-9999, 9999).map(lambda n: {"fundingRate": n / 1e8})


@settings(seeded, max_examples=60)
@given(stored(BAR))
def test_bars_come_back_from_any_format(path, file):
    content, table = file
    path.write_bytes(content)
    bars = read_bars(path)
    assert (list(bars.index), bars.to_dict("list")) == (list(table.index), table.to_dict("list"))
    assert read_prices(path).to_dict() == table["close"].to_dict()


@settings(seeded, max_examples=30)
@given(stored(RATE))
def test_funding_comes_back_from_any_format(path, file):
    content, table = file
    path.write_bytes(content)
    assert list(read_funding(path).items()) == list(table["fundingRate"].items())
