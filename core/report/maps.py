"""Maps, north up and in kilometres, on a base map, or else on the cost raster and the roads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Union

import numpy as np

from ..arrays import Floats, Ints
from ..distance.roads import RoadTravel
from ..distance.streets import Streets
from ..geodata.frame import Frame
from ..intake.prepare import Prepared
from ..model import Grid, Plan, Points
from ..model.grid import block_minima
from ..model.plan import UNSERVED
from ..output.placed import Placed
from ..output.styles import PALETTE, QUIET
from .figures import INK, ORANGE, WIDTH, plain, require_matplotlib

_MOST_PIXELS = 1200
_MOST_LINES = 2000
_MOST_DOTS = 200_000
_MOST_LABELS = 100
_ROAD = "#8d949c"
_BASEMAP_OPACITY = 0.75
"""So that the plan stands out from a colorful map."""


@dataclass(frozen=True, eq=False)
class Basemap:
    """A finished picture (rows, columns, 3), north up, whose middle is the frame's origin.

    `size` is its width and height in the units of the frame's CRS, and `credit` its attribution.
    """

    frame: Frame
    pixels: Any
    size: tuple[float, float]
    credit: str = ""


Ground = Union[Prepared, Frame, Basemap]


class Map:
    """`panels` maps side by side, each of which shows all the positions `shown` (n, 2) in km.

    A bare frame in place of `prepared` gives a blank ground. A base map is shown whole.
    """

    def __init__(self, prepared: Ground, shown: Floats, panels: int = 1) -> None:
        steps = frame_of(prepared).axes
        self._north_up = steps / np.hypot(*steps)
        turned = self.turn(shown)
        low, high = turned.min(axis=0), turned.max(axis=0)
        span = (high - low).max() or 1.0
        half = np.maximum(high - low, span / 2) / 2 + span * 0.06
        middle = (low + high) / 2
        if isinstance(prepared, Basemap):
            middle, half = np.zeros(2), np.multiply(prepared.size, prepared.frame.cell_km) / 2
        self._low, self._high = middle - half, middle + half
        height = min(7.5, 0.85 * WIDTH / panels * half[1] / half[0] + 0.4)
        width = min(WIDTH, panels * height * half[0] / half[1] + 1.0)
        figure = require_matplotlib()(figsize=(width, height), constrained_layout=True)
        self.panels = list(figure.subplots(1, panels, squeeze=False)[0])
        if isinstance(prepared, Prepared) and prepared.problem.grid and prepared.context.grid:
            self._draw_raster(prepared.problem.grid)
        if isinstance(prepared, Prepared) and isinstance(prepared.problem.travel, RoadTravel):
            self._draw_roads(prepared.problem.travel.network.streets)
        if isinstance(prepared, Basemap):
            self._draw_basemap(prepared.pixels)
        for axes in self.panels:
            axes.set(xlim=(self._low[0], self._high[0]), ylim=(self._low[1], self._high[1]))
            axes.set(aspect="equal", xticks=[], yticks=[])
            self._draw_scale(axes)

    def turn(self, km: Floats) -> Floats:
        """Positions (n, 2) in the model's frame as they are drawn."""
        return km @ self._north_up.T

    def draw_plan(self, placed: Placed, panel: int = 0) -> None:
        result = placed.result
        self.draw_network(
            result.problem.points,
            result.plan,
            result.costing.load,
            placed.colors,
            panel,
            ids=placed.center_ids.tolist(),
        )

    def draw_network(
        self,
        points: Points,
        plan: Plan,
        load: Floats,
        color_ids: Ints,
        panel: int = 0,
        quiet: bool = False,
        spokes: bool = True,
        ids: Sequence[int] = (),
    ) -> None:
        """Points in the color of their center. The area of a mark grows with demand or load.

        Unserved points are crosses, or else `quiet` dots. `spokes` join a few to their centers.
        """
        from matplotlib.collections import LineCollection

        axes, owner = self.panels[panel], plan.assignment
        xy, centers = self.turn(points.xy), self.turn(plan.xy)
        colors = np.array(PALETTE)[color_ids]
        served = np.flatnonzero(owner != UNSERVED)
        if spokes and len(served) <= _MOST_LINES:
            lines = np.stack([centers[owner[served]], xy[served]], axis=1)
            axes.add_collection(
                LineCollection(lines, colors=colors[owner[served]], linewidths=0.6, alpha=0.45)
            )
        served = served[:: 1 + len(served) // _MOST_DOTS]
        weight = np.minimum(points.demand / points.demand.mean(), 4)
        sizes = _dot_size(len(points)) * (0.4 + 0.6 * weight)
        for color in np.unique(colors):
            same = served[colors[owner[served]] == color]
            axes.scatter(*xy[same].T, s=sizes[same], color=color, linewidths=0, zorder=3)
        left_out = np.flatnonzero(owner == UNSERVED)
        left_out = left_out[:: 1 + len(left_out) // _MOST_DOTS]
        if quiet:
            axes.scatter(*xy[left_out].T, s=0.7 * sizes[left_out], color=QUIET, linewidths=0)
        else:
            axes.scatter(*xy[left_out].T, s=sizes[left_out] + 4, color=INK, marker="x", lw=0.7)
        self.draw_marks(plan.xy, load / (load.max(initial=0) or 1), colors, panel, ids)

    def draw_outlines(self, lines: list[Floats], color_id: int, width: float = 0.7) -> None:
        """Lines, each (v, 2) in km, in the color of a center."""
        from matplotlib.collections import LineCollection

        turned = [self.turn(line) for line in lines]
        self.panels[0].add_collection(
            LineCollection(turned, colors=PALETTE[color_id], linewidths=width, alpha=0.6)
        )

    def draw_backdrop(self, km: Floats) -> None:
        """Points that belong to no center in particular."""
        xy = self.turn(km[:: 1 + len(km) // _MOST_DOTS])
        self.panels[0].scatter(*xy.T, s=_dot_size(len(km)), color=ORANGE, alpha=0.6, linewidths=0)

    def draw_marks(
        self, km: Floats, share: Floats, colors: Any, panel: int = 0, ids: Sequence[int] = ()
    ) -> None:
        """Squares at positions in km, the largest where `share` is 1. Bare `ids` count from 1."""
        axes, xy, labelled = self.panels[panel], self.turn(km), len(km) <= _MOST_LABELS
        sizes = 110 + 110 * share if labelled else 8 + 30 * share
        axes.scatter(
            *xy.T, s=sizes, c="white", marker="s", edgecolors=colors, linewidths=1.8, zorder=4
        )
        for each, spot in zip(ids or range(1, len(xy) + 1), xy if labelled else ()):
            axes.text(*spot, str(each), ha="center", va="center_baseline", size=7, zorder=5)

    def draw_supply(self, hubs: Floats, centers: Floats) -> None:
        """A dashed line from each hub (n, 2) in km, which is a triangle, to its center."""
        axes, start, end = self.panels[0], self.turn(hubs), self.turn(centers)
        axes.plot(*_strokes(start, end).T, "--", color=INK, lw=0.8, zorder=3.5)
        axes.scatter(*start.T, s=70, marker="^", color=INK, edgecolors="white", zorder=4)

    def _draw_basemap(self, pixels: Any) -> None:
        extent = np.column_stack([self._low, self._high]).ravel()
        for axes in self.panels:
            axes.imshow(pixels, extent=extent, origin="upper", alpha=_BASEMAP_OPACITY)

    def _draw_roads(self, streets: Streets) -> None:
        from matplotlib.collections import LineCollection

        xy = self.turn(streets.xy)
        start, end = xy[streets.tail], xy[streets.head]
        seen = (np.maximum(start, end) >= self._low) & (np.minimum(start, end) <= self._high)
        strokes = _strokes(*(each[seen.all(axis=1)] for each in (start, end)))
        # A line for each segment would be slow, and a single one more than matplotlib can draw.
        batches = np.split(strokes, range(3 * _MOST_LINES, len(strokes), 3 * _MOST_LINES))
        for axes in self.panels:
            axes.add_collection(LineCollection(batches, colors=_ROAD, linewidths=0.3, zorder=0.5))

    def _draw_raster(self, grid: Grid) -> None:
        from matplotlib.colors import LinearSegmentedColormap
        from matplotlib.transforms import Affine2D

        (west, south), (east, north) = self._low, self._high
        corners = np.array([[west, south], [west, north], [east, south], [east, north]])
        block_km = np.array(grid.cell_km) * grid.block
        blocks = corners @ np.linalg.inv(self._north_up).T / block_km
        limit = grid.minima.shape[::-1]
        left, top = np.clip(np.floor(blocks.min(axis=0)), 0, limit).astype(int)
        right, bottom = np.clip(np.ceil(blocks.max(axis=0)), 0, limit).astype(int)
        cells = grid.minima[top:bottom, left:right]
        if not np.isfinite(cells).any():
            return
        step = 1 + max(cells.shape) // _MOST_PIXELS
        cells = block_minima(cells, step)
        right, bottom = left + step * cells.shape[1], top + step * cells.shape[0]
        shades = LinearSegmentedColormap.from_list("setup", ["#f3eee2", "#968f82"])
        # One cell of extreme cost would otherwise leave all the others pale.
        least, quartile, most = np.percentile(cells[np.isfinite(cells)], [0, 75, 100])
        darkest = min(most, least + 3 * (quartile - least)) if quartile > least else most
        turn = Affine2D.from_values(*self._north_up.T.ravel(), 0, 0)
        for axes in self.panels:
            image = axes.imshow(
                np.ma.masked_invalid(cells),
                shades,
                vmin=least,
                vmax=darkest if darkest > least else least + 1,
                extent=np.array([left, right, bottom, top]) * block_km.repeat(2),
                origin="upper",
                interpolation="nearest",
                transform=turn + axes.transData,
            )
        key = axes.figure.colorbar(
            image,
            ax=self.panels,
            shrink=0.6,
            pad=0.02,
            extend="max" if darkest < most else "neither",
        )
        key.set_label("Raster value (white: barred)", size=9)
        key.ax.tick_params(labelsize=8)
        key.ax.yaxis.set_major_formatter(plain)

    def _draw_scale(self, axes: Any) -> None:
        width = self._high[0] - self._low[0]
        power = 10 ** np.floor(np.log10(width / 4))
        km = max(
            power * factor for factor in (1, 2, 5) if factor == 1 or power * factor <= width / 4
        )
        on_frame = {"transform": axes.transAxes, "color": INK, "zorder": 6}
        axes.plot([0.02, 0.02 + km / width], [0.02, 0.02], lw=2, solid_capstyle="butt", **on_frame)
        axes.text(0.02, 0.03, f"{plain(km)} km", size=8, va="bottom", **on_frame)


def frame_of(ground: Ground) -> Frame:
    if isinstance(ground, Basemap):
        return ground.frame
    return ground.context.frame if isinstance(ground, Prepared) else ground


def _strokes(start: Floats, end: Floats) -> Floats:
    """Segments as one line (3 n, 2), which NaN breaks."""
    return np.stack([start, end, np.full_like(start, np.nan)], axis=1).reshape(-1, 2)


def _dot_size(count: int) -> float:
    """The area in square points of a mark among `count` of them."""
    return float(np.clip(150 / count**0.5, 0.6, 22))
