"""The Weber problem with setup costs: the best position on the raster for each of many clusters."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import reduce

import numpy as np

from ...arrays import Bools, Floats, Ints
from .axis_cost import AxisCost
from .instance import Instance
from .objective import SLACK
from .pyramid import SetupPyramid, Transport, Window

_OVERSHOOT = 1.8
"""Weiszfeld's step is about half of Newton's in the plane. Anything under 2 still descends."""
_LEAST_GROWTH = 0.2
"""Of the points' rate. Where a hub balances them, a look wider than this implies is too coarse."""


def solve_weber(
    pyramid: SetupPyramid,
    instance: Instance,
    cluster: Ints,
    points: Ints,
    xy: Floats,
    setup: Floats,
    precise: bool = False,
) -> tuple[Floats, Floats, Floats]:
    """Positions (2, c), setup costs, and those plus transport, for clusters now at `xy`.

    Transport includes the inbound leg: a hub pulls like a point that has the cluster's load.
    `cluster` numbers each of `points` from 0 to c, and no cluster is empty. None gets worse.
    `precise` follows the border that a distance limit draws more closely, tries the second nearest
    hub as well, and takes longer.
    """
    inbound = instance.objective.inbound
    load = np.zeros(0) if inbound is None else np.bincount(cluster, instance.demand[points])

    def total(at: Floats, setup_there: Floats) -> Floats:
        trips = np.bincount(cluster, instance.outbound(at[0][cluster], at[1][cluster], points))
        return setup_there + (trips if inbound is None else trips + load * inbound.at(*at))

    cost = total(xy, setup)
    everyone = np.arange(len(cost))
    outermost = _Outermost(instance, cluster, points) if math.isfinite(instance.limit_km) else None
    for aim, radius, transport in _guesses(
        pyramid, instance, cluster, points, xy, cost, load, precise
    ):
        if outermost is None:
            spot, spot_setup = pyramid.best(everyone, aim, radius, transport)
        else:
            spot, spot_setup = outermost.best(pyramid, aim, radius, transport, precise)
        there = total(spot, spot_setup)
        better = there * (1 + 1e-13) < cost
        xy, setup = np.where(better, spot, xy), np.where(better, spot_setup, setup)
        cost = np.where(better, there, cost)
    return xy, setup, cost


def _guesses(
    pyramid: SetupPyramid,
    instance: Instance,
    cluster: Ints,
    points: Ints,
    xy: Floats,
    cost: Floats,
    load: Floats,
    precise: bool,
) -> Iterator[tuple[Floats, Floats, Transport]]:
    """(aim, radius, transport) for the pyramid.

    City-block cost splits by axis, so one look is exact. Straight-line cost takes two: its value
    far from the points for a jump, and its value near the present position for a step.
    """
    metric, inbound = instance.problem.costs.metric, instance.objective.inbound
    straight, pull = not metric.is_separable, instance.problem.hub_cost * load
    across, down = (AxisCost(instance, axis, cluster, points) for axis in (0, 1))
    median = np.array([across.median, down.median])

    def transport(window: Window) -> Floats:
        x, y = across(window.clusters, window.spot[0]), down(window.clusters, window.spot[1])
        if straight:
            return np.sqrt((x * x)[:, None, :] + (y * y)[:, :, None])
        return x[:, None, :] + y[:, :, None]

    def around(aim: Floats, growth: Floats, whole: Transport) -> tuple[Floats, Floats, Transport]:
        at_aim = Window(np.arange(len(cost)), *[aim[:, :, None]] * 3)
        least = transport(at_aim)[:, 0, 0]
        spread_km = np.maximum(least, 0.0) / across.rate
        least = least if whole is transport else whole(at_aim)[:, 0, 0]
        # Transport grows as a square near the aim, and by `growth` per km far from it.
        slack_km = np.clip((cost - least - pyramid.least) / growth, 0.0, 1e9)
        return aim, slack_km + np.minimum(spread_km, 2 * np.sqrt(slack_km * spread_km)), whole

    def drawn_to(hub: Floats) -> tuple[Floats, Floats, Transport]:
        def with_inbound(window: Window) -> Floats:
            x, y = window.spot - hub[:, window.clusters, None]
            km = metric.km(x[:, None, :], y[:, :, None])
            return transport(window) + pull[window.clusters, None, None] * km

        # A pull is shared between the axes, unless it outweighs the points and so wins both.
        dx, dy = hub - median
        shares = np.abs(metric.slopes(dx, dy, metric.km(dx, dy)))
        pulls = np.where(pull < across.rate, pull * shares, pull)
        aim = np.array([across.pulled(hub[0], pulls[0]), down.pulled(hub[1], pulls[1])])
        growth = np.maximum(np.abs(across.rate - pull), _LEAST_GROWTH * across.rate)
        return around(aim, growth, with_inbound)

    if inbound is None:
        yield around(median, across.rate, transport)
    else:
        yield from map(drawn_to, inbound.nearest(median, 1 + precise))
    if straight:
        ends, rate = np.array([instance.x[points], instance.y[points]]), instance.rate[points]
        if inbound is not None:
            ends, rate = np.hstack([ends, inbound.nearest(xy)[0]]), np.append(rate, pull)
            cluster = np.append(cluster, np.arange(len(cost)))
        yield _weiszfeld(cluster, ends, rate, xy)


def _weiszfeld(
    cluster: Ints, ends: Floats, rate: Floats, xy: Floats
) -> tuple[Floats, Floats, Transport]:
    """A bowl that touches the straight-line cost of trips to `ends` (2, n) at `xy`."""
    offset = ends - xy[:, cluster]
    km = np.sqrt(offset[0] ** 2 + offset[1] ** 2)
    # A point under the center pulls nowhere, but holds it with its whole rate (Vardi and Zhang).
    under = km < 1e-9
    pull = rate * ~under / np.maximum(km, 1e-9)
    stiffness = np.bincount(cluster, pull) / _OVERSHOOT + 1e-300
    force = np.array([np.bincount(cluster, pull * part) for part in offset])
    held = np.bincount(cluster, rate * under) / (np.hypot(*force) + 1e-200)
    aim = xy + force * np.maximum(1 - held, 0.0) / stiffness

    def bowl(window: Window) -> Floats:
        each = window.clusters
        x, y = stiffness[each, None] / 2 * (window.spot - aim[:, each, None]) ** 2
        return x[:, None, :] + y[:, :, None]

    return aim, np.hypot(*(aim - xy)), bowl


def _square_in_reach(directions: Floats, farthest: Floats, reach: float) -> tuple[Floats, Floats]:
    """The middle (2, c) and half the side of a square that holds every position in reach.

    `farthest` (4, c) is how far each cluster extends in four `directions` at right angles.
    """
    axes, (ahead, behind) = directions[:2], np.split(farthest, 2)
    half = np.maximum(reach - (ahead + behind) / 2, 0.0)
    middle = np.einsum("da,dc->ac", axes, (ahead - behind) / 2)
    return middle, np.einsum("da,dc->ac", abs(axes), half).max(axis=0)


class _Outermost:
    """Each cluster's farthest points in a few directions, which decide where it is in reach."""

    def __init__(self, instance: Instance, cluster: Ints, points: Ints) -> None:
        self.instance, self.metric = instance, instance.problem.costs.metric
        is_separable = self.metric.is_separable
        turns = (np.arange(4) + 0.5) / 4 if is_separable else np.arange(12) / 12
        order = np.argsort(cluster, kind="stable")
        cluster, points = cluster[order], points[order]
        starts = np.flatnonzero(np.append(True, cluster[1:] != cluster[:-1]))
        across, down = np.cos(2 * np.pi * turns)[:, None], np.sin(2 * np.pi * turns)[:, None]
        unit = np.maximum(abs(across), abs(down)) if is_separable else 1.0
        extent = across * instance.x[points] + down * instance.y[points]
        extent += unit * instance.radius[points]
        farthest = np.maximum.reduceat(extent, starts, axis=1)
        at = np.maximum.reduceat(points * (extent == farthest[:, cluster]), starts, axis=1)
        self.x, self.y, self.radius = instance.x[at], instance.y[at], instance.radius[at]
        square = slice(None, None, len(turns) // 4)
        self.middle, self.room_km = _square_in_reach(
            np.hstack([across, down])[square], farthest[square], np.max(unit) * instance.limit_km
        )

    def is_far(self, xy: Floats) -> Bools:
        km = self.metric.km(xy[0] - self.x, xy[1] - self.y) + self.radius
        return km.max(axis=0) > self.instance.limit_km * SLACK

    def best(
        self,
        pyramid: SetupPyramid,
        aim: Floats,
        radius: Floats,
        transport: Transport,
        precise: bool,
    ) -> tuple[Floats, Floats]:
        """Like the pyramid's. A second, slower look is for clusters that the limit holds back."""
        spot, setup, limit_km = aim.copy(), np.zeros(len(radius)), self.instance.limit_km
        near = np.flatnonzero(~self.is_far(aim))
        spot[:, near], setup[near] = pyramid.best(near, aim[:, near], radius[near], transport)
        far = np.flatnonzero(self.is_far(spot))
        # Where all of the room is barred, any usable cell on the raster is better.
        for room_km in (self.room_km, np.full(len(radius), np.inf)):
            if not len(far):
                break
            spot[:, far], setup[far] = pyramid.best(
                far,
                aim[:, far],
                room_km[far],
                lambda window: transport(window) + self._penalty(window),
                limit_km * (2e-5 if precise else 1e-2),
                self.middle[:, far],
            )
            far = far[np.isinf(setup[far])]
        return spot, setup

    def _penalty(self, window: Window) -> Floats:
        """For leaving a point beyond the limit, and the more the farther."""
        x, y, radius = (each[:, window.clusters, None] for each in (self.x, self.y, self.radius))
        dx, dy = (
            np.maximum(np.maximum(window.low[axis] - at, at - window.high[axis]), 0.0)
            for axis, at in enumerate((x, y))
        )
        if self.metric.is_separable:
            each_km = (
                across[:, None, :] + down[:, :, None] for across, down in zip(dx + radius, dy)
            )
        else:
            each_km = (
                np.sqrt(across[:, None, :] + down[:, :, None]) + more[:, None]
                for across, down, more in zip(dx * dx, dy * dy, radius)
            )
        farthest, limit_km = (
            reduce(lambda one, other: np.maximum(one, other, out=one), each_km),
            self.instance.limit_km * SLACK,
        )
        farthest *= farthest > limit_km
        farthest *= self.instance.objective.big_m / limit_km
        return farthest
