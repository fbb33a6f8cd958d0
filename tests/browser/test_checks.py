"""Each check fails on a small page that is broken in that one way."""

import shutil
from importlib import resources

import pytest

PICTURE = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg' width='9' height='9'/>"
MATHJAX = '<script src="mathjax/tex-chtml.js"></script>'


def explorer(control, script=""):
    return (
        f'<div class="explorer" oninput="{script}">{control}'
        f'<img alt="A square" src="{PICTURE}"></div>'
    )


SLIDER = '<input type="range" aria-label="Size">'
MENU = "<label>Kind <select><option>a<option>b</select></label>"
REDRAW = "this.lastChild.src += '<!---->'"
SOUND = (
    rf'{MATHJAX}<h1 id="top">Fine</h1><span class="math">\(x^2\)</span> costs $5 or $6.'
    '<a href="#top">Up</a> <a href="other.html#there">On</a>'
    '<div style="overflow-x: auto; mask-image: linear-gradient(to left, transparent, black 3em)">'
    '<div style="width: 900px">A wide table</div></div>' + explorer(SLIDER + MENU, REDRAW)
)
BROKEN = [
    ("outside request", '<script src="{elsewhere}other.html"></script>'),
    ("missing file", '<link rel="stylesheet" href="gone.css">'),
    ("script error", "<script>nothing()</script>"),
    ("unrendered mathematics", r'<span class="math">\(x\)</span>'),
    ("unrendered mathematics", rf'{MATHJAX}<span class="math">\(x^a^b\)</span>'),
    ("unrendered mathematics", rf'{MATHJAX}<span class="math">\(\nosuch\)</span>'),
    ("unrendered mathematics", "<p>The ratio $h^*$.</p>"),
    ("unrendered markup", "<p>See {numref}`fig-a`.</p>"),
    ("broken link", '<a href="gone.html">On</a>'),
    ("broken anchor", '<a href="#gone">Up</a>'),
    ("broken anchor", '<a href="other.html#gone">On</a>'),
    ("no alt text", f'<img src="{PICTURE}">'),
    ("no alt text", f'<img alt="_images/1a2b.png" src="{PICTURE}">'),
    ("broken image", '<img alt="A square" src="other.html">'),
    ("warning in an output", '<div class="cell_output"><div class="stderr">Oh</div></div>'),
    ("warning in an output", '<div class="cell_output"><pre>a.py:1: FitWarning: Oh</pre></div>'),
    ("debris in an output", '<div class="cell_output"><pre>np.float64(1.0)</pre></div>'),
    ("sideways scrolling", '<div style="width: 400px">Wide</div>'),
    ("sideways scrolling", '<div style="overflow: clip"><p style="width: 400px">Cut</p></div>'),
    ("no cue to scroll", '<div style="overflow-x: auto"><p style="width: 900px">Wide</p></div>'),
    (
        "clipped equation",
        rf'{MATHJAX}<div class="math"><span class="eqno" style="position: absolute">(1)</span>'
        r"\(x + y\)</div>",
    ),
    (
        "faded for nothing",
        rf'{MATHJAX}<div class="math" style="mask-image: linear-gradient(red, blue)">\(x\)</div>',
    ),
    ("collapsed table", '<table><tr><td style="display: block">1</td></tr></table>'),
    ("stuck explorer", explorer(SLIDER)),
    ("stuck explorer", explorer(MENU)),
    ("stuck explorer", explorer("")),
    ("unlabelled control", explorer('<input type="range">', REDRAW)),
]


@pytest.fixture(scope="module")
def problems(serve, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    shutil.copytree(
        resources.files("sphinx-mathjax-offline") / "static/mathjax", folder / "mathjax"
    )
    (folder / "other.html").write_text('<p id="there">There</p>')
    site, elsewhere = serve(folder), serve(folder)

    def of(body):
        body = body.replace("{elsewhere}", elsewhere.url)
        page = f'<!doctype html><link rel="icon" href="data:,"><article>{body}</article>'
        (folder / "page.html").write_text(page)
        return site.problems("page.html")

    return of


def test_a_sound_page_passes(problems):
    assert problems(SOUND) == []


@pytest.mark.parametrize(("kind", "body"), BROKEN, ids=[kind for kind, _ in BROKEN])
def test_a_broken_page_fails(problems, kind, body):
    assert {problem.split(":")[0] for problem in problems(body)} == {kind}
