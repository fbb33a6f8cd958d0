"""Small invented files in the shapes that sites and spreadsheets write."""

import csv
import gzip
import io
import runpy
import warnings
import zipfile
from datetime import datetime, time
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from copulahedge.data.align import align
from copulahedge.data.reader import read_prices, source
from copulahedge.errors import DataWarning, InputError

ROOT = Path(__file__).resolve().parents[2]
EXPORTS = ROOT.parent / "shared" / "exports"
EXPECTED = {"2024-01-15": 42510.5, "2024-01-16": 43120.25}


@pytest.fixture
def read(tmp_path):
    def read(content, *args, **options):
        path = tmp_path / "prices.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_prices(path, *args, **options)

    return read


def days(prices):
    return {f"{t:%Y-%m-%d %H:%M}".removesuffix(" 00:00"): p for t, p in prices.items()}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def export_rows():
    if not EXPORTS.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason="needs the sites' own exports"))]
    rows = csv.DictReader((EXPORTS / "expected.csv").read_text(encoding="utf-8").splitlines())
    return [pytest.param(row, id=row["file"]) for row in rows]


@pytest.mark.filterwarnings("ignore::copulahedge.errors.DataWarning")
@pytest.mark.parametrize("row", export_rows())
def test_real_exports(row):
    prices = read_prices(EXPORTS / row["file"])
    assert (prices.name, len(prices)) == (row["close_column"], int(row["rows"]))
    for end, i in (("first", 0), ("last", -1)):
        assert prices.index[i] == pd.Timestamp(row[f"{end}_date"], tz="UTC")
        assert prices.iloc[i] == float(row[f"{end}_close"])


INVESTING = [
    ("cp1252", "Datum,Zuletzt,Eröffn.,Hoch,Tief,Vol.,+/- %", "{}.01.2024", ".,"),
    ("cp1252", "Date,Dernier,Ouv., Plus Haut,Plus Bas,Vol.,Variation %", "{}/01/2024", "\xa0,"),
    ("cp1252", "Data,Último,Abertura,Máxima,Mínima,Vol.,Var%", "{}.01.2024", ".,"),
    ("cp1252", "Data,Ultimo,Apertura,Massimo,Minimo,Vol.,Var. %", "{}.01.2024", ".,"),
    ("cp1250", "Data,Ostatnio,Otwarcie,Max.,Min.,Wol.,Zmiana%", "{}.01.2024", ".,"),
    ("cp1254", "Tarih,Şimdi,Açılış,Yüksek,Düşük,Hac.,Fark %", "{}.01.2024", ".,"),
    ("cp1251", "Дата,Цена,Откр.,Макс.,Мин.,Объём,Изм. %", "{}.01.2024", ".,"),
    ("gbk", "日期,收盘,开盘,高,低,交易量,涨跌幅", "2024年1月{}日", ",."),
    ("cp950", "日期,收市,開市,高,低,成交量,升跌（%）", "2024/1/{}", ",."),
    ("cp932", "日付け,終値,始値,高値,安値,出来高,変化率 %", "2024-01-{}", ",."),
    ("cp949", "날짜,종가,시가,고가,저가,거래량,변동 %", "2024- 01- {}", ",."),
    ("ascii", "Date,Price,Open,High,Low,Vol.,Change %", "01/{}/2024", ",."),
]


def investing(header, date, marks):
    table = str.maketrans(",.", marks)
    rows = [header.split(",")] + [
        [date.format(day), *(f"{p:,.2f}".translate(table) for p in (close, 42e3, 44e3, 41e3))]
        + [text.translate(table) for text in ("31.33K", "0.51%")]
        for day, close in ((16, 43120.25), (15, 42510.5))
    ]
    return "\r\n".join(",".join(f'"{cell}"' for cell in row) for row in rows)


@pytest.mark.parametrize("encoding", [None, "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize(("page", "header", "date", "marks"), INVESTING)
def test_investing_locales(read, encoding, page, header, date, marks):
    prices = read(investing(header, date, marks).encode(encoding or page))
    assert days(prices) == EXPECTED
    assert prices.name == header.split(",")[1]
    assert (str(prices.index.tz), prices.index.name) == ("UTC", "date")


def test_investing_in_an_unknown_language(read):
    with pytest.warns(DataWarning, match="took 'b' for the close"):
        assert days(read(investing("a,b,c,d,e,f,g %", "{}.01.2024", ".,"))) == EXPECTED


SHAPES = {
    "no header": "2024-01-15,42510.5\n2024-01-16,43120.25",
    "title, no header": "Bitcoin prices\n2024-01-15,42510.5\n2024-01-16,43120.25",
    "old Mac": "DATE,CLOSE\r2024-01-15,42510.5\r\r2024-01-16,43120.25\r",
    "Excel": "sep=;\nDatum;Kurs;;\n15.01.24;42.510,50 €;;\n;;;\n16.01.24;43.120,25 €;;\n",
    "Excel day numbers": "Date,Close\n45306,42510.5\n45307,43120.25\n",
    "one column": '"Date,Close"\n"2024-01-15,""42,510.5"""\n"2024-01-16,""43,120.25"""\n',
    "spaces": "date   close\n2024-01-15   42510.5\n2024-01-16   43120.25\n",
    "Swiss": "Datum|Schluss\n15. Jan. 2024|CHF 42'510.50\n16. Jan. 2024|CHF 43'120.25\n",
    "long dates": 'Date,Last\n"Monday, January 15th, 2024",42510.5\n16-Jan-24,43120.25\n',
    "Russian": "Дата;Цена\n15 янв. 2024 г.;42 510,500\n16 янв. 2024 г.;43 120,250\n",
    "full width": "Date,Close\n２０２４／０１／１５,４２５１０．５\n2024/01/16,43120.25\n",
    "row index": ",Date,BTC\n0,2024-01-15,42510.5\n1,2024-01-16,43120.25\n",
    "R": '"Open","Close"\n"2024-01-15",1,42510.5\n"2024-01-16",1,43120.25\n',
    "Stooq": "<PER>,<DATE>,<TIME>,<CLOSE>\nX,20240115,000000,42510.5\nX,20240116,000000,43120.25",
    "nanoseconds": "ts,close\n1705276800000000000,42510.5\n1705363200000000000,43120.25\n",
    "short labels": "symbol,t,c\nBTC,1705276800000,42510.5\nBTC,1705363200000,43120.25\n",
    "number as label": ",7203\n2024-01-15,42510.5\n2024-01-16,43120.25\n",
    "mixed epochs": "1705276800000,42510.5\n1705363200000000,43120.25\n",
    "Kraken": "1705276800,42000,44000,41000,42510.5,3,9\n1705363200,42511,44000,41000,43120.25,3,9",
    "rounded epoch": "Unix,Date,Close\n1.71E+12,1/15/2024,42510.5\n1.71E+12,1/16/2024,43120.25\n",
    "Nasdaq": "Date, Close/Last, Volume\n01/16/2024, $43120.25, 7\n01/15/2024, $42510.5, 8\n",
    "units": "Date,Open (USD),Close (USD)\n2024-01-15,1,42510.5\n2024-01-16,1,43120.25\n",
    "dated title": "2024-02-01,2\nDate,Close\n2024-01-15,42510.5\n2024-01-16,43120.25\n",
    "expiry": (
        "Date,Open,Expiry Date,Close\n"
        "2024-01-15,1,2024-03-29,42510.5\n2024-01-16,1,2024-03-29,43120.25\n"
    ),
    "rolled": "Date,Symbol,Close\n2024-01-15,BTCF4,42510.5\n2024-01-16,BTCG4,43120.25\n",
    "note": 'Date,Close,Note\n2024-01-15,42510.5,"two\nlines"\n2024-01-16,43120.25\n',
}


@pytest.mark.parametrize("text", SHAPES.values(), ids=SHAPES)
def test_shapes(read, text):
    assert days(read(text)) == EXPECTED


def test_archives(read):
    text = SHAPES["Kraken"]
    assert days(read(gzip.compress(text.encode()))) == days(read(zipped(a=text))) == EXPECTED


@pytest.mark.parametrize(
    ("text", "zone", "utc"),
    [
        ("2024-01-15T17:00:00-07:00", "Asia/Tokyo", "2024-01-16"),
        ("2024-01-15 16:00 EST", None, "2024-01-15 21:00"),
        ("15.01.2024 16:00:00.000 GMT+0530", None, "2024-01-15 10:30"),
        ("1/15/2024 12:30 AM", None, "2024-01-15 00:30"),
        ("2024-01-15 08-PM", None, "2024-01-15 20:00"),
        ("2024.01.15,16:00", None, "2024-01-15 16:00"),
        ("2024-07-15 15:00", "America/Chicago", "2024-07-15 20:00"),
        ("2024-07-15", "Asia/Tokyo", "2024-07-15"),
        ("1705276800", "Asia/Tokyo", "2024-01-15"),
        ("1.7052768e+12", None, "2024-01-15"),
        ("Jan 2024", None, "2024-01-01"),
    ],
)
def test_times(read, text, zone, utc):
    header = "Date,Time,Close" if "," in text else "Date,Close"
    assert days(read(f"{header}\n{text},5\n", timezone=zone)) == {utc: 5}


@pytest.mark.parametrize("step", [1, -1])
def test_the_hour_that_summer_time_repeats(read, step):
    rows = [f"2024-11-03 0{hour}:00,{100 + i}\n" for i, hour in enumerate([0, 1, 1, 2])]
    prices = read("".join(rows[::step]), timezone="America/New_York")
    assert list(zip(prices.index.hour, prices, strict=True)) == [(4 + i, 100 + i) for i in range(4)]


SEVERAL = {
    "plain": "date,BTC-USD,BTC=F\n2024-01-15,1,42510.5\n2024-01-16,1,43120.25\n",
    "yfinance": (
        "Price,Close,Close,Open,Open\nTicker,BTC-USD,BTC=F,BTC-USD,BTC=F\nDate,,,,\n"
        "2024-01-15,1,42510.5,2,3\n2024-01-16,1,43120.25,2,3\n"
    ),
    "yfinance by ticker": (
        "Ticker,BTC-USD,BTC-USD,BTC=F,BTC=F\nPrice,Open,Close,Open,Close\nDate,,,,\n"
        "2024-01-15,2,1,3,42510.5\n2024-01-16,2,1,3,43120.25\n"
    ),
    "side by side": (
        "BTC-USD,,,BTC=F,\nDate,PX_LAST,,Date,PX_LAST\n2024-01-13,1,,2024-01-15,42510.5\n"
        "2024-01-14,1,,2024-01-16,43120.25\n2024-01-15,1,,,\n"
    ),
    "own dates": (
        "d1,BTC-USD,d2,BTC=F\n2024-01-13,1,2024-01-15,42510.5\n2024-01-14,1,2024-01-16,43120.25\n"
    ),
    "stacked": (
        "date,symbol,close\n2024-01-15,BTC-USD,1\n2024-01-15,BTC=F,42510.5\n"
        "2024-01-16,BTC-USD,1\n2024-01-16,BTC=F,43120.25\n"
    ),
}


@pytest.mark.parametrize("text", SEVERAL.values(), ids=SEVERAL)
def test_several_instruments(read, text):
    with pytest.raises(InputError, match=r"column=.*BTC-USD.*--column"):
        read(text, duplicates="last")
    assert days(read(text, "btc=f")) == EXPECTED
    assert set(read(text, "BTC-USD")) == {1}
    with pytest.raises(InputError, match="no column 'ETH'"):
        read(text, "ETH")


@pytest.mark.parametrize("column", [2, "2"])
def test_column_numbers_count_from_zero(read, column):
    assert days(read(SEVERAL["plain"], column)) == EXPECTED


def test_a_column_that_begins_late_is_not_overlooked(read):
    dates = pd.date_range("2020-01-01", periods=600).strftime("%Y-%m-%d")
    text = "date,a,b\n" + "".join(f"{d},1,{2 if i > 590 else ''}\n" for i, d in enumerate(dates))
    with pytest.raises(InputError, match="--column"):
        read(text)
    with pytest.warns(DataWarning, match="skipped 591 rows"):
        assert list(read(text, "b")) == [2] * 9


@pytest.mark.parametrize(
    ("text", "name", "answers"),
    [
        ("01/02/2024,5", "date_order", {"dmy": {"2024-02-01": 5}, "mdy": {"2024-01-02": 5}}),
        ("24/01/15,5\n24/01/16,5", "date_order", {"ymd": dict.fromkeys(EXPECTED, 5)}),
        ("2024-01-15;1.234", "decimal", {".": {"2024-01-15": 1.234}, ",": {"2024-01-15": 1234}}),
        ('2024-01-15,"1,234"', "decimal", {".": {"2024-01-15": 1234}, ",": {"2024-01-15": 1.234}}),
        ("2024-01-15,5\n2024-01-15,6", "duplicates", {"last": {"2024-01-15": 6}}),
        ("2024-01-15,5\n2024-01-15,6", "duplicates", {"first": {"2024-01-15": 5}}),
        ("Date,Spot,CME\n2024-01-15,5,6", "column", {"cme": {"2024-01-15": 6}}),
        ("Date,Close,Future\n2024-01-15,5,6", "column", {"Close": {"2024-01-15": 5}}),
        ("Date,Volume\n2024-01-15,5", "column", {"Volume": {"2024-01-15": 5}}),
        ("1705276800,4,7,5,6,99", "column", {4: {"2024-01-15": 6}}),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(read, text, name, answers):
    with pytest.raises(InputError, match=rf"{name}=.*\(--{name.replace('_', '-')} "):
        read(text)
    for value, expected in answers.items():
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            assert days(read(text, **{name: value})) == expected


@pytest.mark.parametrize(
    ("text", "price"),
    [
        ("date,close\n2024-01-15,1.234\n", 1.234),
        ("date;close\n2024-01-15;0,123\n", 0.123),
        ("date;close;change\n2024-01-15;1.234;0,5%\n", 1234),
        ("date;close\n2024-01-15;₹ 35,12,345.5\n", 3512345.5),
        ("date;close\n2024-01-15;1,2E-05\n", 1.2e-5),
    ],
)
def test_the_file_settles_the_decimal_mark(read, text, price):
    assert list(read(text)) == [price]


def test_years_of_monthly_dates_settle_their_order(read):
    months = pd.date_range("2020-01-01", periods=30, freq="MS", tz="UTC")
    with pytest.warns(DataWarning, match="consecutive months"):
        prices = read("".join(f"{month:%m/%d/%Y},5\n" for month in months))
    assert list(prices.index) == list(months)


HEAD, FIRST, SECOND = "Date,Close,Volume\n", "2024-01-15,42510.5,7\n", "2024-01-16,43120.25,7\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + FIRST + "2024-01-16,0.24 Dividend\n" + SECOND, "not a number.*row 3"),
        (HEAD + "2024-01-14,null,null\n" + FIRST + SECOND, "skipped 1 row.*'null' in row 2"),
        (HEAD + "\n\n2024-02-30,5,7\n" + FIRST + SECOND, "date cannot be read.*row 4"),
        (HEAD + "oops,5,7\n" + FIRST + SECOND, "date cannot be read.*row 2"),
        (HEAD + FIRST + SECOND + "Source: a, b, c, d\n", "neither date nor price"),
        (HEAD + FIRST + HEAD + SECOND, "neither date nor price"),
        (HEAD + FIRST + FIRST + SECOND, "1 row repeating a date, with the same price"),
        (HEAD + FIRST + SECOND + "2024-01-17,4312", "stops in the middle of row 4"),
        (HEAD + FIRST + SECOND + '2024-01-17,43120,"7', "stops in the middle of row 4"),
        (
            "Date,Close,Adj Close\n2024-01-15,42510.5,40000\n2024-01-16,43120.25,43120.25\n",
            "--column 'Adj Close'",
        ),
    ],
)
def test_what_is_passed_over_is_said_aloud(read, text, message):
    with pytest.warns(DataWarning, match=message):
        assert days(read(text)) == EXPECTED


def test_jumps_and_disorder_warn_but_change_nothing(read):
    with pytest.warns(DataWarning, match=r"suspicious jump.*'4312' in row 4"):
        assert read(HEAD + FIRST + SECOND + "2024-01-17,4312,7\n").iloc[-1] == 4312
    with pytest.warns(DataWarning, match="not in order"):
        assert read(HEAD + FIRST + SECOND + "2014-01-17,43000,7\n").iloc[0] == 43000


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + FIRST + "\n2024-01-16,0,7\n", "'0' in row 4 is not a positive"),
        (HEAD + FIRST + "2024-01-16,-$3.5,7\n", "row 3 is not a positive"),
        (HEAD + FIRST + "2024-01-16,(3.5),7\n", "row 3 is not a positive"),
        (HEAD + FIRST + "2024-01-16,1e999,7\n", "row 3 is not a positive, finite"),
        (HEAD + FIRST + "2024-01-16,43,120.25,7\n", "row 3 has 4 cells"),
        ("Date,Close\n2024-01-15,42,510.5\n2024-01-16,43,120.25\n", "row 2 has 3 cells"),
        (HEAD + FIRST + '2024-01-14,5,"7\n' + SECOND, "row 3 opens a quotation mark"),
        (HEAD + FIRST + "Date,Volume,Close\n" + SECOND, "row 3 begins a second table"),
        ("2024-01-15;1.5\n2024-01-16;1,5\n", "mix a decimal point"),
        ("13/01/2024,5\n01/14/2024,5\n", "day first.*row 1.*month.*row 2"),
        ("time,close\n1.70528E+12,5\n1.70536E+12,5\n", "lost its last digits"),
        ("Date,Open,Close\n2024-01-15,5,null\n", "holds no prices"),
        ("<!DOCTYPE html><html>429, too many requests", "web page"),
        ('{"finance":{"error":"Unauthorized"}}', "JSON"),
        (b"\xd0\xcf\x11\xe0" + bytes(500), r"old \.xls"),
        (bytes(range(256)), "not a text table"),
        (" \n", "empty"),
        (HEAD, "no rows that hold a date and a price"),
        (zipped(a=HEAD, b=HEAD), "archive of 2 files"),
        (workbook(a=[[1]])[:900], "damaged"),
        ("1," * 60_000, "longer than the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert "prices.csv" in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "options",
    [
        {"column": 9},
        {"column": 0},
        {"column": 1.0},
        {"decimal": ";"},
        {"decimal": ","},
        {"date_order": "day"},
        {"date_order": "mdy"},
        {"duplicates": "mean"},
        {"timezone": "Mars/Olympus"},
        {"sheet": "a"},
    ],
)
def test_options_that_do_not_fit(read, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read("Date,Close\n15/01/2024,1.5\n", **options)


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot open"):
            read_prices(path)


def test_limits(read, monkeypatch):
    rows = [[datetime(2024, 1, 15), 5]] * 5000
    text = "2024-01-15,5\n" * 5000
    monkeypatch.setattr(source, "MAX_ROWS", 100)
    for content in (text, workbook(a=rows)):
        with pytest.raises(InputError, match="limit of 100 rows"):
            read(content)
    monkeypatch.setattr(source, "MAX_BYTES", 60_000)
    for content in (text, gzip.compress(text.encode()), zipped(a=text)):
        with pytest.raises(InputError, match=r"limit of 0\.06 MB"):
            read(content)
    with pytest.raises(InputError, match="unpacked"):
        read(workbook(a=rows))


def test_bloomberg_workbook(read):
    title = [["Security", "BTC1 Curncy"], ["Start Date", datetime(2024, 1, 1)], ["Period", "D"], []]
    rows = [
        ["Date", "PX_LAST", "PX_VOLUME"],
        [datetime(2024, 1, 17), "#N/A N/A", "#N/A"],
        [datetime(2024, 1, 16), 43120.25, 7],
        [datetime(2024, 1, 15), "42.510,5", 7],
    ]
    with pytest.warns(DataWarning, match="'#N/A N/A' in row 6"):
        assert days(read(workbook(Cover=[["Notes"]], Data=title + rows))) == EXPECTED


def test_sheets(read):
    book = workbook(
        Spot=[["Date", "Time", "Close"], [datetime(2024, 1, 15), time(16), 1.234]],
        Future=[[line] for line in (HEAD + FIRST + SECOND).splitlines()],
        Other=[[datetime(2024, 1, 15), 2]],
    )
    with pytest.warns(DataWarning, match=r"read the sheet 'Spot'.*--sheet"):
        assert days(read(book)) == {"2024-01-15 16:00": 1.234}
    assert days(read(book, sheet="future")) == EXPECTED
    with pytest.raises(InputError, match=r"no sheet 'x'.*'Spot', 'Future'"):
        read(book, sheet="x")


def test_dates_that_a_spreadsheet_half_converted(read):
    dates = pd.date_range("2024-02-05", "2024-03-20", tz="UTC")
    cells = [datetime(2024, d.day, d.month) if d.day <= 12 else f"{d:%d/%m/%Y}" for d in dates]
    with pytest.warns(DataWarning, match="exchanged day and month in 20 dates"):
        prices = read(workbook(a=[[cell, 100 + i] for i, cell in enumerate(cells)]))
    assert prices.to_dict() == {date: 100 + i for i, date in enumerate(dates)}


def test_names_stay_text(read):
    name = "=<b>$x_{1}$\x1b[31m"
    assert read(f"date,{name}\n2024-01-15,5\n").name == name
    with pytest.raises(InputError) as caught:
        read(f"date,{name},b\n2024-01-15,5,6\n")
    assert str(caught.value).isprintable()


def test_the_examples_are_current_labelled_and_agree(tmp_path):
    folder = ROOT / "data" / "examples"
    runpy.run_path(str(folder / "make_examples.py"))["write"](tmp_path)
    for path in tmp_path.iterdir():
        assert path.read_text() == (folder / path.name).read_text()
        assert "SIMULATED" in path.read_text().splitlines()[0]
    names = ("spot", "future")
    apart = align(*(read_prices(folder / f"simulated_{name}.csv") for name in names))
    together = align(*(read_prices(folder / "simulated_both.csv", name) for name in names))
    pd.testing.assert_frame_equal(apart, together)
    assert len(apart) == 395
