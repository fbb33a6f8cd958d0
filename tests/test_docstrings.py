"""Every public function says what it takes, what it gives, where it comes from, and shows it."""

import doctest
import inspect
import re

import pytest

import copulahedge as ch

FUNCTIONS = [name for name in ch.__all__ if inspect.isfunction(getattr(ch, name))]


def sections(text):
    parts = re.split(r"^(\w+)\n-{3,}\n", text, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_every_part(name):
    function = getattr(ch, name)
    found = sections(inspect.getdoc(function))
    described = re.findall(r"^\S[^:\n]*", found.get("Parameters", ""), flags=re.MULTILINE)
    assert set(inspect.signature(function).parameters) <= set(re.findall(r"\w+", str(described)))
    assert {"Returns", "References", "Examples"} <= set(found)
    assert re.search(r"[Cc]hapters?\s+\d|book", found["References"])
    examples = doctest.DocTestParser().get_examples(found["Examples"])
    shown = [e for e in examples if e.want.strip() not in ("", "True") and ".shape" not in e.source]
    assert shown
