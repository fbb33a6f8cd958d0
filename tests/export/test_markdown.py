"""MyST as plain Markdown."""

import pytest

from copulahedge import InputError

pytest.importorskip("pybtex", reason="needs the extra 'book'")
from copulahedge.export.markdown import Converter, Target

TARGETS = {
    "eq-a": Target("book/one", "Equation", "1.1"),
    "prop-a": Target("book/one", "Proposition", "1.2"),
    "ch-two": Target("book/two", "Chapter", "2", "Two"),
    "/book/two": Target("book/two", "Chapter", "2", "Two"),
}


def convert(text, **options):
    converter = Converter("book/one", TARGETS, {}, {(2, "Atitle"): "1.3. "}, **options)
    return [part for block in converter.blocks(text) for part in converter.convert(block)]


@pytest.mark.parametrize(
    ("myst", "markdown"),
    [
        ("(a-label)=\n## A title\n% unseen\nText.", ["## 1.3. A title", "Text."]),
        ("$$\na =\nb\n$$ (eq-a)\n\nBy {eq}`eq-a`.", [r"$$a = b \tag{1.1}$$", "By (1.1)."]),
        ("{numref}`Chapter %s <ch-two>`, {ref}`ch-two`, {doc}`two`", ["Chapter 2, Two, Two"]),
        ("- {glue:text}`a`\n- b", ["- «a»\n- b"]),
        ("Type ``{kbd}`x` `` for \\$5.", ["Type ``{kbd}`x` `` for \\$5."]),
        ("```python\n# {kbd}`x`\n\n(a)=\n```", ["```python\n# {kbd}`x`\n\n(a)=\n```"]),
        (":::{note}\nMind {prf:ref}`prop-a`.\n:::", ["> **Note**\n>\n> Mind Proposition 1.2."]),
        (
            "````{prf:proposition} Name\n---\nlabel: prop-a\n---\n```{tip}\n$a\nb$\n```\n````",
            ["> **Proposition 1.2** (Name)\n>\n> > **Tip**\n> >\n> > $a b$"],
        ),
    ],
)
def test_forms(myst, markdown):
    assert convert(myst) == markdown


def test_only_a_notebook_that_stands_beside_this_one_is_linked():
    assert convert("{ref}`ch-two`", linkable={"book/two"}) == ["[Two](two.ipynb)"]


@pytest.mark.parametrize(
    ("myst", "cause"),
    [
        ("```{raw} html\nx\n```", r"directive \{raw\}"),
        ("{kbd}`x`", r"role \{kbd\}"),
        ("{glue:text}`a:.2f`", "role"),
        ("{ref}`nowhere`", "label nowhere"),
        ("{cite:t}`nobody`", "no entry nobody"),
        ("- item\n\n  ```{note}\n  x\n  ```", "inside a list"),
        ("Text[^a].\n\n[^a]: A note.", "footnote"),
    ],
)
def test_what_has_no_plain_form_is_named(myst, cause):
    with pytest.raises(InputError, match=f"book/one: .*{cause}"):
        convert(myst)
