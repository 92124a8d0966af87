"""The siting step on the raster: the best position for each of many clusters of points."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from .atlas import Atlas, AxisCost, Reach
from .level import Level
from .objective import SLACK

_STRAIGHT_PER_BLOCK = math.pi / 4
"""A straight line's length over the city-block one, averaged over all directions."""

_OVERSHOOT = 1.8
"""Weiszfeld's step is about half of Newton's in the plane. Anything under 2 still descends."""


def site_freely(
    atlas: Atlas, level: Level, cluster: Ints, points: Ints, xy: Floats, setup: Floats
) -> tuple[Floats, Floats, Floats]:
    """Positions (2, c), setup costs, and those plus transport, for clusters now at `xy`.

    `cluster` numbers each of `points` from 0 to c, and no cluster is empty. None gets worse.
    """

    def total(at: Floats, setup_there: Floats) -> Floats:
        trips = level.free_trips(at[0][cluster], at[1][cluster], points)
        return setup_there + np.bincount(cluster, trips)

    cost = total(xy, setup)
    for spot, spot_setup in _proposals(atlas, level, cluster, points, xy, cost):
        there = total(spot, spot_setup)
        better = there * (1 + 1e-13) < cost
        xy, setup = np.where(better, spot, xy), np.where(better, spot_setup, setup)
        cost = np.where(better, there, cost)
    return xy, setup, cost


def _proposals(
    atlas: Atlas, level: Level, cluster: Ints, points: Ints, xy: Floats, cost: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """City-block cost splits by axis, so its best cell is exact. Straight lines need two guesses."""
    straight = level.problem.costs.metric == "euclidean"
    axes = [_Axis(level, axis, cluster, points) for axis in (0, 1)]
    scale = _STRAIGHT_PER_BLOCK if straight else 1.0
    median = np.array([axis.median for axis in axes])
    least = np.bincount(cluster, level.free_trips(*median[:, cluster], points))
    rate = axes[0].rate * scale
    # Transport grows as a square near the median, and by `rate` per km far from it.
    slack_km = np.maximum(cost - least - atlas.least, 0.0) / rate
    radius = slack_km + np.minimum(
        least / rate, 2 * np.sqrt(np.minimum(slack_km, 1e9) * least / rate)
    )
    reach = _reach(level, cluster, points) if math.isfinite(level.limit_km) else None
    if reach:
        radius = np.minimum(radius, 2 * level.limit_km) + level.limit_km / 2
    yield atlas.best(median, radius, [axis.scaled(scale) for axis in axes], reach)
    if straight:
        yield _weiszfeld(atlas, level, cluster, points, xy, reach)


class _Axis:
    """The sum of rate x |position - coordinate| for each cluster, along one axis."""

    def __init__(self, level: Level, axis: int, cluster: Ints, points: Ints) -> None:
        order, rank = level.orders[axis]
        coordinates = (level.x, level.y)[axis]
        key = cluster * len(order) + rank[points]
        if (cluster.max() + 1) * len(order) < 2**31:
            key = key.astype(np.int32)
        key.sort()
        cluster, place = np.divmod(key, len(order))
        points = order[place]
        self._low, self._high = coordinates[order[0]], coordinates[order[-1]]
        self._span = 2 * (self._high - self._low) + 1
        values = coordinates[points]
        self._key = cluster * self._span + (values - self._low)
        self.rate = np.bincount(cluster, level.rate[points])
        # Shares rather than rates, or a light cluster would vanish in the running sums.
        share = level.rate[points] / self.rate[cluster]
        self._share = np.append(0.0, np.cumsum(share))
        self._moment = np.append(0.0, np.cumsum(share * (values - self._low)))
        ends = np.cumsum(np.bincount(cluster))
        starts = np.append(0, ends[:-1])
        self._half_share = (self._share[starts] + self._share[ends]) / 2
        self._half_moment = (self._moment[starts] + self._moment[ends]) / 2
        self.median = values[
            np.clip(np.searchsorted(self._share, self._half_share) - 1, starts, ends - 1)
        ]

    def scaled(self, scale: float) -> AxisCost:
        def cost(clusters: Ints, at: Floats) -> Floats:
            each = clusters[:, None]
            at = at - self._low
            within = np.clip(at, -0.25, self._high - self._low + 0.25)
            below = np.searchsorted(self._key, each * self._span + within)
            lever = at * (self._share[below] - self._half_share[each])
            return (
                2
                * scale
                * self.rate[each]
                * (lever - self._moment[below] + self._half_moment[each])
            )

        return cost


def _weiszfeld(
    atlas: Atlas, level: Level, cluster: Ints, points: Ints, xy: Floats, reach: Reach
) -> tuple[Floats, Floats]:
    """One step on a bowl that touches the straight-line cost at `xy`. A bowl splits by axis."""
    offset = np.array([level.x[points], level.y[points]]) - xy[:, cluster]
    km, rate = np.hypot(*offset), level.rate[points]
    # A point under the center pulls nowhere, but holds it with its whole rate (Vardi and Zhang).
    under = km < 1e-9
    pull = rate * ~under / np.maximum(km, 1e-9)
    stiffness = np.bincount(cluster, pull) / _OVERSHOOT + 1e-300
    force = np.array([np.bincount(cluster, pull * part) for part in offset])
    held = np.bincount(cluster, rate * under) / (np.hypot(*force) + 1e-200)
    aim = xy + force * np.maximum(1 - held, 0.0) / stiffness

    def bowl(axis: int) -> AxisCost:
        return lambda each, at: stiffness[each, None] / 2 * (at - aim[axis, each, None]) ** 2

    return atlas.best(aim, np.hypot(*(aim - xy)), [bowl(0), bowl(1)], reach)


def _reach(level: Level, cluster: Ints, points: Ints) -> Reach:
    """Penalties for leaving a cluster's outermost points beyond the distance limit."""
    costs = level.problem.costs
    turns = (np.arange(4) + 0.5) / 4 if costs.metric == "manhattan" else np.arange(12) / 12
    order = np.argsort(cluster, kind="stable")
    cluster, points = cluster[order], points[order]
    starts = np.flatnonzero(np.append(True, cluster[1:] != cluster[:-1]))
    across, down = np.cos(2 * np.pi * turns)[:, None], np.sin(2 * np.pi * turns)[:, None]
    unit = np.maximum(abs(across), abs(down)) if costs.metric == "manhattan" else 1.0
    extent = across * level.x[points] + down * level.y[points] + unit * level.radius[points]
    is_outermost = extent == np.maximum.reduceat(extent, starts, axis=1)[:, cluster]
    outermost = np.maximum.reduceat(points * is_outermost, starts, axis=1)

    def penalty(clusters: Ints, lows: list[Floats], highs: list[Floats]) -> Floats:
        farthest = 0.0
        for point in outermost[:, clusters, None]:
            dx, dy = (
                np.clip(values[point], low, high) - values[point]
                for values, low, high in zip((level.x, level.y), lows, highs)
            )
            km = costs.distance_km(dx[:, None, :], dy[:, :, None]) + level.radius[point][:, None]
            farthest = np.maximum(farthest, km)
        over = farthest / (level.limit_km * SLACK)
        return level.objective.forbidden * over * (over > 1)

    return penalty
