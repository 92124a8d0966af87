"""Finding cheap cells near many places at once, by zooming in on a pyramid of block minima."""

from __future__ import annotations

from typing import Callable, Optional

import numpy as np

from ..arrays import Floats, Ints
from ..model import Costs, Grid

WINDOW = 16
_ZOOM = 2
"""Levels per step. A window then spans four of the blocks from the step before."""

AxisCost = Callable[[Ints, Floats], Floats]
"""(clusters (c,), positions (c, w)) -> their transport cost along one axis."""

Reach = Optional[Callable[[Ints, list[Floats], list[Floats]], Floats]]
"""(clusters, lower edges, upper edges: x and y, each (c, w)) -> penalties (c, rows, columns)."""


class Atlas:
    """Setup costs at every level of a grid's pyramid, in one flat array.

    On a very large raster level 0 is a block of cells, priced as its cheapest. `origin` is the
    grid's corner, for a grid that is a window on a larger one.
    """

    def __init__(self, grid: Grid, costs: Costs, origin: tuple[float, float] = (0, 0)) -> None:
        self.grid, self.origin = grid, np.array(origin, dtype=float)[:, None]
        levels = [np.pad(level, 1, constant_values=np.inf) for level in grid.pyramid]
        self._setup = np.concatenate([costs.setup(level).ravel() for level in levels])
        self._start = np.cumsum([0] + [level.size for level in levels])
        self._shape = np.array([level.shape[::-1] for level in levels]).T
        self.cell_km = np.array(grid.cell_km) * grid.block
        self.least = float(self._setup.min())

    def best(
        self, aim: Floats, radius_km: Floats, axis_costs: list[AxisCost], reach: Reach = None
    ) -> tuple[Floats, Floats]:
        """For each cluster the best position (2, c) found, and its setup cost.

        `aim` (2, c) is where each axis's convex cost is least, and `radius_km` how far from there
        it is worth looking. With `reach` the zoom goes on inside the cells, to find its border.
        """
        top, bottom = len(self._start) - 2, -4 * _ZOOM if reach else 0
        size = np.array(self.grid.size_km)[:, None]
        spot = np.clip(aim, self.origin, self.origin + size)
        blocks = np.minimum(radius_km, size.max()) / (self.cell_km.min() * (WINDOW // 2 - 1))
        level = np.minimum(np.ceil(np.log2(np.maximum(blocks, 1.0))).astype(np.intp), top)
        setup = np.zeros(len(level))
        todo = np.arange(len(level))
        while len(todo):
            exact = level[todo] == bottom
            spot[:, todo], setup[todo] = self._best_in_window(
                todo, aim[:, todo], spot[:, todo], level[todo], axis_costs, reach, exact
            )
            todo = todo[~exact]
            level[todo] = np.maximum(level[todo] - _ZOOM, np.where(level[todo] > 0, 0, bottom))
        return spot, setup

    def _best_in_window(
        self,
        clusters: Ints,
        aim: Floats,
        around: Floats,
        level: Ints,
        axis_costs: list[AxisCost],
        reach: Reach,
        exact: Floats,
    ) -> tuple[Floats, Floats]:
        stored, finer = np.maximum(level, 0), np.maximum(-level, 0)[:, None]
        inset = self.grid.inset_km
        index, spots, costs, lows, highs = [], [], [], [], []
        for axis in (0, 1):
            step = (self.cell_km[axis] * 2.0**level)[:, None]
            origin = self.origin[axis]
            middle = ((around[axis][:, None] - origin) // step).astype(np.intp)
            block = middle + np.arange(WINDOW) - WINDOW // 2
            cell, cell_km = block >> finer, step * 2.0**finer
            first = cell * cell_km + inset
            last = np.minimum((cell + 1) * cell_km, self.grid.size_km[axis]) - inset
            low, high = (origin + np.clip(edge * step, first, last) for edge in (block, block + 1))
            spot = np.clip(aim[axis][:, None], low, high)
            index.append(np.clip(cell + 1, 0, self._shape[axis, stored][:, None] - 1))
            spots.append(spot)
            costs.append(axis_costs[axis](clusters, spot))
            lows.append(np.where(exact[:, None], spot, low))
            highs.append(np.where(exact[:, None], spot, high))
        rows = self._start[stored][:, None] + index[1] * self._shape[0, stored][:, None]
        setup = self._setup.take(rows[:, :, None] + index[0][:, None, :])
        total = setup + costs[1][:, :, None]
        total += costs[0][:, None, :]
        if reach:
            total += reach(clusters, lows, highs)
        each = np.arange(len(clusters))
        row, column = np.divmod(total.reshape(len(each), -1).argmin(axis=1), WINDOW)
        return np.array([spots[0][each, column], spots[1][each, row]]), setup[each, row, column]
