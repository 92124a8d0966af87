"""The restricted master problem: one step of the proximal method of multipliers, by L-BFGS.

The variables are the prices, and the multipliers are the columns' shares. Nothing here needs to be
exact. Each column's operating curve is taken as a parabola around its present load, and a point's
choice to join is smoothed. The column's threshold on margins is then one more variable.
So is each cover row's premium, which may move by about what a center costs. The row's surplus is
the multiplier that keeps it above 0.
"""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Bools, Floats, Ints, clip
from ...model.plan import FREE
from ..shared.lbfgs import maximise
from ..shared.workspace import THREADS
from .cover_rows import in_reach
from .dual import Dual, new_count_range
from .parameters import Stage
from .pricing import Columns

_PIECE = 100_000
"""Entries that one thread works through at a time, to stay in the cache."""
_COUNT_PENALTY = 30
"""The count may move this many times as far as a share, for each center. Less makes it swing."""
_OF_SPREAD = 0.55
"""A group joins gradually, as its real points would. The proof makes up for the rest."""
_BRISK_STEP = 0.25
"""A point that is covered this much too little or too often has a price with far to go."""


@dataclass(frozen=True, eq=False)
class Iterate:
    """The state of the search for prices. `count_price` is the price of one center more."""

    dual: Dual
    columns: Columns
    count_price: float
    count: float
    pace: Floats | float = 1.0
    """Each price's step, in usual steps and with its sign. It grows while the sign stays."""
    estimate: float = -np.inf
    """What the bound would be if no center profited more than these columns."""


class _Entries(NamedTuple):
    """Some columns' points. Those deep `inside` them, and their large ones, stay for this step.

    The others are on the `border`. For each of these: its surplus at the start, in smoothings.
    """

    rows: Ints
    inside: sparse.csr_matrix
    border: sparse.csr_matrix
    surplus: Floats
    sharpness: Floats
    transposed: tuple[sparse.csc_matrix, sparse.csc_matrix]


class Master:
    """An augmented Lagrangian in the changes to (prices, thresholds, premiums, count_price)."""

    def __init__(
        self, start: Iterate, stage: Stage, margin: float, center_cost: float, threads: Executor
    ) -> None:
        self.start, self.stage, self.center_cost, self.threads = start, stage, center_cost, threads
        dual, columns = start.dual, start.columns
        problem, demand = dual.problem, dual.demand
        curve = problem.costs.weighted_curve
        self.least, most, self.required = problem.limits_at(columns.site)
        self.most = np.minimum(most, demand.sum())
        self.listed = np.flatnonzero(columns.site != FREE)
        self.site = np.unique(columns.site[self.listed], return_inverse=True)[1]
        self.least = np.maximum(self.least, columns.whole @ demand[dual.large])
        self.count_range = new_count_range(problem)
        self.penalty = stage.penalty / center_cost
        self.smoothing = np.hypot(stage.smoothing * margin, _OF_SPREAD * dual.spread)
        usual_load = demand.sum() / max(start.count + self.required.sum(), 1.0)
        self.curvature = np.maximum(curve.curvature(columns.load), 0.05 * margin / usual_load)
        self.slope = curve.marginal(columns.load)
        self.base = columns.setup + problem.costs.operating(columns.load)
        above = np.maximum(dual.net_prices - np.median(dual.net_prices), 0.0)
        self.trust = stage.trust * (margin + above) * np.abs(start.pace)
        self.inside_load = np.zeros(len(columns))
        self.lanes = self._list_entries(self.trust + (stage.trust * margin + self.smoothing) / 2)

        self.reached = in_reach(dual.instance, columns.centers, dual.cover.points)
        self.reaching = self.reached.T.tocsr()

        spread = np.sqrt(center_cost * margin)
        self.scale = np.concatenate([
            spread * np.sqrt(self.trust / (stage.trust * margin) / demand),
            spread / np.sqrt((columns.share + 0.1) * (usual_load + margin / self.curvature / 2)),
            np.full(len(dual.cover), center_cost / np.sqrt(stage.penalty)),
            [center_cost / np.sqrt(stage.penalty * 10 * (1 + start.count))],
        ])  # fmt: skip

    def solve(self, should_stop: Callable[[], bool]) -> Iterate | None:
        """The next iterate, or None if it was stopped."""

        def scaled(x: Floats) -> tuple[float, Floats]:
            value, gradient, _ = self.at(x * self.scale)
            return value / self.center_cost, gradient * self.scale / self.center_cost

        tolerance, iterations = 1e-5 / self.stage.penalty, self.stage.iterations
        found = maximise(scaled, np.zeros_like(self.scale), iterations, tolerance, should_stop)
        return None if should_stop() else self.at(found * self.scale)[2]()

    def _list_entries(self, depth: Floats) -> list[list[_Entries]]:
        """The (column, point) pairs that can come to matter within one step, dealt into lanes."""
        dual, columns = self.start.dual, self.start.columns
        found = []
        for part, at, margins in dual.site_margins(columns.xy, columns.site):
            margins -= columns.threshold[part, None]
            inside, near = margins > depth[at], margins > -depth[at]
            which, places = dual.large_among(at)
            inside[:, places] = near[:, places] = columns.whole[part][:, which]
            self.base[part] -= np.einsum("ij,j->i", np.where(inside, margins, 0.0), dual.demand[at])
            near &= ~inside
            listed = (each for mask in (inside, near) for each in _listed(mask, at))
            found.append((part, *listed, margins[near]))
        rows, inside_counts, inside_points, counts, points, surplus = map(
            np.concatenate, zip(*found)
        )
        inside = _matrix(np.ones(len(inside_points)), inside_points, inside_counts, len(depth))
        border = _matrix(surplus, points, counts, len(depth))
        self.inside_load[rows] = inside @ dual.demand
        entries, work = [], inside.nnz // 4 + border.nnz
        pieces = 1 if work < _PIECE else THREADS * -(-work // (THREADS * _PIECE))
        for part in np.array_split(np.arange(len(rows)), min(pieces, len(rows))):
            deep, edge = (each[part[0] : part[-1] + 1] for each in (inside, border))
            sharpness = 1 / self.smoothing[edge.indices]
            start = edge.data * sharpness + 0.5
            entries.append(_Entries(rows[part], deep, edge, start, sharpness, (deep.T, edge.T)))
        return [entries[lane::THREADS] for lane in range(min(THREADS, len(entries)))]

    def at(self, change: Floats) -> tuple[float, Floats, Callable[[], Iterate]]:
        """The value, its gradient, and a function that gives the iterate there."""
        start = self.start
        dual, columns, demand = start.dual, start.columns, start.dual.demand
        raised, lifted, added = np.split(change[:-1], [len(demand), len(demand) + len(columns)])
        premium = dual.cover.premium + added
        surplus = np.maximum(dual.cover.surplus - self.penalty * premium, 0.0)
        count_price, threshold = start.count_price + change[-1], columns.threshold + lifted
        load = clip(columns.load + (threshold - self.slope) / self.curvature, self.least, self.most)
        more = load - columns.load
        profit = threshold * load - (self.slope + self.curvature / 2 * more) * more - self.base
        profit += self.reached @ premium - lifted * self.inside_load
        count_prices, taken = count_price * ~self.required, self.inside_load.copy()
        paid, smoothed = demand * raised, demand * self.smoothing

        def join(lane: list[_Entries]) -> None:
            """Add up profits and loads, and leave in `border` how far each point joins."""
            for rows, inside, border, before, sharpness, transposed in lane:
                surplus = raised.take(border.indices)
                surplus -= np.repeat(lifted[rows], np.diff(border.indptr))
                surplus *= sharpness
                surplus += before
                joined = clip(surplus, 0.0, 1.0)
                surplus -= joined / 2
                surplus *= joined
                border.data = surplus
                profit[rows] += border @ smoothed + inside @ paid
                border.data = transposed[1].data = joined
                taken[rows] += border @ demand

        def cover(lane: list[_Entries]) -> Floats:
            parts = (matrix @ share[each.rows] for each in lane for matrix in each.transposed)
            return sum(parts, np.zeros(len(demand)))

        each_lane = self.threads.map if len(self.lanes) > 1 else map
        list(each_lane(join, self.lanes))
        share = self._allowed(columns.share + self.penalty * (profit - count_prices))
        covered = sum(each_lane(cover, self.lanes))
        net, count_penalty = (
            profit - count_prices,
            _COUNT_PENALTY * (1 + start.count) * self.penalty,
        )
        count = float(clip(start.count + count_penalty * count_price, *self.count_range))
        value = (
            (demand * raised * (1 - raised / (2 * self.trust))).sum()
            - (share * net - (share - columns.share) ** 2 / (2 * self.penalty)).sum()
            + (added * (1 - added / (2 * self.center_cost))).sum()
            + (surplus * premium + (surplus - dual.cover.surplus) ** 2 / (2 * self.penalty)).sum()
            - (count * count_price - (count - start.count) ** 2 / (2 * count_penalty))
        )
        by_price = demand * (1 - raised / self.trust - covered)
        by_premium = 1 + surplus - added / self.center_cost - self.reaching @ share
        by_threshold = share * (taken - load)
        ceiling = dual.problem.rules.unserved_cost
        if ceiling is not None:
            over = np.maximum(dual.prices + raised - ceiling, 0.0)
            value -= (demand * over**2 / (2 * self.smoothing)).sum()
            by_price -= demand * over / self.smoothing
        by_count_price = (share * ~self.required).sum() - count

        def result() -> Iterate:
            prices = np.minimum(dual.prices + raised, np.inf if ceiling is None else ceiling)
            rows = replace(dual.cover, premium=premium, surplus=surplus)
            moved = replace(dual, prices=prices, cover=rows)
            now = replace(columns, share=share, profit=profit, load=load, threshold=threshold)
            estimate = moved.price_sum - (share * net).sum() - count_price * count
            estimate += (premium * (1 + surplus)).sum()
            step = (prices - dual.prices) / self.trust
            keeps_on = step * np.sign(start.pace) > _BRISK_STEP
            pace = np.maximum(np.abs(start.pace) * np.where(keeps_on, 2, 0.5), 1.0)
            return Iterate(moved, now, count_price, count, np.copysign(pace, step), estimate)

        return value, np.concatenate([by_price, by_threshold, by_premium, [by_count_price]]), result

    def _allowed(self, wish: Floats) -> Floats:
        """The nearest shares that use a listed site at most once, and a required one just once."""
        share, own, site = np.maximum(wish, 0.0), wish[self.listed], self.site
        used = np.ones(len(own), dtype=bool)
        while len(own):  # Michelot's projection on a simplex, for all sites at once
            cut = ((np.bincount(site, own * used) - 1) / np.bincount(site, used))[site]
            if not (used & (own < cut)).any():
                cut = np.where(self.required[self.listed], cut, np.maximum(cut, 0.0))
                share[self.listed] = np.maximum(own - cut, 0.0)
                break
            used &= own >= cut
        return share


def _listed(mask: Bools, at: Ints) -> tuple[Ints, Ints]:
    """How many points each row marks, and those points."""
    return np.count_nonzero(mask, axis=1), np.broadcast_to(at, mask.shape)[mask]


def _matrix(values: Floats, points: Ints, counts: Ints, width: int) -> sparse.csr_matrix:
    return sparse.csr_matrix(
        (values, points, np.append(0, np.cumsum(counts))), (len(counts), width)
    )
