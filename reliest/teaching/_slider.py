"""A slider that needs no kernel: every frame is drawn in advance, and kept in the page."""

import base64
import html
import io
import json
from collections.abc import Callable, Sequence
from typing import Any

from IPython.display import HTML, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

_ON_INPUT = (
    "const [src, text] = JSON.parse(this.dataset.frames)[this.value];"
    "const box = this.closest('.slider');"
    "box.querySelector('img').src = src;"
    "box.querySelector('output').textContent = text;"
    "this.setAttribute('aria-valuetext', text);"
)


def slider(
    draw: Callable[[Axes, Any], None],
    values: Sequence[Any],
    *,
    label: str,
    alt: str,
    start: int = 0,
) -> None:
    """Display ``draw(axes, value)`` under a slider that runs over `values`, from index `start`.

    `draw` should fix the axes' limits, so that the frames line up.
    """
    if not 0 <= start < len(values):
        raise ValueError(f"start is {start}, but there are {len(values)} values.")
    frames = [(_picture(draw, value), str(value)) for value in values]
    source, text = map(html.escape, frames[start])
    display(
        HTML(
            f'<div class="slider"><img src="{source}" alt="{html.escape(alt)}" width="640">'
            f'<p><label>{html.escape(label)} <input type="range" min="0" max="{len(frames) - 1}" '
            f'value="{start}" autocomplete="off" aria-valuetext="{text}" '
            f'data-frames="{html.escape(json.dumps(frames))}" oninput="{_ON_INPUT}"></label> '
            f"<output>{text}</output></p></div>"
        )
    )


def _picture(draw: Callable[[Axes, Any], None], value: Any) -> str:
    figure, full, small = Figure(), io.BytesIO(), io.BytesIO()
    figure.set_layout_engine("none")
    draw(figure.add_axes((0.13, 0.15, 0.84, 0.76)), value)
    figure.savefig(full, format="png")
    Image.open(full).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(small, "png")
    return "data:image/png;base64," + base64.b64encode(small.getvalue()).decode()
