"""The raster as a quadtree of boxes, and branch and bound down it for the greatest margin."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...distance.interface import batches
from ...model import Grid, Problem
from ..shared.partition import Centers
from .places import Prices

PAIRS_AT_ONCE = 200_000
"""Of a place and a point, so that a step stays in the processor's cache."""


def quarters(boxes: Ints) -> Ints:
    """(4 b, 2) the first quarter of each box, then the second of each, and so on."""
    return (2 * boxes + np.array([(0, 0), (1, 0), (0, 1), (1, 1)])[:, None]).reshape(-1, 2)


class Boxes:
    """A box (column, row) of level l spans 2^l of the grid's blocks, so below 0 a part of one."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem, self.grid, self.metric = problem, grid, problem.costs.metric

    def side(self, level: int) -> Floats:
        """Width and height in km."""
        return np.array(self.grid.cell_km) * self.grid.block * 2.0**level

    def setup(self, level: int, boxes: Ints) -> Floats:
        """The least in each box, infinite if it is barred or beyond the budget."""
        minima, (columns, rows) = self.grid.pyramid[max(level, 0)], boxes.T >> max(-level, 0)
        on = (rows < minima.shape[0]) & (columns < minima.shape[1])
        setup = np.full(len(boxes), np.inf)
        setup[on] = self.problem.costs.setup(minima[rows[on], columns[on]])
        return np.where(setup <= self.problem.rules.budget_for_proof, setup, np.inf)

    def near(
        self, xy: Floats, radius: float, side_km: float, most: float = math.inf
    ) -> tuple[int, Ints]:
        """A level, and its usable boxes that may be in reach of a position.

        They are no larger than `side_km`, unless that would make over `most` of them.
        """
        tree, level, boxes = cKDTree(xy), len(self.grid.pyramid) - 1, np.zeros((1, 2), np.int64)
        while (
            self.side(level).max() > max(side_km, self.grid.inset_km) and 0 < 4 * len(boxes) <= most
        ):
            level, boxes = level - 1, quarters(boxes)
            boxes, side = boxes[np.isfinite(self.setup(level, boxes))], self.side(level)
            out = (radius + self.metric.km(*side / 2)) * (1 + 1e-9)
            km = tree.query((boxes + 0.5) * side, p=self.metric.norm, distance_upper_bound=out)[0]
            boxes = boxes[km <= out]
        return level, boxes


class MarginSearch:
    """A box holds the prices that all of it reaches, and is paired with the points that a part may.

    It is split until it cannot beat the best position in its tile, a box about a radius wide.
    """

    def __init__(
        self,
        boxes: Boxes,
        prices: Prices,
        radius: float,
        blur: float,
        look_at_clock: Callable[[], None],
    ) -> None:
        self.boxes, self.km, self.look_at_clock = boxes, boxes.metric.km, look_at_clock
        self.rent, self.radius, self.blur = prices.rent, radius, blur
        priced = prices.price > 0
        self.xy, self.price = boxes.problem.points.xy[prices.points[priced]], prices.price[priced]

    def run(self, usual: float) -> tuple[float, Centers]:
        """See `Places.best`."""
        if not len(self.xy):
            return 0.0, Centers.none()
        level, tiles = self.boxes.near(self.xy, self.radius, self.radius / 2)
        if not len(tiles):
            return 0.0, Centers.none()
        self.margin, self.values = 0.0, np.full(len(tiles), usual)
        self.spots = np.zeros((len(tiles), 3))
        side, tree, norm = self.boxes.side(level), cKDTree(self.xy), self.boxes.metric.norm
        middles, out = (tiles + 0.5) * side, (self.radius + self.km(*side / 2)) * (1 + 1e-9)
        batch = (
            np.cumsum(tree.query_ball_point(middles, out, norm, return_length=True))
            // PAIRS_AT_ONCE
        )
        for part in np.split(np.arange(len(tiles)), 1 + np.flatnonzero(np.diff(batch))):
            own = cKDTree(middles[part])
            pairs = own.sparse_distance_matrix(tree, out, norm, output_type="ndarray")
            pairs = pairs[np.argsort(pairs["i"], kind="stable")]
            self._descend(level, tiles[part], part, np.zeros(len(part)), pairs["i"], pairs["j"])
        better = np.flatnonzero(self.values > usual)
        spots = self.spots[better[np.argsort(-self.values[better], kind="stable")]]
        return self.margin, Centers.free(spots[:, :2], spots[:, 2])

    def _descend(
        self, level: int, boxes: Ints, tile: Ints, held: Floats, box: Ints, point: Ints
    ) -> None:
        """`box` and `point` are the pairs, in order of the boxes."""
        self.look_at_clock()
        half, count = self.boxes.side(level) / 2, len(boxes)
        middles, price = (2 * boxes + 1) * half, self.price[point]
        dx, dy = (np.abs(self.xy[:, axis][point] - middles[:, axis][box]) for axis in (0, 1))
        near = self.km(np.maximum(dx - half[0], 0), np.maximum(dy - half[1], 0)) <= self.radius
        whole = self.km(dx + half[0], dy + half[1]) <= self.radius
        from_middle = near & (self.km(dx, dy) <= self.radius * (1 + self.blur))
        most, found, held = (
            held + np.bincount(box, price * taken, count) for taken in (near, from_middle, whole)
        )
        least = setup = self.boxes.setup(level, boxes)
        # The middle of so small a box reaches, blurred, all that any part of it does.
        is_last = self.km(*half) <= max(self.blur * self.radius, self.boxes.grid.inset_km)
        if level > 0 and not is_last:
            setup = self.boxes.setup(0, (2 * boxes + 1) << (level - 1))
        most, found = (
            np.where(np.isfinite(cost), worth - self.rent * np.nan_to_num(cost, posinf=0), -np.inf)
            for worth, cost in ((most, least), (found, setup))
        )
        better = np.flatnonzero(found > self.values[tile])
        better = better[np.argsort(found[better], kind="stable")]
        self.values[tile[better]] = found[better]
        self.spots[tile[better]] = np.column_stack([middles[better], setup[better]])

        going = (most > self.values[tile] * (1 + self.blur)) & (not is_last)
        self.margin = max(self.margin, most[~going].max(initial=0.0))
        open_pairs = going[box] & near & ~whole
        box, point = box[open_pairs], point[open_pairs]
        sizes = np.bincount(box, minlength=count)
        parents, ends = np.flatnonzero(going), np.append(0, sizes.cumsum())
        at_once = max(len(parents) * PAIRS_AT_ONCE // (4 * (len(box) + len(parents)) + 1), 1)
        for part in batches(parents, at_once):
            own = np.arange(len(part)).repeat(sizes[part])
            self._descend(
                level - 1,
                quarters(boxes[part]),
                np.tile(tile[part], 4),
                np.tile(held[part], 4),
                (own + len(part) * np.arange(4)[:, None]).ravel(),
                np.tile(point[ends[part[0]] : ends[part[-1] + 1]], 4),
            )
