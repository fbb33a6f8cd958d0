import base64
import io
import json
import re
from html import unescape

import numpy as np
import pytest
from PIL import Image

import copulahedge as ch

explorers = pytest.importorskip("copulahedge.explorers", reason="needs the extra 'book'")
Menu, Slider, explore = explorers.Menu, explorers.Slider, explorers.explore

HOSTILE = '</script><b onclick="x">'


def bar(ax, height, shade="red"):
    ax.bar(0, height, color=shade)
    ax.set(ylim=(0, 4), ylabel="Height\n" * height)  # a layout of its own would move the axes
    return f"{shade} {height}"


@pytest.fixture
def page_of(monkeypatch):
    shown = []
    monkeypatch.setenv("COPULAHEDGE_STATIC", "1")
    monkeypatch.setattr(explorers, "display", shown.append)

    def page(draw=bar, alt="A bar.", **controls):
        explore(draw, alt, panels=1, **controls)
        return shown.pop().data

    return page


def frames_in(page):
    return json.loads(re.search('application/json">(.*?)</script>', page)[1])["frames"]


def red_part(source):
    picture = np.array(Image.open(io.BytesIO(base64.b64decode(source.split(",")[1]))))
    return (picture[..., 0] > 200) & (picture[..., 1] < 60)


def test_a_static_page_holds_every_setting_and_opens_at_the_chosen_one(page_of):
    page = page_of(height=Slider("Height", [1, 2, 3], 2), shade=Menu("Shade", ["red", "blue"]))
    frames = frames_in(page)
    assert len({source for source, _, _ in frames.values()}) == 6
    assert frames["2,1"][1:] == ["A bar. Height: 3; Shade: blue.", "blue 3"]
    assert re.findall('<img src="(.*?)" alt="(.*?)"', page) == [tuple(frames["1,0"][:2])]
    assert not re.search(r"https?://|<link|<script src|url\(", page)


def test_the_axes_stay_put_while_the_drawing_changes(page_of):
    frames = frames_in(page_of(height=Slider("Height", [1, 3])))
    low, high = (red_part(source) for source, _, _ in frames.values())
    assert high.sum() / low.sum() == pytest.approx(3, rel=0.03)
    assert high.any(axis=0).argmax() == pytest.approx(low.any(axis=0).argmax(), abs=2)


def test_words_stay_words(page_of):
    page = page_of(lambda ax, word: word, HOSTILE, word=Menu(HOSTILE, [HOSTILE, "plain"]))
    assert "<b onclick" not in page
    assert page.count("</script>") == 2
    assert frames_in(page)["0"][2] == HOSTILE
    assert unescape(re.search('aria-live="polite">(.*?)</p>', page)[1]) == HOSTILE


def test_a_start_is_found_despite_rounding():
    slider = Slider("Share", np.arange(-1, 5) * 0.1, start=0.3, text=".0%")
    assert (slider.start, slider.texts[0]) == (4, "−10%")


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Slider("x", [1]), "two or more"),
        (lambda: Slider("x", [0.11, 0.12], text=".1f"), "read differently"),
        (lambda: Slider("x", [1, 2], start=3), "cannot start at 3"),
        (lambda: explore(bar, "A bar."), "needs controls"),
        (lambda: explore(bar, "A bar.", height=[1, 2]), "Slider or a Menu"),
        (lambda: explore(lambda a, b, x: None, "Nothing.", x=Slider("x", [1, 2])), "sentence"),
    ],
)
def test_mistakes_are_named(attempt, message):
    with pytest.raises(ch.InputError, match=message):
        attempt()
