"""A program that was written against a release still runs."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import copulahedge as ch

pytest.importorskip("jupytext")

HERE = Path(__file__).parent
now = SimpleNamespace(**runpy.run_path(str(HERE / "surface.py")))


@pytest.fixture(params=sorted(HERE.glob("surface-*.json")), ids=lambda file: file.stem)
def released(request):
    return json.loads(request.param.read_bytes())


def accepts(new, old):
    """Whether every call that fitted the old arguments means the same to the new."""

    def same(a, b):  # an argument may gain a default
        return a == b or a.split("=")[0] == b or (a[0] == b[0] == "*" and a[1] == b[1] == "*")

    def bare(argument):
        return argument.removeprefix("keyword ")

    by_place = [a for a in old if not a.startswith(("keyword ", "**"))]
    return (
        len(new) >= len(by_place)
        and all(map(same, new, by_place))
        and all(any(same(bare(a), bare(b)) for a in new) for b in old)
        and all("=" in a or a[0] == "*" or bare(a) in map(bare, old) for a in new)
    )


def breaks(name, new, old):
    if isinstance(old, dict):
        for member in old:
            if member in (new or {}):
                yield from breaks(f"{name}.{member}", new[member], old[member])
            else:
                yield f"{name}.{member} is gone"
    elif old is not None and not (isinstance(new, list) and accepts(new, old)):
        yield f"{name} took {old}, and takes {new}"


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        (["x", "n=1", "keyword k=2", "keyword more=3"], True),
        (["x=0", "n=1", "k=2"], True),
        (["y", "n=1", "keyword k=2"], False),
        (["x", "m=0", "n=1", "keyword k=2"], False),
        (["x", "keyword n=1", "keyword k=2"], False),
        (["x", "n=5", "keyword k=2"], False),
        (["x", "n=1"], False),
        (["x", "n=1", "keyword k=2", "keyword needed"], False),
    ],
)
def test_what_counts_as_a_break(new, fits):
    assert accepts(new, ["x", "n=1", "keyword k=2"]) == fits


def test_names_and_their_arguments(released):
    found = []
    for name, old in released["names"].items():
        try:
            found += breaks(name, now.describe(now.resolve(name)), old)
        except (AttributeError, ImportError):
            found.append(f"{name} is gone")
    assert not found, "\n".join(found)
    assert {n.split(".")[1] for n in released["names"] if n.count(".") == 1} <= set(ch.__all__)


def test_the_members_of_results(released):
    found = []
    for name, old in released["results"].items():
        namesakes = [list(breaks(name, now.describe(c), old)) for c in now.classes().get(name, [])]
        found += min(namesakes, key=len, default=[f"{name} is gone"])
    assert not found, "\n".join(found)


def test_commands_and_their_flags(released):
    commands = now.flags()
    for command, old in released["flags"].items():
        new = commands[command]
        assert {flag.strip("!") for flag in old} <= {flag.strip("!") for flag in new}, command
        assert {flag for flag in new if flag.endswith("!")} <= set(old), command


def test_the_parameters_of_chapters(released):
    for chapter, old in released["parameters"].items():
        assert set(old) <= set(now.parameters(HERE.parents[1] / "book" / chapter)), chapter
