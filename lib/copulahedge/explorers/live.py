"""An explorer as ipywidgets, which a running kernel redraws."""

from html import escape

import ipywidgets
from IPython.display import display

from .controls import Slider
from .frames import Frames
from .markup import picture


def show(frames: Frames) -> None:
    """Display the controls above their figure."""
    widgets = [
        (ipywidgets.SelectionSlider if isinstance(control, Slider) else ipywidgets.Dropdown)(
            options=control.texts,
            index=control.start,
            description=control.label,
            style={"description_width": "initial"},
            layout={"width": "26em", "max_width": "95%"},
        )
        for control in frames.controls.values()
    ]
    first = frames.at(frames.start)
    view = ipywidgets.HTML(picture(first))

    def redraw(_: object) -> None:
        try:
            view.value = picture(frames.at(tuple(widget.index for widget in widgets)))
        except Exception as error:
            # Jupyter would file the error in its log, and leave the old figure by the new value.
            view.value = f'<p role="alert">{escape(f"{type(error).__name__}: {error}")}</p>'
            raise

    for widget in widgets:
        widget.observe(redraw, "index")
    # A viewer that cannot run widgets falls back on the first frame.
    bundle = ipywidgets.VBox([*widgets, view])._repr_mimebundle_()
    display(bundle | {"text/html": picture(first), "text/plain": first.alt}, raw=True)
