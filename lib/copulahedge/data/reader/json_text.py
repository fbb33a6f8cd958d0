"""From the text of JSON or JSON Lines to Python's values, within the limits."""

import json
import re
from typing import Any

import numpy as np

from copulahedge.data.messages import quote
from copulahedge.data.reader.source import check_depth, check_rows, check_values
from copulahedge.errors import InputError

_COMMENT = r"```\w*+|//[^\r\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_GAP = rf"(?:\s|{_COMMENT})*+"
_START = re.compile(
    rf"""{_GAP}(?:\{{{_GAP}(?:["'“}}]|\w+\s*:)|\[{_GAP}(?:[\[\]{{"']|[\d.]+\s*,))"""
)
_SPACE = re.compile(r"\s*")
# What people type, and Python and JavaScript print, although JSON does not allow it.
# A Markdown fence counts as a comment.
_LOOSE = re.compile(
    rf"""(?P<string>"(?:[^"\\]|\\.)*+"?)|(?P<quoted>'[^'\n]*+'|“[^“”\n]*+”)
    |(?P<void>{_COMMENT}|,(?={_GAP}[\]}}]))|\b(?P<word>[A-Za-z_]\w*+)(?P<key>\s*+:)?""",
    re.VERBOSE,
)
_MAX_LOOSE = 20_000_000  # bytes
_WORDS = {"None": "null", "True": "true", "False": "false", "nan": "NaN"}
_NOT_MARKS = bytes(set(range(256)) - set(b'[]{},"'))


def is_json(data: bytes) -> bool:
    """Tell whether UTF-8 text begins as JSON does."""
    return _START.match(data[:4096].decode(errors="replace")) is not None


def parse(data: bytes) -> Any:
    """Return the document, or a list of them if several follow one another."""
    try:
        try:
            return _documents(data)
        except json.JSONDecodeError:
            if len(data) > _MAX_LOOSE:
                raise
            return _documents(_LOOSE.sub(_strict, data.decode(errors="replace")).encode())
    except json.JSONDecodeError as error:
        near = error.doc[max(error.pos - 15, 0) : error.pos + 15]
        raise InputError(
            f"its JSON is cut short or mistyped in line {error.lineno}, near {quote(near)}. "
            "Download it again, or correct that line."
        ) from error


def _strict(match: re.Match[str]) -> str:
    if match["quoted"]:
        return json.dumps(match[0][1:-1])
    if match["void"]:
        return "\n" * match[0].count("\n")
    return f'"{match["word"]}"{match["key"]}' if match["key"] else _WORDS.get(match[0], match[0])


def _documents(data: bytes) -> Any:
    _check_size(data)
    text, documents, end = data.decode(errors="replace"), [], 0
    decoder = json.JSONDecoder(object_pairs_hook=_object, strict=False)
    while (start := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, end = decoder.raw_decode(text, start)
        except (InputError, json.JSONDecodeError):
            raise
        except ValueError as error:  # an integer of thousands of digits
            raise json.JSONDecodeError("", text, start) from error
        documents.append(document)
        check_rows(len(documents))
    return documents[0] if len(documents) == 1 else documents


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        for key, value in pairs:
            if members[key] is not value and members[key] != value:
                raise InputError(
                    f"its JSON gives the key {quote(key)} two values in one object. Delete one."
                )
    return members


def _check_size(data: bytes) -> None:
    """Check values, nesting and rows on the brackets and commas, before anything is built."""
    check_values(sum(map(data.count, (b",", b"[", b"{"))))
    bare = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_MARKS)
    marks = np.frombuffer(bare.replace(b'""', b""), dtype=np.uint8)
    quotes = marks == ord('"')
    marks = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    opens, commas = (marks == ord("[")) | (marks == ord("{")), marks == ord(",")
    steps = opens.view(np.int8) - (~opens & ~commas).view(np.int8)
    depth = np.cumsum(steps, dtype=np.int8)  # it passes the limit before it can wrap
    check_depth(deepest := int(depth.max(initial=0)))
    check_rows(int((opens & (depth == 1)).sum()))
    for level in range(1, deepest + 1):
        starts = opens[(depth == level) & (opens | commas)]
        check_rows(int(np.diff(np.flatnonzero(starts), append=len(starts)).max(initial=0)))
