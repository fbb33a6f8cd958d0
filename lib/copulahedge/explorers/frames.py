"""The picture for each setting of an explorer's controls."""

import base64
import io
from collections.abc import Callable, Mapping
from typing import NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image

from .. import _checks
from ..errors import InputError
from .controls import Control, Menu, Slider

_INCHES, _DPI = (6.6, 2.9), 150  # narrower than other figures, so that a phone shrinks it less
PIXELS = round(_INCHES[0] * _DPI), round(_INCHES[1] * _DPI)

Setting = tuple[int, ...]
"""The position of each control."""


class Frame(NamedTuple):
    """A picture as a data address, its alternative text, and the words under it."""

    src: str
    alt: str
    reading: str


class Frames:
    """Draws each setting once. The arguments are those of `explore`."""

    def __init__(
        self, draw: Callable[..., str], alt: str, panels: int, controls: Mapping[str, Control]
    ) -> None:
        if not controls or not all(isinstance(c, Slider | Menu) for c in controls.values()):
            raise InputError("An explorer needs controls, each of them a Slider or a Menu.")
        self._draw, self._alt, self._panels = draw, alt, _checks.integer("panels", panels, 1)
        self.controls = controls
        self.start = tuple(control.start for control in controls.values())
        self._places: list[Bbox] = []
        self._drawn: dict[Setting, Frame] = {}
        self.at(self.start)

    def at(self, setting: Setting) -> Frame:
        """The frame for these positions of the controls."""
        if setting not in self._drawn:
            self._drawn[setting] = self._render(setting)
        return self._drawn[setting]

    def _render(self, setting: Setting) -> Frame:
        # Only the first frame is laid out. That halves the time, and the axes do not jump.
        figure = Figure(_INCHES, _DPI)
        figure.set_layout_engine("none" if self._places else "constrained")
        canvas = FigureCanvasAgg(figure)
        axes = figure.subplots(1, self._panels, squeeze=False)[0]
        chosen = list(zip(self.controls.items(), setting, strict=True))
        sentence = self._draw(*axes, **{name: c.values[i] for (name, c), i in chosen})
        if not isinstance(sentence, str):
            raise InputError("An explorer's function must return a sentence on what it drew.")
        for ax, place in zip(axes, self._places, strict=False):
            ax.set_position(place)
        canvas.draw()
        self._places = self._places or [ax.get_position(original=True) for ax in axes]

        picture, file = Image.frombuffer("RGBA", PIXELS, canvas.buffer_rgba()), io.BytesIO()
        picture.convert("RGB").save(file, "webp", quality=60, method=3)
        source = "data:image/webp;base64," + base64.b64encode(file.getvalue()).decode()
        settings = "; ".join(f"{c.label}: {c.texts[i]}" for (_, c), i in chosen)
        return Frame(source, f"{self._alt} {settings}.", sentence)
