"""Covering from anywhere on a raster's usable cells."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix, vstack
from scipy.spatial import cKDTree

from ...arrays import Floats, Ints
from ...distance.interface import batches
from ...distance.roadside import cell_values
from ...feedback import Feedback
from ...model import Grid, Problem
from ..shared.partition import Centers
from .cover import incidence
from .places import PLACES_PER_POINT, Places, Prices

_MOST_SAMPLED = 50_000
_PAIRS_AT_ONCE = 200_000
"""Of a box and a point, so that a step of the search stays in the processor's cache."""
_FINEST_SHIFT = 1 / 300
"""Of the radius: the least that `around` moves a center by."""
_QUARTERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])


class Ground(Places):
    def __init__(
        self, problem: Problem, rng: np.random.Generator, must_stop: Callable[[], bool], grid: Grid
    ) -> None:
        super().__init__(problem, rng, must_stop)
        self.grid, self.metric = grid, problem.costs.metric

    def reach(self, places: Centers, points: Ints, radius: float) -> csr_matrix:
        tree, xy = cKDTree(self.problem.points.xy[points], balanced_tree=False), places.xy
        parts, size, done = [csr_matrix((0, len(points)), dtype=np.float32)], 64, 0
        while done < len(xy):
            self.look_at_clock()
            some = cKDTree(xy[done : done + size])
            found = some.sparse_distance_matrix(
                tree, radius, self.metric.norm, output_type="ndarray"
            )
            parts.append(incidence(found["i"], found["j"], (some.n, len(points))))
            done += size
            size *= 1 + (len(found) < _PAIRS_AT_ONCE)
        return vstack(parts, "csr")

    def sample(self, points: Ints, radius: float) -> Centers:
        """A spot in each square of a lattice, and some on the points, for the remote ones."""
        xy, size = self.problem.points.xy[points], np.array(self.grid.size_km)
        side = np.minimum(max(radius, self.grid.inset_km), size)
        taken, first = np.unique(np.clip(xy, 0, size) // side, axis=0, return_index=True)
        steps = np.mgrid[-1:2, -1:2].reshape(2, -1).T
        squares = np.unique((taken[:, None] + steps).reshape(-1, 2), axis=0)
        # A center's reach is two to three of these squares.
        each = max(min(PLACES_PER_POINT // 2, _MOST_SAMPLED // len(squares)), 1)
        spots = (squares.repeat(each, axis=0) + self.rng.random((len(squares) * each, 2))) * side
        return self._at(np.vstack([xy[first], spots]))

    def around(self, centers: Centers, radius: float, count: int) -> Centers:
        xy = centers.xy.repeat(count, axis=0)
        shift = radius / 2 * (2 * _FINEST_SHIFT) ** self.rng.random((len(xy), 1))
        return self._at(xy + shift * self.rng.uniform(-1, 1, xy.shape))

    def usable(self, places: Centers) -> Centers:
        return self._at(places.xy)

    def best(
        self, prices: Prices, radius: float, usual: float, blur: float
    ) -> tuple[float, Centers]:
        """Branch and bound down the pyramid, and on inside the cells. Each tile gives its best."""
        priced = prices.price > 0
        xy, price = self.problem.points.xy[prices.points[priced]], prices.price[priced]
        search = _Boxes(self, xy, price, prices.rent, radius, blur)
        return search.run(usual)

    def _at(self, xy: Floats) -> Centers:
        """Those of the positions that are on usable cells, kept off the cells' borders."""
        grid = self.grid
        xy = xy[((xy >= 0) & (xy < grid.size_km)).all(axis=1)]
        xy = xy[np.isfinite(grid.least_near(xy))]
        rows, columns = np.minimum(grid.cells_at(xy), np.array(grid.shape)[:, None] - 1)
        values = cell_values(grid, np.column_stack([columns, rows]), Feedback())
        if grid.block > 1:
            for at in np.flatnonzero(np.isinf(values)):
                self.look_at_clock()
                top, left = np.array([rows[at], columns[at]]) // grid.block * grid.block
                cells = grid.window(top, top + grid.block, left, left + grid.block)
                row, column = np.unravel_index(cells.argmin(), cells.shape)
                rows[at], columns[at], values[at] = top + row, left + column, cells.min()
        places = Centers.free(grid.inside(xy, rows, columns), self.problem.costs.setup(values))
        return places.only(places.setup <= self.problem.rules.budget)


class _Boxes:
    """A box of level l spans 2^l of the grid's blocks. It holds the sum of the prices that all of
    it reaches, and is paired with the points that only a part of it reaches."""

    def __init__(
        self, ground: Ground, xy: Floats, price: Floats, rent: float, radius: float, blur: float
    ) -> None:
        self.ground, self.grid, self.km = ground, ground.grid, ground.metric.km
        self.xy, self.price, self.rent, self.radius, self.blur = xy, price, rent, radius, blur
        self.block_km = np.array(self.grid.cell_km) * self.grid.block

    def run(self, usual: float) -> tuple[float, Centers]:
        if not len(self.xy):
            return 0.0, Centers.none()
        level = math.floor(math.log2(max(self.radius, self.grid.inset_km) / self.block_km.max()))
        tiles = self._tiles(level := min(level, len(self.grid.pyramid) - 1))
        side, tree = self.block_km * 2.0**level, cKDTree(self.xy)
        self.margin, self.values = 0.0, np.full(len(tiles), usual)
        self.spots = np.zeros((len(tiles), 3))
        middles, norm = (tiles + 0.5) * side, self.ground.metric.norm
        out = (self.radius + float(self.km(*side / 2))) * (1 + 1e-9)
        pairs = np.cumsum(tree.query_ball_point(middles, out, norm, return_length=True))
        for part in np.split(
            np.arange(len(tiles)), 1 + np.flatnonzero(np.diff(pairs // _PAIRS_AT_ONCE))
        ):
            found = cKDTree(middles[part]).sparse_distance_matrix(
                tree, out, norm, output_type="ndarray"
            )
            found = found[np.argsort(found["i"], kind="stable")]
            self._descend(level, tiles[part], part, np.zeros(len(part)), found["i"], found["j"])
        better = np.flatnonzero(self.values > usual)
        spots = self.spots[better[np.argsort(-self.values[better], kind="stable")]]
        return self.margin, Centers.free(spots[:, :2], spots[:, 2])

    def _tiles(self, level: int) -> Ints:
        """The usable boxes of this level that may be in reach of a point."""
        tree, boxes = cKDTree(self.xy), np.zeros((1, 2), np.int64)
        for each in range(len(self.grid.pyramid) - 2, level - 1, -1):
            boxes, side = (2 * boxes[:, None] + _QUARTERS).reshape(-1, 2), self.block_km * 2.0**each
            boxes = boxes[np.isfinite(self._setup(each, boxes))]
            km = tree.query((boxes + 0.5) * side, p=self.ground.metric.norm)[0]
            boxes = boxes[km <= (self.radius + self.km(*side / 2)) * (1 + 1e-9)]
        return boxes

    def _setup(self, level: int, boxes: Ints) -> Floats:
        """The least in each box, infinite if it is barred or beyond the budget."""
        minima, (columns, rows) = self.grid.pyramid[max(level, 0)], boxes.T >> max(-level, 0)
        on = (rows < minima.shape[0]) & (columns < minima.shape[1])
        problem, setup = self.ground.problem, np.full(len(boxes), np.inf)
        setup[on] = problem.costs.setup(minima[rows[on], columns[on]])
        return np.where(setup <= problem.rules.budget * (1 + 1e-8), setup, np.inf)

    def _descend(
        self, level: int, boxes: Ints, tile: Ints, held: Floats, box: Ints, point: Ints
    ) -> None:
        """`box` and `point` are the pairs, in order of the boxes."""
        self.ground.look_at_clock()
        half, count = self.block_km * 2.0 ** (level - 1), len(boxes)
        middles, price = (2 * boxes + 1) * half, self.price[point]
        dx, dy = (np.abs(self.xy[:, axis][point] - middles[:, axis][box]) for axis in (0, 1))
        near = self.km(np.maximum(dx - half[0], 0), np.maximum(dy - half[1], 0)) <= self.radius
        whole = self.km(dx + half[0], dy + half[1]) <= self.radius
        from_middle = near & (self.km(dx, dy) <= self.radius * (1 + self.blur))
        most, found, held = (
            held + np.bincount(box, price * taken, count) for taken in (near, from_middle, whole)
        )
        least = setup = self._setup(level, boxes)
        # The middle of so small a box reaches, blurred, all that any part of it does.
        is_last = self.km(*half) <= max(self.blur * self.radius, self.grid.inset_km)
        if level > 0 and not is_last:
            setup = self._setup(0, (2 * boxes + 1) << (level - 1))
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
        at_once = max(len(parents) * _PAIRS_AT_ONCE // (4 * (len(box) + len(parents)) + 1), 1)
        for part in batches(parents, at_once):
            own = np.arange(len(part)).repeat(sizes[part])
            self._descend(
                level - 1,
                (2 * boxes[part] + _QUARTERS[:, None]).reshape(-1, 2),
                np.tile(tile[part], 4),
                np.tile(held[part], 4),
                (own + len(part) * np.arange(4)[:, None]).ravel(),
                np.tile(point[ends[part[0]] : ends[part[-1] + 1]], 4),
            )
