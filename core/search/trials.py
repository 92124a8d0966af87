"""Making trials: cut regions out of a layout, and add, drop or move centers in them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..model.plan import FREE
from .batch import Batch
from .cluster import Centers, Layout, homes, site_limits
from .level import Level

NEW_SLOTS = 2


class Regions:
    """A layout, ready to have regions cut from it."""

    def __init__(self, level: Level, layout: Layout) -> None:
        self.level, self.layout = level, layout
        self.centers = Centers.of(layout)
        self.sizes = np.array([len(c.members) for c in layout])
        self._starts = np.cumsum(self.sizes) - self.sizes
        self._members = np.concatenate([c.members for c in layout])
        self._served = np.concatenate([c.served for c in layout])
        self.cost = np.array([c.cost for c in layout])
        self.violation = np.array([c.violation for c in layout])

    @cached_property
    def home(self) -> Ints:
        return homes(self.layout, self.level.size)[0]

    def random_points(self, clusters: Ints, rng: np.random.Generator) -> Ints:
        """One point of each of these clusters. For an empty cluster, one of another."""
        place = self._starts[clusters] + rng.random(clusters.shape) * self.sizes[clusters]
        return self._members[np.minimum(place.astype(np.intp), len(self._members) - 1)]

    def around(self, seeds: Ints, own: Ints, count: int, blur: Floats | float = 1.0) -> Ints:
        """(B, count) the cluster `own`, then those whose centers are nearest to each seed point."""
        centers = self.centers
        nearness = self.level.trips(centers.x, centers.y, centers.site, seeds[:, None]) * blur
        nearness[np.arange(len(seeds)), own] = -1.0
        near = np.argpartition(nearness, count - 1, axis=1)[:, :count]
        order = np.take_along_axis(nearness, near, axis=1).argsort(axis=1, kind="stable")
        return np.take_along_axis(near, order, axis=1)

    def taken(self, regions: Ints) -> Bools:
        """(B, sites in the catalog) the sites that centers outside each region hold."""
        catalog, sites = self.level.catalog, self.centers.site
        taken = np.zeros((len(regions), len(catalog.sites)), dtype=bool)
        taken[:, catalog.column[sites[sites != FREE]]] = True
        trials, slots = np.nonzero(sites[regions] != FREE)
        taken[trials, catalog.column[sites[regions[trials, slots]]]] = False
        return taken

    def cut(self, regions: Ints, new_slots: int = 0) -> Batch:
        """A trial for each row of clusters, as it stands, with `new_slots` closed slots after."""
        level = self.level
        count, size = regions.shape
        width = size + new_slots + level.objective.may_leave_out
        sizes = self.sizes[regions]
        flat = np.repeat(np.arange(sizes.size), sizes.ravel())
        within = np.arange(len(flat)) - (np.cumsum(sizes) - sizes.ravel())[flat]
        source = self._starts[regions].ravel()[flat] + within
        filled = np.arange(max(1, sizes.sum(axis=1).max())) < sizes.sum(axis=1)[:, None]
        points, owner = np.full(filled.shape, level.size), np.zeros(filled.shape, dtype=np.intp)
        points[filled] = self._members[source]
        owner[filled] = np.where(self._served[source], flat % size, width - 1)

        def slots(values: Floats, empty: float) -> Floats:
            array = np.full((count, width), empty, dtype=values.dtype)
            array[:, :size] = values[regions]
            return array

        centers = self.centers
        least, most, required = site_limits(level, centers.site)
        paid = slots(np.ones(len(centers), dtype=bool), False)
        batch = Batch(
            level=level,
            number=np.arange(count),
            fewest=np.full(count, max(1, level.problem.count_range[0] - len(centers) + size)),
            target=np.full(count, np.inf),
            weight=np.full(count, level.objective.forbidden * 1e3),
            points=points,
            demand=level.demand[points],
            owner=owner,
            x=slots(centers.x, 0.0),
            y=slots(centers.y, 0.0),
            site=slots(centers.site, FREE),
            setup=slots(centers.setup, 0.0),
            least=slots(least, 0.0),
            most=slots(most, np.inf),
            required=slots(required, False),
            paid=paid,
            stale=paid.copy(),
            load=np.zeros((count, width)),
            trips=np.full((count, width, points.shape[1]), np.inf),
        )
        batch.load = batch.per_slot(batch.demand)
        batch.trips[:, :size] = level.trips(
            *(values[:, :size, None] for values in (batch.x, batch.y, batch.site)),
            points[:, None, :],
        )
        if level.objective.may_leave_out:
            batch.trips[:, -1] = batch.demand * level.problem.rules.unserved_cost
        return batch


def open_near(
    batch: Batch, slot: int, which: Bools, seeds: Ints, taken: Bools, rng: np.random.Generator
) -> None:
    """In `which` trials, put a center in a closed slot near the seed point, with what is nearest."""
    level, problem = batch.level, batch.level.problem
    trials = np.flatnonzero(which)
    seeds = seeds[trials]
    if problem.grid is not None:
        # It stands on the point for now. Its infinite setup cost sends it to a usable cell.
        xy = np.stack([level.x[seeds], level.y[seeds]], axis=1)
        sites, setup = np.full(len(trials), FREE), np.full(len(trials), np.inf)
    else:
        cost = level.table[seeds].astype(np.float64)
        cost += cost.mean(axis=1, keepdims=True) * rng.random((len(seeds), 1)) ** 4
        cost *= rng.uniform(1, 2, cost.shape)
        cost[taken[trials]] = np.inf
        rows, holders = np.nonzero(batch.paid[trials])
        cost[rows, level.catalog.column[batch.site[trials[rows], holders]]] = np.inf
        found = np.isfinite(cost.min(axis=1))
        trials, seeds = trials[found], seeds[found]
        sites = level.catalog.sites[cost.argmin(axis=1)[found]]
        xy, setup = problem.sites.xy[sites], problem.site_setup[sites]
    at = (trials, slot)
    batch.x[at], batch.y[at], batch.site[at], batch.setup[at] = *xy.T, sites, setup
    batch.least[at], batch.most[at], _ = site_limits(level, sites)
    opened = np.zeros_like(batch.paid)
    opened[at] = batch.paid[at] = batch.stale[at] = True
    batch.refresh_trips(opened)
    # Without a head start a new center would rarely win a fair share of its neighbours' points.
    head_start = rng.uniform(0.7, 1.0, (len(trials), 1))
    won = batch.trips[at] * head_start < batch.at_owner(batch.trips)[trials]
    rows, places = np.nonzero(won | (batch.points[trials] == seeds[:, None]))
    batch.reassign(trials[rows], places, np.full(len(rows), slot))


def drop(batch: Batch, slots: Ints, which: Bools) -> None:
    """In `which` trials, close one slot each, unless it is required or the only center."""
    each = np.arange(len(batch))
    closing = np.zeros_like(batch.paid)
    closing[each, slots] = which & (batch.paid.sum(axis=1) > 1)
    closing &= batch.paid & ~batch.required
    batch.trips[closing] = np.inf
    trials, places = np.nonzero(closing.take(batch.slot))
    batch.reassign(trials, places, batch.trips[trials, :, places].argmin(axis=1))
    batch.load[closing] = 0.0
    batch.close(closing)


def shake(batch: Batch, which: Bools, rng: np.random.Generator) -> None:
    """In `which` trials, let points choose again, from centers that look nearer or farther."""
    trials = np.flatnonzero(which)
    trips = batch.trips[trials]
    looks = np.exp(rng.normal(0, 0.3, (*trips.shape[:2], 1)))
    if trips.shape[2] < 30 * trips.shape[1]:
        looks = looks * np.exp(rng.normal(0, 0.15, trips.shape))
    owner = (trips * looks).argmin(axis=1)
    rows, places = np.nonzero(owner != batch.owner[trials])
    batch.reassign(trials[rows], places, owner[rows, places])
