"""The whole raster as the places of a set covering problem: whom each reaches, and its loss.

Blocks are split as in `blocks`, but none is cleared. One is settled once its reduced cost is
clearly above 0 or is known closely, so only the places that matter are looked at finely. A settled
block counts with the most that any part of it profits, and reaches all that any part does.
"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import Bools, Floats, Ints, clip
from ...distance.interface import batches
from ...distance.metric import MetricDistances
from ...model import Grid
from ..covering.cover import incidence
from ..shared.partition import Centers
from ..shared.workspace import THREADS
from .blocks import FINEST, LOTS_AT_ONCE, Blocks, Tolerance, profit_at, upper_bound
from .cover_rows import BLUR
from .dual import Dual
from .set_cover import SetCover

_DOUBT = 6
"""A block may be in doubt by so many times its least reduced cost. Less gains next to nothing."""
_BLOCKS_AT_ONCE = 8_000
"""Their pairs with the rows take under a tenth of a second, also as they split."""


class _Patch(NamedTuple):
    """Blocks, and (n, 4) the most that a center earns at their corners, before setup."""

    blocks: Blocks
    earned: Floats


class _Settled(NamedTuple):
    """Blocks by their edges. `key` is equal just for those that `_reaches` gives the same rows."""

    key: Floats
    loss: Floats
    setup: Floats
    corner: Floats
    low: Floats
    high: Floats

    @classmethod
    def least_of_each(cls, parts: list[_Settled]) -> _Settled:
        whole = cls(*map(np.concatenate, zip(*parts)))
        order = np.argsort(whole.loss, kind="stable")
        return whole.only(order[np.unique(whole.key[order], return_index=True)[1]])

    def only(self, which: Ints | Bools) -> _Settled:
        return _Settled(*(values[which] for values in self))


@dataclass(frozen=True, eq=False)
class Survey:
    """No free center profits more than `allowed` at the prices of `dual`, premiums aside."""

    dual: Dual
    allowed: float
    tolerance: Tolerance
    threads: Executor
    keep_going: Callable[[], None]

    def of(self, grid: Grid) -> SetCover:
        """Of the places that reach the same rows, only the one with the least loss."""
        waiting, by_level = [Blocks.whole(grid, self.dual)], dict[int, list[_Patch]]()
        while waiting:
            now, waiting = waiting[-LOTS_AT_ONCE:], waiting[:-LOTS_AT_ONCE]
            for patch, more in self.threads.map(self._by_profit, now):
                by_level.setdefault(patch.blocks.level, []).append(patch)
                waiting += more
        patches = []
        for same in by_level.values():
            blocks = replace(same[0].blocks, index=np.vstack([each.blocks.index for each in same]))
            earned = np.vstack([each.earned for each in same])
            parts = np.array_split(np.arange(len(blocks)), 1 + len(blocks) // _BLOCKS_AT_ONCE)
            patches += [_Patch(blocks.only(part), earned[part]) for part in parts]
        found = self._by_reach(patches.pop())
        for some in batches(np.arange(len(patches)), THREADS):
            settled = self.threads.map(self._by_reach, (patches[each] for each in some))
            found = _Settled.least_of_each([found, *settled])
        xy = clip(found.corner, found.low + grid.inset_km, found.high - grid.inset_km)
        matrix, points = self._reached(found.low, found.high), self.dual.cover.points
        return SetCover(Centers.free(xy, found.setup), found.loss.clip(0), matrix, points)

    @cached_property
    def _xy(self) -> Floats:
        return self.dual.problem.points.xy[self.dual.cover.points]

    @cached_property
    def _premium(self) -> Floats:
        return np.maximum(self.dual.cover.premium, 0.0)

    def _reaches(self, low: Floats, high: Floats, xy: Floats) -> Bools:
        """Whether any part of a box reaches a position. The three broadcast, with x and y last."""
        gaps = (np.maximum(low[..., a] - xy[..., a], xy[..., a] - high[..., a]) for a in (0, 1))
        km = self.dual.problem.costs.distance_km(*(np.maximum(gap, 0.0) for gap in gaps))
        return km <= self.dual.limit_km

    def _reached(self, low: Floats, high: Floats) -> csr_matrix:
        """`_reaches` for (boxes, rows). Boxes of like size are looked up together."""
        metric, found = self.dual.problem.costs.metric, [np.zeros((2, 0), np.intp)]
        ways = MetricDistances(metric, (low + high) / 2, self._xy)
        half_km = metric.km(*(high - low).T) / 2
        size = np.frexp(half_km)[1]
        for each in np.unique(size):
            for boxes in batches(np.flatnonzero(size == each), _BLOCKS_AT_ONCE):
                self.keep_going()
                pairs = ways.within(boxes, self.dual.limit_km + 1.001 * half_km[boxes].max())
                box, row = boxes[pairs.row], pairs.point
                found.append(
                    np.array([box, row])[:, self._reaches(low[box], high[box], self._xy[row])]
                )
        box, row = np.hstack(found)
        return incidence(box, row, (len(low), len(self._xy)))

    def _by_profit(self, blocks: Blocks) -> tuple[_Patch, list[Blocks]]:
        """The quarters whose profit is known well enough, and those to look at next."""
        dual, costs, earned, doubt = self.dual, self.dual.problem.costs, [], []
        for part in blocks.parts():
            self.keep_going()
            profit = upper_bound(dual, part).profit
            corner = part.corner(profit.argmax(axis=1))
            doubt.append(profit.max(axis=1) - profit_at(dual, part, corner, self.tolerance.km))
            earned.append(profit + costs.setup(part.values)[:, None])
        quarters, parent, corners = blocks.split(np.vstack(earned))
        low, high = quarters.edges
        near = self._reaches(low.min(axis=0), high.max(axis=0), self._xy)
        reached = self._reaches(low[:, None], high[:, None], self._xy[near])
        reduced = self.allowed + costs.setup(quarters.values) - corners.max(axis=1)
        reduced -= np.einsum("ij,j->i", reached, self._premium[near])
        allowed = np.maximum(self.tolerance.money, _DOUBT * reduced)
        is_known = (np.concatenate(doubt)[parent] <= allowed) | (quarters.level == FINEST)
        known, going = (reached.any(axis=1) & each for each in (is_known, ~is_known))
        return _Patch(quarters.only(known), corners[known]), quarters.only(going).narrowed(dual)

    def _by_reach(self, patch: _Patch) -> _Settled:
        """The blocks split on, until one corner reaches all that any part does, or that is moot.

        Each holds sums over the rows that all of it reaches, and is paired with those that cut it.
        """
        dual, (blocks, earned), xy, found = self.dual, patch, self._xy, list[_Settled]()
        costs, pairs = dual.problem.costs, self._reached(*blocks.edges).tocoo()
        # Sums of these are exact, and two of them tell any two sets of rows apart.
        keys = np.random.default_rng(0).integers(1, 2**36, (2, len(xy)))
        worth, held = np.vstack([keys, self._premium]), np.zeros((3, len(blocks)))
        while len(blocks) or not found:
            self.keep_going()
            (low, high), count, box, row = blocks.edges, len(blocks), pairs.row, pairs.col
            dx, dy = (np.array([low[:, a][box], high[:, a][box]]) - xy[:, a][row] for a in (0, 1))
            missed = (costs.distance_km(dx[None], dy[:, None]) > dual.limit_km).reshape(4, -1)
            is_whole = ~missed.any(axis=0)
            held += [np.bincount(box, each[row] * is_whole, count) for each in worth]
            box, row, missed = box[~is_whole], row[~is_whole], missed[:, ~is_whole]
            cuts = self._reaches(low[box], high[box], xy[row])
            box, row, missed = box[cuts], row[cuts], missed[:, cuts]
            first, second, paid = held + [np.bincount(box, each[row], count) for each in worth]
            key, has_rows = first + 1j * second, first > 0

            misses = np.array([np.bincount(box, each, count) for each in missed])
            corner = np.where(misses == misses.min(axis=0), earned.T, -np.inf).argmax(axis=0)
            setup = costs.setup(blocks.values)
            loss = self.allowed + setup - earned.max(axis=1)
            # A reach that is longer by some share covers about twice that share more.
            blur = costs.distance_km(*blocks.size_km) / dual.limit_km
            is_known = blur <= np.maximum(BLUR, _DOUBT / 2 * (loss - paid) / dual.cover.center_cost)
            is_known |= ((misses.min(axis=0) == 0) & (blocks.level <= 0)) | (blocks.level <= FINEST)
            settled = _Settled(key, loss, setup, blocks.corner(corner), low, high)
            found.append(settled.only(is_known & has_rows))

            going = np.flatnonzero(~is_known & has_rows)
            blocks, parent, earned = blocks.only(going).split(earned[going])
            pairs = incidence(box, row, (count, len(xy)))[going[parent]].tocoo()
            held = held[:, going[parent]]
        return _Settled.least_of_each(found)
