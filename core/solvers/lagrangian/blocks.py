"""Exact pricing over the raster: branch and bound on square blocks of positions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...distance.interface import batches
from ...model import Grid
from ...model.plan import FREE
from .dual import Dual
from .knapsack import Filling

_ENTRIES = 100_000
"""Margins worked out at a time, to stay in the cache."""
_FEW_POINTS = 200
"""With fewer, many small lots take longer than one with all the points."""
LOTS_AT_ONCE = 64
"""Of blocks, handed to the threads together. The latest go first, which keeps the queue short."""
FINEST = -12
"""A cell is halved this often at most. What a block may still profit is then taken as real."""
_CORNERS = np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)])


@dataclass(frozen=True, eq=False)
class Blocks:
    """Squares (n, 2: column, row) of one level of the pyramid. Below level 0 they halve cells.

    `points` holds every point that can matter to a center in any of them.
    """

    grid: Grid
    level: int
    index: Ints
    points: Ints

    @classmethod
    def whole(cls, grid: Grid, dual: Dual) -> Blocks:
        top = len(grid.pyramid) - 1
        return cls(grid, top, np.zeros((1, 2), dtype=np.int64), np.arange(len(dual.points)))

    def __len__(self) -> int:
        return len(self.index)

    def only(self, rows: Ints) -> Blocks:
        return Blocks(self.grid, self.level, self.index[rows], self.points)

    @property
    def size_km(self) -> Floats:
        return np.array(self.grid.cell_km) * self.grid.block * 2.0**self.level

    @cached_property
    def edges(self) -> tuple[Floats, Floats]:
        low = self.index * self.size_km
        return low, np.minimum((self.index + 1) * self.size_km, self.grid.size_km)

    @property
    def values(self) -> Floats:
        """The least raster value in each."""
        cell = self.index >> max(-self.level, 0)
        return self.grid.pyramid[max(self.level, 0)][cell[:, 1], cell[:, 0]]

    def corner(self, which: Ints) -> Floats:
        """(n, 2) one of each block's four corners."""
        low, high = self.edges
        return np.where(_CORNERS[which] > 0, high, low)

    def split(self, earned: Floats) -> tuple[Blocks, Ints, Floats]:
        """Their usable quarters, the block of each, and the most that is earned at its corners.

        `earned` is that for these blocks, (n, 4). It is convex, so lies under the corners' blend.
        """
        index = (2 * self.index[:, None] + (_CORNERS > 0)).reshape(-1, 2)
        rows, columns = self.grid.pyramid[max(self.level - 1, 0)].shape
        on = np.flatnonzero((index >> max(1 - self.level, 0) < (columns, rows)).all(axis=1))
        quarters = Blocks(self.grid, self.level - 1, index[on], self.points)
        # Where cells are held in blocks, the last one may end beyond the raster.
        usable = np.isfinite(quarters.values) & np.less(*quarters.edges).all(axis=1)
        quarters, parent = quarters.only(usable), on[usable] // 4
        low, high = (edge[parent] for edge in self.edges)
        across, down = ((np.array(quarters.edges) - low) / (high - low)).transpose(2, 0, 1)
        earned = np.where(np.isfinite(earned), earned, earned.max(axis=1, keepdims=True))
        first, second, third, fourth = earned[parent].T
        top, bottom = first + across * (second - first), third + across * (fourth - third)
        return quarters, parent, (top + down[:, None] * (bottom - top)).reshape(4, -1).T

    def narrowed(self, dual: Dual) -> list[Blocks]:
        """Quarters in lots, each with only its own points where that saves work."""
        if not len(self):
            return []
        if 2 * self.size_km.max() < dual.apart_km or len(self.points) < _FEW_POINTS:
            return [self]
        lots, new_parent = [], np.diff(self.index >> 1, axis=0).any(axis=1)
        for lot in map(self.only, np.split(np.arange(len(self)), 1 + np.flatnonzero(new_parent))):
            low, high = lot.edges
            near = dual.near(low.min(axis=0), high.max(axis=0), self.points)
            lots.append(replace(lot, points=near))
        return lots

    def parts(self) -> Iterator[Blocks]:
        return map(
            self.only, batches(np.arange(len(self)), _ENTRIES // (4 * len(self.points) + 400))
        )


@dataclass(frozen=True, eq=False)
class UpperBound:
    """For each block and each of its corners, (n, 4): no center in the block profits more than the
    greatest of the four. `margins` is (n, 4, points)."""

    profit: Floats
    filling: Filling
    margins: Floats


def upper_bound(dual: Dual, blocks: Blocks) -> UpperBound:
    """Distance is convex, so it is at least its tangent plane at the block's middle. With that in
    its place profit is convex in the position, and so is greatest at a corner. The same holds
    for the way from each hub, and so for the best of the hubs."""
    costs, at = dual.problem.costs, blocks.points
    low, high = blocks.edges
    half, middle = (high - low) / 2, (high + low) / 2
    dx, dy = middle[:, :1] - dual.x[at], middle[:, 1:] - dual.y[at]
    km = costs.distance_km(dx, dy)
    slope_x, slope_y = costs.metric.slopes(dx, dy, km)
    nearest = None
    if np.isfinite(dual.problem.rules.max_distance_km):
        gaps = (np.maximum(np.abs(step) - side[:, None], 0) for step, side in zip((dx, dy), half.T))
        nearest = costs.distance_km(*gaps)
    central = dual.margins(km, nearest, at)
    slope_x *= dual.rate[at] * half[:, :1]
    slope_y *= dual.rate[at] * half[:, 1:]
    margins = np.empty((len(blocks), 4, len(at)))
    for corner, (across, down) in enumerate(_CORNERS):
        (np.subtract if across > 0 else np.add)(central, slope_x, out=margins[:, corner])
        (np.subtract if down > 0 else np.add)(margins[:, corner], slope_y, out=margins[:, corner])
    if dual.inbound is not None:
        margins -= dual.inbound.under(middle, _CORNERS * half[:, None, :])[:, :, None]
    filling = _fill(dual, margins.reshape(4 * len(blocks), len(at)), at)
    profit = filling.value.reshape(-1, 4) - costs.setup(blocks.values)[:, None]
    return UpperBound(profit, filling, margins)


class Tolerance(NamedTuple):
    """A profit is taken as real once it is known to within `money`.

    In a block of under `km`, a point that is in reach of any part counts as in reach.
    """

    money: float
    km: float


def scan(
    dual: Dual,
    blocks: Blocks,
    count_price: float,
    tolerance: Tolerance,
    keep_going: Callable[[], None],
) -> Iterator[tuple[Blocks, Floats, Floats] | Blocks]:
    """One step down. Yields the blocks to look at next, and (blocks, best corners, profits) for
    those that profit more than `count_price` and that no finer look would clear."""
    costs, unclear, corners = dual.problem.costs, [], []
    for part in blocks.parts():
        keep_going()
        profit = upper_bound(dual, part).profit
        over = profit.max(axis=1) > count_price
        if not over.any():
            continue
        part, profit = part.only(over), profit[over]
        corner, top = part.corner(profit.argmax(axis=1)), profit.max(axis=1)
        allowed = np.maximum(tolerance.money, (top - count_price) / 4)
        # Above level 0 the cheapest cell may be at the block's worst corner.
        doubt = np.ptp(profit, axis=1) * (part.level > 0)
        final = doubt <= allowed
        if final.any():
            doubt[final] += top[final] - profit_at(
                dual, part.only(final), corner[final], tolerance.km
            )
        final = (doubt <= allowed) | (part.level == FINEST)
        if final.any():
            yield part.only(final), corner[final], top[final]
        unclear.append(part.index[~final])
        corners.append((profit + costs.setup(part.values)[:, None])[~final])
    if not unclear:
        return
    rest = Blocks(blocks.grid, blocks.level, np.concatenate(unclear), blocks.points)
    quarters, _, earned = rest.split(np.concatenate(corners))
    may_profit = earned.max(axis=1) - costs.setup(quarters.values) > count_price
    yield from quarters.only(may_profit).narrowed(dual)


def profit_at(dual: Dual, blocks: Blocks, xy: Floats, blur_km: float) -> Floats:
    costs, at = dual.problem.costs, blocks.points
    km = dual.km(xy, at)
    # A distance limit makes profit jump, so the block's own reach stands in for the corner's.
    across_km = blocks.size_km.sum()
    margins = dual.margins(km, km - across_km * (across_km < blur_km), at, dual.inbound_at(xy))
    return _fill(dual, margins, at).value - costs.setup(blocks.values)


def _fill(dual: Dual, margins: Floats, at: Ints) -> Filling:
    return dual.fill(margins, at, np.full(len(margins), FREE))
