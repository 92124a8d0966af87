"""The Weber problem solved exactly, for every subset of a few points.

Branch and bound down the raster's pyramid leaves each subset a few cells. In one cell the problem
is convex for each hub, reach included, and the ellipsoid method with deep cuts settles it.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints, clip
from ...model import Costs, Grid, Problem

_MOST_PAIRS = 100_000
"""Of a subset and a block, for each hub. A larger problem is left to the search."""
_MOST_CUTS = 400
"""A guard: each cut leaves under 0.78 of the area, so 200 get to the last digit."""
_PRECISION = 1e-9
_QUARTERS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])


def best_positions(
    problem: Problem,
    grid: Grid,
    members: Bools,
    inset_km: float,
    slack: float,
    should_stop: Callable[[], bool],
) -> tuple[Floats, Floats, Floats] | None:
    """Position, transport and setup for each row of `members`, or None if that takes too long.

    Transport includes the inbound leg.
    It is infinite where no position is within `slack` times the reach of all members.
    """
    limit_km, costs = problem.rules.max_distance_km * slack, problem.costs
    found = _cells(problem, grid, members, limit_km) if grid.block == 1 else None
    if found is None:
        return None
    subset, cell, hub = found
    pulls = problem.hub_cost * (members @ problem.points.demand)
    setup = costs.setup(grid.minima[cell[:, 1], cell[:, 0]])
    low, high = (
        cell * np.array(grid.cell_km) + inset_km,
        (cell + 1) * np.array(grid.cell_km) - inset_km,
    )
    best, best_xy, best_setup = (
        np.full(len(members), np.inf),
        np.zeros((len(members), 2)),
        np.zeros(len(members)),
    )
    at, axes = (low + high) / 2, np.eye(2) * (high - low)[:, None, :]
    for _ in range(_MOST_CUTS):
        if not len(subset):
            return best_xy, best - best_setup, best_setup
        if should_stop():
            return None
        each, spot, taken = np.arange(len(subset)), clip(at, low, high), members[subset]
        dx, dy = (spot[:, axis, None] - problem.points.xy[:, axis] for axis in (0, 1))
        km = costs.distance_km(dx, dy)
        slopes = np.stack(costs.metric.slopes(dx, dy, km), axis=1)
        km *= taken
        (across, down), pull = (spot - hub).T, pulls[subset]
        hub_km = costs.distance_km(across, down)
        cost, farthest = setup + km @ problem.rates + pull * hub_km, km.argmax(axis=1)
        slope = (slopes * taken[:, None]) @ problem.rates
        slope += (pull * np.array(costs.metric.slopes(across, down, hub_km))).T
        reached = np.where(km[each, farthest] <= limit_km, cost, np.inf)
        better = np.flatnonzero(reached < best[subset])
        better = better[np.argsort(-reached[better], kind="stable")]
        own = subset[better]
        best[own], best_xy[own], best_setup[own] = reached[better], spot[better], setup[better]

        # Three half-planes hold all that is better: by the cell, by the reach, and by the cost.
        normals = np.stack([at - spot, slopes[each, :, farthest], slope])
        excess = np.stack(
            [
                0 * cost,
                km[each, farthest] - limit_km,
                cost - best[subset] * (1 - _PRECISION) + 1e-13,
            ]
        )
        excess += (normals * (at - spot)).sum(axis=2)
        scaled = np.einsum("pij,cpi->cpj", axes, normals)
        length = np.maximum(np.hypot(scaled[..., 0], scaled[..., 1]), 1e-200)
        depths = np.where(excess > 0, excess / length, -1.0)
        cut = depths.argmax(axis=0)
        depth, unit = depths[cut, each], scaled[cut, each] / length[cut, each, None]
        going = depth < 1
        subset, setup, hub, low, high, at, axes, depth, unit = (
            values[going] for values in (subset, setup, hub, low, high, at, axes, depth, unit)
        )
        move = np.einsum("pij,pj->pi", axes, unit)
        at = at - move * (1 + 2 * depth[:, None]) / 3
        across, along = np.sqrt(4 / 3 * (1 - depth**2)), 2 / 3 * (1 - depth)
        axes = across[:, None, None] * axes
        axes += (along - across)[:, None, None] * move[:, :, None] * unit[:, None, :]
    return None


def _cells(
    problem: Problem, grid: Grid, members: Bools, limit_km: float
) -> tuple[Ints, Ints, Floats] | None:
    """Each subset with cells (column, row) and hubs' positions, among which is its best."""
    hubs = problem.hubs.xy if problem.hubs and problem.hub_cost else np.zeros((1, 2))
    pulls = problem.hub_cost * (members @ problem.points.demand)
    costs, ceiling = problem.costs, np.full(len(members), np.inf)
    subset, block = np.arange(1, len(members)), np.zeros((len(members) - 1, 2), dtype=np.int64)
    for level, minima in reversed(list(enumerate(grid.pyramid))):
        on = (block < minima.shape[::-1]).all(axis=1)
        subset, block = subset[on], block[on]
        if len(subset) * len(hubs) > _MOST_PAIRS:
            return None
        setup, half = (
            costs.setup(minima[block[:, 1], block[:, 0]]),
            np.array(grid.cell_km) * 2**level / 2,
        )
        middle = (2 * block + 1) * half
        near, far = _km_range(costs, problem.points.xy, middle, half) * members[subset]
        hub_near, hub_far = _km_range(costs, hubs, middle, half) * pulls[subset, None]
        most = setup + far @ problem.rates + hub_far.min(axis=1)
        np.minimum.at(ceiling, subset, np.where(far.max(axis=1) < limit_km, most, np.inf))
        least = np.where(near.max(axis=1) <= limit_km, setup + near @ problem.rates, np.inf)
        least = least[:, None] + hub_near
        may_be_best = np.isfinite(least) & (least <= ceiling[subset, None])
        going = may_be_best.any(axis=1)
        subset, block = subset[going], block[going]
        if level:
            subset, block = np.repeat(subset, 4), (2 * block[:, None] + _QUARTERS).reshape(-1, 2)
    pair, hub = np.nonzero(may_be_best[going])
    return subset[pair], block[pair], hubs[hub]


def _km_range(costs: Costs, xy: Floats, middle: Floats, half: Floats) -> Floats:
    """(2, blocks, len(xy)) the least and the most km between each block and each position."""
    offsets = np.abs(xy - middle[:, None, :])
    steps = np.array([np.maximum(offsets - half, 0.0), offsets + half])
    return costs.distance_km(steps[..., 0], steps[..., 1])
