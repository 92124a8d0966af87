"""Column generation: rounds of pricing and of the restricted master problem."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Callable

import numpy as np

from ...arrays import Bools, Floats
from ...model.plan import FREE
from ...watch import OutOfTimeError
from ..shared.instance import Instance
from ..shared.partition import Centers, Partition, homes
from ..shared.workspace import Workspace
from .blocks import Tolerance
from .cover_rows import CoverRows, outermost_points
from .dual import Dual, new_count_range
from .master import Iterate, Master
from .parameters import BoundParameters, Stage
from .pricing import Columns, price_columns, price_free_columns
from .set_cover import SetCover
from .survey import Survey

_DEEPEST = 1000
"""Usual margins. A center that profits even at such a loss on its points is left to the proof."""
_FIRST_SURVEY = 0.03, 0.01
"""Its tolerance, of a center's cost and of the reach. It only has to give pricing a start."""


class ColumnGeneration:
    """Starts from what each point costs in a good plan.

    `margin` is a usual point's margin, and `center_cost` what a usual center costs.
    `inbound_cost` comes on top of that, without the part that is the same everywhere.
    `places` is the latest survey for the cover rows.
    """

    def __init__(self, work: Workspace, partition: Partition, parameters: BoundParameters) -> None:
        self.work, self.parameters, self.centers = work, parameters, len(partition)
        # A generator of its own, so that the search goes on alike however far the bound gets.
        self.rng = np.random.default_rng(0)
        real, problem, centers = work.real, work.problem, Centers.of(partition)
        home, served = homes(partition, real.size)
        demand = real.demand[:-1]
        trips = served * real.trips(
            centers.x[home], centers.y[home], centers.site[home], np.arange(real.size)
        )
        costs = np.array([cluster.cost for cluster in partition])
        load = np.bincount(home, demand * served, len(partition))
        operating = problem.costs.operating(load)
        # Any plan pays about this for the way from the hubs. Only the detour depends on centers.
        supply = np.minimum(real.usual_inbound[:-1] * demand, trips)
        trips, costs = trips - supply, costs - np.bincount(home, supply, len(partition))
        fewest, most = new_count_range(problem)
        count = len(partition) - problem.sites.required.sum()
        # At the best count, setup balances half of transport and the loss from being large. Where
        # a limit holds the count off that, the difference is the price of one center more.
        carried = np.bincount(home, trips, len(partition))
        rent = load * real.objective.curve.marginal(load) - operating
        rent += (carried / 2 - centers.setup).mean() * (count > 0)
        rent *= count >= most if rent.sum() > 0 else count <= fewest
        # A center's own costs are best laid on the points near it, which have least other choice.
        rest = costs + rent - carried / 2
        per_unit = rest / np.maximum(np.bincount(home, demand, len(partition)), 1e-300)
        prices = per_unit[home] + (supply + trips / 2) / np.maximum(demand, 1e-300)

        constant = max(problem.costs.least_unit_cost(demand.sum())[0], 0.0)
        constant *= problem.costs.operating_weight * load.sum()
        varying = costs.sum() - operating.sum()
        varying = max(varying, 0.02 * (costs.sum() - constant), 1e-6 * (costs.sum() + supply.sum()))
        self.margin, self.center_cost = varying / demand.sum(), varying / len(partition)
        self.inbound_cost = (supply.sum() - real.usual_inbound.min() * load.sum()) / len(partition)
        large = np.argsort(-demand, kind="stable")[: parameters.most_large]
        least = parameters.large_share * np.median(load[load > 0] if load.any() else np.inf)
        large = np.sort(large[(demand[large] > least) & real.objective.is_coupled])
        self.places: SetCover | None = None
        self._outermost, rows = None, CoverRows()
        if np.isfinite(real.limit_km) and not problem.may_leave_out:
            self._outermost = outermost_points(problem)
            # What a point pays beyond the longest trip to its center is a premium.
            at_edge = real.objective.curve.marginal(load)[home] * demand + supply
            money = (prices * demand - at_edge - real.limit_km * real.rate[:-1]).clip(0)
            prices -= money / np.maximum(demand, 1e-300)
            rows = CoverRows.paying(problem, money, self.center_cost)
        dual = replace(Dual.on(real, prices, large), cover=rows)
        whole = (home[large] == np.arange(len(load))[:, None]) & served[large]
        columns = Columns.at(dual, centers.xy, centers.site, centers.setup)
        columns = replace(columns, share=np.ones(len(load)), load=load, whole=whole)
        self.iterate = Iterate(dual, columns, float(rent.mean()), float(count))

    def grouped(self, groups_per_center: int) -> Instance:
        """The points aggregated anew, most finely where they pay most."""
        dual, work = self.iterate.dual, self.work
        prices = dual.real_prices - work.real.usual_inbound[:-1]
        weight = work.problem.points.demand * np.maximum(prices - dual.knapsack.floor, 0)
        if work.problem.travel is not None:
            groups_per_center *= self.parameters.finer_on_roads
        count = max(groups_per_center * self.centers, work.sizes.fewest_groups)
        return work.real.aggregated(count, work.watch.is_interrupted, weight, dual.real_large)

    def regroup(self, groups_per_center: int) -> None:
        dual, instance = self.iterate.dual, self.grouped(groups_per_center)
        if instance is not dual.instance:
            self.iterate = replace(self.iterate, dual=dual.moved_to(instance), pace=1.0)

    @property
    def count_price(self) -> float:
        """The price of one center more: 0 unless the count presses against a limit."""
        now, (fewest, most) = self.iterate, new_count_range(self.work.problem)
        presses = now.count >= most if now.count_price > 0 else now.count <= fewest
        return now.count_price if presses else 0.0

    @property
    def rents(self) -> Floats:
        """What each listed site may profit in a proof, beyond the count's price, without a cut.

        The master has priced in any profit of a candidate, but only on its own points.
        """
        now, problem = self.iterate, self.work.problem
        rents, built = np.zeros(len(problem.sites)), now.columns[now.columns.site != FREE]
        np.maximum.at(rents, built.site, built.profit - now.count_price)
        is_priced = (self.work.real.candidates.column >= 0) & now.dual.instance.is_real
        return np.where(is_priced | problem.sites.required, np.inf, rents)

    @property
    def is_pinned(self) -> bool:
        """Whether the reach decides where most centers stand."""
        return int(np.count_nonzero(self.iterate.dual.cover.premium > 0)) > self.centers

    def round(self, stage: Stage, should_stop: Callable[[], bool], missed: Columns | None) -> None:
        """Add columns that profit, with any that a proof came upon, and solve the master."""
        self._renew_cover(should_stop)
        now, given = self.iterate, self.parameters
        dual, offered = now.dual, now.columns[:0] if missed is None else missed
        self.work.real.candidates.offer(offered.site[offered.site != FREE], should_stop)
        if self.places is not None:
            best = self.places.best_by_row(dual.cover, given.places_per_row)
            sites = best.site[best.site != FREE][: given.columns_per_center * self.centers]
            self.work.real.candidates.offer(sites, should_stop)
            offered = Columns.joined([offered, Columns.at(dual, best.xy, best.site, best.setup)])
        free = price_columns(dual, offered[offered.site == FREE])[0]
        new = Columns.joined([self._new_columns(now.columns), free])
        new = self._best(new, given.columns_per_center)
        while self._is_starved(dual, new[new.profit > now.count_price]) and not should_stop():
            dual = replace(dual, depth=2 * dual.depth + self.margin / 4)
            new = price_columns(dual, new)[0]
        if should_stop():
            return
        columns = price_columns(dual, now.columns, True, self.work.watch.is_interrupted)[0]
        known = set(columns.keys)
        new = new[np.array([key not in known for key in new.keys], dtype=bool)]
        columns = Columns.joined([columns, new])
        idle = self._best(columns[columns.share == 0], given.idle_per_center)
        columns = Columns.joined([columns[columns.share > 0], idle])
        if len(columns) and not should_stop():
            start = replace(now, dual=dual, columns=columns)
            master = Master(start, stage, self.margin, self.center_cost, self.work.threads)
            self.iterate = master.solve(should_stop) or now

    def _renew_cover(self, should_stop: Callable[[], bool]) -> None:
        """The rows follow the shares. No descent leads to the places that earn their premiums."""
        if self._outermost is None:
            return
        now, work = self.iterate, self.work
        built = now.columns[now.columns.share > 0]
        rows = now.dual.cover.renewed(work.real, built.centers, built.share, self._outermost)
        dual = replace(now.dual, cover=rows)
        self.iterate = replace(now, dual=dual)

        def keep_going() -> None:
            if should_stop():
                raise OutOfTimeError

        if len(rows) and self.places is None and work.problem.grid is not None:
            money, km = np.multiply(_FIRST_SURVEY, (self.center_cost, dual.limit_km))
            survey = Survey(dual, now.count_price, Tolerance(money, km), work.threads, keep_going)
            with suppress(OutOfTimeError):
                self.places = survey.of(work.problem.grid)

    def _required(self, columns: Columns) -> Bools:
        return self.work.problem.limits_at(columns.site)[2]

    def _best(self, columns: Columns, per_center: int) -> Columns:
        """Those on required sites, and those that profit most."""
        order = np.lexsort((-columns.profit, ~self._required(columns)))
        order = order[np.isfinite(columns.profit[order])]
        return columns[order[: per_center * (self.centers + 3) + self._required(columns).sum()]]

    def _is_starved(self, dual: Dual, columns: Columns) -> bool:
        """Whether one of them makes up its minimum load at the floor, from points that are not."""
        least = dual.problem.limits_at(columns.site)[0]
        is_short = (least > 0) & (columns.load <= least)
        is_short &= columns.threshold <= dual.knapsack.floor
        return bool(is_short.any()) and dual.depth < _DEEPEST * self.margin

    def _new_columns(self, columns: Columns) -> Columns:
        dual, candidates = self.iterate.dual, self.work.real.candidates
        built = columns.xy[(columns.share > 0) & (columns.site != FREE)]
        candidates.widen(built, self.parameters.sites_near, self.work.watch.is_interrupted)
        listed = Columns.on_sites(dual, candidates.sites)
        new = price_columns(dual, listed, should_stop=self.work.watch.is_interrupted)[0]
        if self.work.pyramid is None:
            return new
        odds = dual.demand * np.maximum(dual.net_prices - dual.knapsack.floor, 1e-300)
        count = 0 if self.is_pinned else self.parameters.starts_per_center * self.centers
        starts = self.rng.choice(len(odds), count, p=odds / odds.sum())
        xy = np.stack([dual.x[starts], dual.y[starts]], axis=1)
        xy = np.concatenate([xy, columns.xy[(columns.share > 0) & (columns.site == FREE)]])
        rate = float(np.median(dual.rate))
        if rate:  # scattered, or the same few columns would be found again
            xy += self.rng.normal(0, 0.15 * min(self.margin / rate, np.ptp(xy) + 1), xy.shape)
        if np.isfinite(dual.limit_km) and self._outermost is None:
            xy = np.concatenate([xy, self._in_reach(odds / odds.sum(), count)])
        free = price_free_columns(dual, self.work.pyramid, xy, self.work.watch.is_interrupted)
        return Columns.joined([new, free])

    def _in_reach(self, odds: Floats, count: int) -> Floats:
        """The best of many positions that just reach a dear point. No descent leads to those."""
        dual, metric, tries = (
            self.iterate.dual,
            self.work.problem.costs.metric,
            self.parameters.tries_in_reach,
        )
        points = self.rng.choice(len(odds), count, p=odds).repeat(tries)
        step = self.rng.normal(size=(2, len(points)))
        step *= dual.limit_km * self.rng.uniform(0.8, 1, len(points)) / metric.km(*step)
        xy = np.column_stack([dual.x[points], dual.y[points]]) + step.T
        tried = Columns.at(dual, xy, np.full(len(xy), FREE), np.zeros(len(xy)))
        best = price_columns(dual, tried)[0].profit.reshape(count, tries).argmax(axis=1)
        return xy[best + tries * np.arange(count)]
