"""A Sphinx extension that puts a link to the figure's vector file under each computed figure.

While the book is built, `Page` has every figure drawn both as a PNG and as a PDF. The page shows
the PNG, which stays small however many points it has, and the PDF is fetched only on request.
"""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.osutil import relative_uri


class LinkVectors(SphinxPostTransform):
    """Copy each figure's PDF to ``_figures/<its label>.pdf``, and link to it."""

    default_priority = 3  # before myst-nb keeps only one format of each output
    formats = ("html",)

    def run(self, **kwargs: Any) -> None:
        builder = self.app.builder
        for output in list(self.document.findall(nodes.container)):
            if output.get("mime_type") != "application/pdf":
                continue
            drawn = Path(self.env.srcdir, output.next_node(nodes.image)["uri"])
            bundle = output.parent
            figure = bundle.parent if isinstance(bundle.parent, nodes.figure) else None
            label = figure["ids"][0] if figure and figure["names"] else f"fig-{drawn.stem[:12]}"
            target = Path(builder.outdir, "_figures", f"{label}.pdf")
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(drawn, target)

            uri = relative_uri(builder.get_target_uri(self.env.docname), f"_figures/{target.name}")
            link = f'<p class="vector-file"><a href="{uri}" download>Figure as PDF</a></p>'
            place = figure or bundle
            place.parent.insert(place.parent.index(place) + 1, nodes.raw("", link, format="html"))


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    app.add_post_transform(LinkVectors)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
