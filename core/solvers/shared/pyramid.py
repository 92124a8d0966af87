"""Finding cheap cells near many places at once, by zooming in on a pyramid of block minima."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints, clip
from ...model import Costs, Grid

WINDOW = 16
"""Blocks across one look, which covers 4 x 4 blocks of the look before."""


@dataclass(frozen=True, eq=False)
class Window:
    """WINDOW x WINDOW blocks for each of some clusters. The rest is (2, c, WINDOW): x, then y."""

    clusters: Ints
    spot: Floats
    """The best position in each column and row."""
    low: Floats
    high: Floats
    """The positions that `spot` stands for. On the last look, only itself."""


Transport = Callable[[Window], Floats]
"""The transport cost in each block of a window, (c, rows, columns)."""


class SetupPyramid:
    """Setup costs at every level of a grid's pyramid, in one flat array.

    On a very large raster level 0 is a block of cells, priced as its cheapest. `origin` is the
    grid's corner, for a grid that is a window on a larger one.
    """

    def __init__(self, grid: Grid, costs: Costs, origin: tuple[float, float] = (0, 0)) -> None:
        self.grid = grid
        levels = [np.pad(level, 1, constant_values=np.inf) for level in grid.pyramid]
        self._setup = np.concatenate([costs.setup(level).ravel() for level in levels])
        self._start = np.cumsum([0] + [level.size for level in levels])
        self._shape = np.array([level.shape[::-1] for level in levels]).T
        self._origin = np.array(origin, dtype=float)[:, None]
        self._size = np.array(grid.size_km)[:, None]
        self._cell = np.array(grid.cell_km)[:, None] * grid.block
        self.least = float(self._setup.min())

    def best(
        self,
        clusters: Ints,
        aim: Floats,
        radius_km: Floats,
        transport: Transport,
        detail_km: float = math.inf,
        around: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """For each cluster the best position (2, c) found, and its setup cost.

        `aim` (2, c) is where transport is least, and `radius_km` how far it is worth looking from
        there, or from `around`. With `detail_km` the zoom goes on inside cells, down to that size.
        """
        top = len(self._start) - 2
        bottom = math.floor(math.log2(min(1.0, detail_km / self._cell.max())))
        spot = clip(aim if around is None else around, self._origin, self._origin + self._size)
        blocks = np.minimum(radius_km, self._size.max()) / (self._cell.min() * (WINDOW // 2 - 1))
        level = np.minimum(np.ceil(np.log2(np.maximum(blocks, 2.0**bottom))).astype(np.intp), top)
        setup = np.zeros(len(level))
        todo = np.arange(len(level))
        while len(todo):
            last = level[todo] == bottom
            spot[:, todo], setup[todo] = self._look(
                clusters[todo], aim[:, todo], spot[:, todo], level[todo], last, transport
            )
            todo = todo[~last]
            level[todo] = np.maximum(level[todo] - 2, np.where(level[todo] > 0, 0, bottom))
        return spot, setup

    def _look(
        self,
        clusters: Ints,
        aim: Floats,
        around: Floats,
        level: Ints,
        last: Bools,
        transport: Transport,
    ) -> tuple[Floats, Floats]:
        stored, finer = np.maximum(level, 0), np.maximum(-level, 0)[:, None]
        origin, inset = self._origin[:, :, None], self.grid.inset_km
        step = (self._cell * 2.0**level)[:, :, None]
        block = ((around[:, :, None] - origin) // step).astype(np.int64)
        block = block + np.arange(WINDOW) - WINDOW // 2
        cell, cell_km = block >> finer, step * 2.0**finer
        first = cell * cell_km + inset
        end = np.minimum((cell + 1) * cell_km, self._size[:, :, None]) - inset
        low, high = (origin + clip(edge * step, first, end) for edge in (block, block + 1))
        spot = clip(aim[:, :, None], low, high)
        low[:, last], high[:, last] = spot[:, last], spot[:, last]

        columns, rows = clip(cell + 1, 0, self._shape[:, stored, None] - 1)
        rows = self._start[stored, None] + rows * self._shape[0, stored, None]
        setup = self._setup.take(rows[:, :, None] + columns[:, None, :])
        total = transport(Window(clusters, spot, low, high))
        total += setup
        each = np.arange(len(clusters))
        row, column = np.divmod(total.reshape(len(each), -1).argmin(axis=1), WINDOW)
        return np.array([spot[0, each, column], spot[1, each, row]]), setup[each, row, column]
