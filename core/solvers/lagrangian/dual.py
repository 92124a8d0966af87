"""A dual solution: a price for each point of an instance."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints, clip
from ...distance.interface import batches
from ...model import Problem
from ...model.problem import TOLERANCE
from ..shared.aggregation import group_points
from ..shared.inbound import Inbound
from ..shared.instance import Instance
from .branching import branch, least_margins
from .cover_rows import CoverRows
from .knapsack import Filling, Knapsack

_ENTRIES = 200_000
"""Margins worked out at a time, to stay in the cache."""
_BRANCHED = 4_000
"""Centers times large points that are priced at a time. More would keep Cancel waiting."""
_DRIFT = 1.5
"""A column's load changes by this factor at most in a round. Beyond it lies another column."""


@dataclass(frozen=True, eq=False)
class Dual:
    """The points of an instance that have demand. `rate` and `prices` are per unit of demand.

    Leaving out points without demand only drops rules, so the bound stays valid.
    """

    instance: Instance
    points: Ints
    x: Floats
    y: Floats
    demand: Floats
    rate: Floats
    prices: Floats
    large: Ints
    """The places in these arrays of the points that are kept whole. Each is a group of its own."""
    depth: float = 0.0
    may_bin: bool = True
    """For these two, see `Knapsack`."""
    cover: CoverRows = field(default_factory=CoverRows)

    @classmethod
    def on(cls, instance: Instance, prices: Floats, large: Sequence[int] | Ints = ()) -> Dual:
        """`prices` has one entry for each point of the instance, and `large` lists some of them."""
        points = np.flatnonzero(instance.demand > 0)
        x, y, demand = instance.x[points], instance.y[points], instance.demand[points]
        rate = np.bincount(instance.group, instance.problem.rates)[points] / demand
        return cls(instance, points, x, y, demand, rate, prices[points], points.searchsorted(large))

    def moved_to(self, instance: Instance) -> Dual:
        """The same prices on another instance, averaged where its points are coarser."""
        paid = np.bincount(instance.group, self.real_prices * self.problem.points.demand)
        prices = paid / np.maximum(instance.demand[:-1], 1e-300)
        moved = Dual.on(instance, prices, instance.group[self.real_large])
        return replace(moved, depth=self.depth, cover=self.cover)

    def enveloped(self) -> Dual:
        """Each group as three points at its middle, which profit no less than its real points.

        By the tangent plane at the middle, a real point's margin is at most the group's plus a
        term with a mean of 0. Of all terms with that range and mean deviation, one on three values
        gives any convex function the most (Ben-Tal and Hochman). It ignores a limit on distance.
        """
        instance, real = self.instance, self.problem.points
        paying = real.demand > 0
        group, demand, (x, y) = instance.group[paying], real.demand[paying], real.xy[paying].T
        off = self.problem.costs.distance_km(x - instance.x[group], y - instance.y[group])
        widest, rate = np.zeros(instance.size), np.full(instance.size, np.inf)
        np.maximum.at(widest, group, off)
        np.minimum.at(rate, group, self.problem.rates[paying] / demand)
        widest, rate = widest[self.points], rate[self.points]
        outer = np.bincount(group, demand * off)[self.points] / (2 * widest + 1e-300)
        outer[self.large] = 0.0
        wide = np.flatnonzero(outer > 0)
        # The middle ones come last, where `real_prices` reads them.
        at, step = np.concatenate([wide, wide, np.arange(len(outer))]), (rate * widest)[wide]
        return replace(
            self,
            **{name: getattr(self, name)[at] for name in ("points", "x", "y")},
            demand=np.concatenate([outer[wide], outer[wide], (self.demand - 2 * outer).clip(0)]),
            rate=rate[at],
            prices=self.prices[at] + np.concatenate([step, -step, 0 * outer]),
            large=self.large + 2 * len(wide),
        )

    def lowered(self, cuts: Floats) -> Dual:
        """With these cuts in its prices. The points that stand for one group fall together."""
        deepest = np.zeros(self.instance.size)
        np.maximum.at(deepest, self.points[cuts > 0], cuts[cuts > 0])
        return replace(self, prices=self.prices - deepest[self.points])

    @property
    def real_prices(self) -> Floats:
        prices = np.zeros(self.instance.size)
        prices[self.points] = self.prices
        return prices[self.instance.group]

    @property
    def real_large(self) -> Ints:
        member = np.zeros(self.instance.size, dtype=np.intp)
        member[self.instance.group] = np.arange(len(self.instance.group))
        return member[self.points[self.large]]

    @property
    def problem(self) -> Problem:
        return self.instance.problem

    @property
    def inbound(self) -> Inbound | None:
        return self.instance.objective.inbound

    @property
    def limit_km(self) -> float:
        return self.problem.rules.max_distance_km * (1 + TOLERANCE)

    @property
    def price_sum(self) -> float:
        return float((self.prices * self.demand).sum())

    @cached_property
    def net_prices(self) -> Floats:
        """Less the usual inbound leg, so about each point's best margin. Steps scale with these."""
        return self.prices - self.instance.usual_inbound[self.points]

    @cached_property
    def knapsack(self) -> Knapsack:
        return Knapsack(self.problem, self.net_prices, self.depth, self.may_bin)

    @cached_property
    def apart_km(self) -> float:
        """Centers this far apart have markedly different points: a third of a usual radius."""
        usual_rate = float(np.median(self.rate)) or math.inf
        radius = float(np.median(self.net_prices) - self.knapsack.floor) / usual_rate
        return min(radius, self.limit_km) / 3

    @cached_property
    def spread(self) -> Floats:
        """The width of the range over which the margins of each group's real points lie."""
        instance, points = self.instance, self.problem.points
        dx, dy = (
            points.xy[:, 0] - instance.x[instance.group],
            points.xy[:, 1] - instance.y[instance.group],
        )
        moment = np.bincount(instance.group, points.demand * (dx * dx + dy * dy))[self.points]
        # An even spread is the root of 12 times as wide as its standard deviation.
        return self.rate * np.sqrt(12 * moment / self.demand / self.problem.costs.metric.norm)

    @cached_property
    def floors(self) -> Floats:
        """A point whose margin is no higher adds nothing to any center's profit."""
        floors = np.full(len(self.points), self.knapsack.floor)
        if not self.problem.rules.min_load:
            floors[self.large] = least_margins(self.knapsack, self.demand[self.large])
        return floors

    @property
    def most_at_once(self) -> int:
        """Centers in a batch, as far as the branching on large points goes."""
        return _BRANCHED // max(len(self.large), 1)

    def large_among(self, at: Ints) -> tuple[Ints, Ints]:
        """Which of the large points are among the ascending `at`, and their places there."""
        places = at.searchsorted(self.large)
        which = np.flatnonzero(at.searchsorted(self.large, "right") > places)
        return which, places[which]

    def fill(self, margins: Floats, at: Ints, sites: Ints, like: Filling | None = None) -> Filling:
        """The best points for centers on these sites or FREE, from margins (centers, len(at)).

        Centers that are to stay `like` earlier ones keep their large points, and about their load.
        """
        knapsack, (which, places) = self.knapsack, self.large_among(at)
        least, most, _ = self.problem.limits_at(sites)
        whole = np.zeros((len(sites), len(self.large)), dtype=bool)
        own, demand = margins[:, places], self.demand[at]
        taken, free = whole[:, which], own > self.floors[at[places]]
        if like is not None:
            taken, free = like.whole[:, which], taken
        if like is not None and not knapsack.curve.is_linear:
            least, most = (clip(like.load * step, least, most) for step in (1 / _DRIFT, _DRIFT))
        if len(which):
            margins = margins.copy()
            margins[:, places] = knapsack.floor
        matter = (taken | free).any(axis=0)
        if not matter.any():
            return replace(knapsack(margins, demand, least, most), whole=whole)
        found = branch(
            knapsack,
            knapsack.steps(margins, demand),
            own[:, matter],
            demand[places[matter]],
            (least, most),
            taken[:, matter],
            free[:, matter],
        )
        whole[:, which[matter]] = found.whole
        return replace(found, whole=whole)

    def taken(self, margins: Floats, at: Ints, filling: Filling, leeway: Floats | float) -> Bools:
        """(centers, len(at)) the points of each filling, and those that miss it by `leeway`."""
        taken, (which, places) = (
            margins >= (filling.threshold - leeway)[:, None],
            self.large_among(at),
        )
        taken[:, places] = filling.whole[:, which]
        return taken

    def near(self, low: Floats, high: Floats, among: Ints | None = None) -> Ints:
        """Those points whose margin is over its floor somewhere in the box from `low` to `high`."""
        at = slice(None) if among is None else among
        x, y = self.x[at], self.y[at]
        dx, dy = clip(x, low[0], high[0]) - x, clip(y, low[1], high[1]) - y
        km = self.problem.costs.distance_km(dx, dy)
        least = None if self.inbound is None else self.inbound.least(low, high)
        matter = self.margins(km, km, at, least) > self.floors[at]
        return np.flatnonzero(matter) if among is None else among[matter]

    def km(self, xy: Floats, at: Ints) -> Floats:
        """(len(xy), len(at)) from free positions to points."""
        return self.problem.costs.distance_km(xy[:, :1] - self.x[at], xy[:, 1:] - self.y[at])

    def inbound_at(self, xy: Floats) -> Floats | None:
        """(len(xy), 1) the inbound cost of a unit at free positions, if there is any."""
        return None if self.inbound is None else self.inbound.at(xy[:, :1], xy[:, 1:])

    def margins(
        self,
        effort: Floats,
        km: Floats | None,
        at: Ints | slice,
        inbound: Floats | float | None = None,
    ) -> Floats:
        """Price less transport, for trips to the points `at`. Minus infinity if out of reach."""
        margins = self.prices[at] - self.rate[at] * effort
        if inbound is not None:
            margins -= inbound
        if km is None or math.isinf(self.limit_km):
            return margins
        return np.where(km > self.limit_km, -np.inf, margins)

    def site_margins(self, xy: Floats, site: Ints) -> Iterator[tuple[Ints, Ints, Floats]]:
        """(some of the centers, the points that matter to them, their margins), until all are done.

        For the search for prices: it takes trips to listed sites from the candidates.
        """
        listed = np.flatnonzero(site >= 0)
        listed = listed[np.argsort(self.instance.candidates.column[site[listed]], kind="stable")]
        everyone = np.arange(len(self.points))
        for part in batches(listed, min(_ENTRIES // len(everyone), self.most_at_once)):
            held = self.instance.candidates.column[site[part]]
            margins = (
                self.instance.table.take(held, axis=1).T.take(self.points, axis=1) / -self.demand
            )
            yield part, everyone, np.add(margins, self.prices, out=margins)
        free = np.flatnonzero(site < 0)
        if not len(free):
            return
        group = group_points(xy[free], np.ones(len(free)), 1 + len(free) // 48)
        for rows in np.split(free[np.argsort(group)], np.cumsum(np.bincount(group))[:-1]):
            at = self.near(xy[rows].min(axis=0), xy[rows].max(axis=0))
            at = np.union1d(at, self.large) if len(self.large) else at
            for part in batches(rows, min(_ENTRIES // max(len(at), 1), self.most_at_once)):
                km = self.km(xy[part], at)
                yield part, at, self.margins(km, km, at, self.inbound_at(xy[part]))


def new_count_range(problem: Problem) -> tuple[int, int]:
    """The fewest and most centers besides the required ones. Limits on load narrow the range."""
    required, rules = problem.sites.required, problem.rules
    fewest, most = (count - int(required.sum()) for count in problem.count_range)
    total = float(problem.points.demand.sum())
    largest = problem.site_max_load[~required].max(initial=0.0)
    if problem.grid is not None:
        largest = max(largest, rules.max_load)
    left = total / (1 + 2 * TOLERANCE) - problem.site_max_load[required].sum()
    if rules.unserved_cost is None and left > 0 and largest > 0:
        fewest = max(fewest, math.ceil(left / largest))
    if rules.min_load > 0:
        most = int(min(most, total * (1 + 2 * TOLERANCE) / rules.min_load))
    return fewest, most
