"""Figures for a page. Neither pyplot nor matplotlib's global settings are touched, so that they
can be drawn in a background task of QGIS.
"""

from __future__ import annotations

import base64
import io
from html import escape
from typing import Any

from ..errors import MissingPackageError
from .html import Html, tag

BLUE, ORANGE, GREEN, GRAY, INK = "#0066cc", "#e07000", "#1b8a3e", "#6b7785", "#1d2630"
WIDTH = 9.0

_PIXELS_PER_INCH = 170


def require_matplotlib() -> Any:
    """matplotlib's Figure class. Call this before a long run that is to end in a report."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise MissingPackageError(
            "A report needs the Python package matplotlib, which is not installed. Add it to the "
            "Python that runs DepotSiter, with 'python -m pip install matplotlib' or your "
            "system's package python3-matplotlib. Plans can be made and saved without it."
        ) from error
    return Figure


def charts(count: int = 1, height: float = 3.0, across: int = 2, **shared: Any) -> list[Any]:
    """`count` empty charts on one figure, in rows of `across` that are `height` inches high."""
    across = min(across, count)
    down = -(-count // across)
    figure = require_matplotlib()(figsize=(WIDTH, height * down), constrained_layout=True)
    panels = list(figure.subplots(down, across, squeeze=False, **shared).ravel())
    for spare in panels[count:]:
        spare.remove()
    for axes in panels[:count]:
        for side in ("top", "right"):
            axes.spines[side].set_visible(False)
        axes.grid(axis="y", color="#e3e8ed")
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=9)
        axes.yaxis.set_major_formatter(plain)
    return panels[:count]


def plain(value: float, position: int | None = None) -> str:
    """A tick's label, written out in full."""
    return f"{round(value, 12) or 0:,.12g}"


def picture(axes: Any, caption: str, kind: str = "svg") -> Html:
    """The whole figure that `axes` is part of, held in the page itself. Maps are "png"."""
    data = io.BytesIO()
    details = {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
    axes.figure.savefig(data, format=kind, dpi=_PIXELS_PER_INCH, metadata=details)
    media = "image/svg+xml" if kind == "svg" else "image/png"
    source = f"data:{media};base64,{base64.b64encode(data.getvalue()).decode()}"
    image = Html(f'<img alt="{escape(caption)}" src="{source}">')
    return tag("figure", image, tag("figcaption", caption))
