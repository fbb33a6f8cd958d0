"""Find where the year, month, day, clock and zone stand in the shape of a written time."""

import re
from dataclasses import dataclass
from functools import lru_cache

from copulahedge.data.reader.vocabulary import DATE_FILLERS, MONTHS, ZONES, fold

Span = tuple[int, int]

_ZONE = r"(?:\s*(?P<zone>[a-z]{1,4}))?(?:\s*(?P<sign>[-+−])(?P<zh>00?):?(?P<zm>00)?)?"
_HALF = r"(?:[\s-]*(?P<half>[ap])\.?\s?m\b\.?)?"
_CLOCKS = [
    re.compile(clock + _HALF + _ZONE + r"(?:\s*\([^()]*\))?$", re.IGNORECASE)
    for clock in (
        r"(?<![0:+])(?P<h>00?):(?P<m>00)(?::(?P<s>00)(?:[.,](?P<f>0{1,6})0*)?)?",
        r"(?<=0{8}[T ])(?P<h>00)(?P<m>00)(?P<s>00)?(?P<f>)",  # 20240131T235900
        r"(?<=0 )(?P<h>00?)(?P<m>)(?P<s>)(?P<f>)(?=[ -]?[ap]m)",  # 2020-03-13 08-PM
        r"(?<=0 )(?P<h>00?)\.(?P<m>00)(?:\.(?P<s>00))?(?P<f>)",  # 31.1.2024 23.59
    )
]
_BARE_DATE = re.compile(r"(?:\s*(?:Z|UTC|GMT))?$")


@dataclass(frozen=True)
class Pattern:
    """The positions of a time's parts. An empty span stands for a part that is not written."""

    date: tuple[Span, ...]  # year, month, day; or as written, if the order is open
    order_open: bool
    dotted: bool
    month: int  # 0 unless the month is a word
    clock: tuple[Span, ...]  # hour, minute, second, fraction; empty for a bare date
    half: str  # "a", "p" or ""
    zone: int | None  # hours east of UTC by name; None if the time has neither zone nor offset
    offset: tuple[int, Span, Span]  # sign, hours, minutes


NOTHING: Span = (0, 0)


@lru_cache(maxsize=4096)
def pattern_of(shape: str) -> Pattern | None:
    """Understand a shape such as ``Aug 00, 0000 00:00``; return None if it is not a time."""
    if "0" not in shape:
        return None
    clock = next((match for rule in _CLOCKS if (match := rule.search(shape))), None)
    text = shape[: clock.start()] if clock else _BARE_DATE.sub("", shape, count=1)
    date = _date(text, has_clock=clock is not None)
    if date is None:
        return None
    spans, order_open, month = date
    dotted = "." in text
    if not clock:
        return Pattern(spans, order_open, dotted, month, (), "", None, (0, NOTHING, NOTHING))
    name = (clock["zone"] or "").lower()
    if name and name not in ZONES:
        return None
    zone = (0 if clock["sign"] else ZONES[name]) if name or clock["sign"] else None
    offset = (1 if clock["sign"] == "+" else -1, clock.span("zh"), clock.span("zm"))
    parts = tuple(clock.span(part) for part in "hmsf")
    half = (clock["half"] or "").lower()
    return Pattern(spans, order_open, dotted, month, parts, half, zone, offset)


def _date(text: str, has_clock: bool) -> tuple[tuple[Span, ...], bool, int] | None:
    if re.search(r"[^\w\s.,/'\-–]|[1-9]|(?![0])\d", text):
        return None
    words = [word for word in map(fold, re.findall(r"[^\W\d_]+", text)) if word not in DATE_FILLERS]
    if len(words) > 1 or (words and words[0] not in MONTHS):
        return None
    spans = [match.span() for match in re.finditer("0+", text)]
    widths = "".join({1: "n", 2: "n", 4: "Y", 8: "C"}.get(b - a, "?") for a, b in spans)
    if words:
        month = MONTHS[words[0]]
        if widths == "Y":
            return (spans[0], NOTHING, NOTHING), False, month
        if widths == "Yn":
            return (spans[0], NOTHING, spans[1]), False, month
        if widths in ("nY", "nn"):
            return (spans[1], NOTHING, spans[0]), False, month
        return None
    if widths == "C" and has_clock:  # without a clock, eight digits are judged by their value
        a = spans[0][0]
        return ((a, a + 4), (a + 4, a + 6), (a + 6, a + 8)), False, 0
    if widths == "Ynn":
        return tuple(spans), False, 0
    if widths == "Yn" and re.fullmatch(r"0000(?:[-/]00|年00?月)", text):
        return (*spans, NOTHING), False, 0
    if widths in ("nnY", "nnn") and len(set(re.findall(r"[-–./]", text))) == 1:
        return tuple(spans), True, 0
    return None
