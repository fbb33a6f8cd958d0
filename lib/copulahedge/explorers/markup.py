"""An explorer as HTML that needs no kernel, no network and no other file."""

import json
from html import escape
from importlib.resources import files
from itertools import product

from .controls import Control, Slider
from .frames import PIXELS, Frame, Frames


def picture(frame: Frame) -> str:
    """One frame, with its sentence."""
    return (
        f'<img src="{frame.src}" alt="{escape(frame.alt)}" width="{PIXELS[0]}" '
        f'height="{PIXELS[1]}" style="width: 100%; max-width: 700px; height: auto">'
        f'<p class="explorer-reading" aria-live="polite">{escape(frame.reading)}</p>'
    )


def standalone(frames: Frames) -> str:
    """The controls, the first frame, and all the others for the script to swap in."""
    controls = frames.controls.values()
    settings = product(*(range(len(control.values)) for control in controls))
    data = {
        "texts": [control.texts for control in controls],
        "frames": {",".join(map(str, setting)): frames.at(setting) for setting in settings},
    }
    packed = json.dumps(data).replace("<", r"\u003c")  # so that no text can end the script
    style, script = (
        (files(__package__) / f"explorer.{kind}").read_text(encoding="utf-8")
        for kind in ("css", "js")
    )
    return (
        '<div class="explorer tex2jax_ignore mathjax_ignore" role="group" aria-label="Explorer">'
        f"<style>{style}</style>"
        f'<div class="explorer-controls">{"".join(map(_control, controls))}</div>'
        f"{picture(frames.at(frames.start))}"
        f'<script type="application/json">{packed}</script><script>{script}</script></div>'
    )


def _control(control: Control) -> str:
    """A control that stays disabled, and so out of sight, until the script runs."""
    label, shown = escape(control.label), escape(control.texts[control.start])
    if isinstance(control, Slider):
        field = (
            f'<input type="range" min="0" max="{len(control.values) - 1}" '
            f'value="{control.start}" aria-label="{label}" disabled>'
        )
    else:
        options = "".join(
            f'<option value="{i}"{" selected" * (i == control.start)}>{escape(text)}</option>'
            for i, text in enumerate(control.texts)
        )
        field = f'<select aria-label="{label}" disabled>{options}</select>'
    return f"<label><span>{label}: <b>{shown}</b></span>{field}</label>"
