"""Random tiny problems under every mix of rules, and their optimum by brute force."""

import math
from dataclasses import replace

import numpy as np
from sketch import street_grid
from streets import streets_of, travel_on

from depotsiter.core.distance.table import TableTravel
from depotsiter.core.model import Costs, Grid, Hubs, Plan, Points, Problem, Rules, Sites
from depotsiter.core.model.costs import curve_from_size
from depotsiter.core.model.plan import FREE, UNSERVED
from depotsiter.core.model.problem import TOLERANCE

KINDS = ("grid", "depots", "sites", "table", "minutes")
"""Free siting; the same beside existing depots; listed sites under a metric; under a table with
missing pairs; and under travel whose effort is not its length."""
ALL_KINDS = (*KINDS, "far", "roads")
"""Also under a table with some trips a million times as long, and along one-way streets."""


class TimedTravel(TableTravel):
    def __init__(self, km, minutes):
        super().__init__(km)
        object.__setattr__(self, "minutes", minutes)

    def effort(self, sites):
        return self.minutes[sites]


def random_problem(seed, kind=None, *, rules=True, metric=None, most_points=6):
    """A problem of one of KINDS. With `rules` false only the count is limited.

    With rules, about a third of the problems have no plan.
    """
    rng = np.random.default_rng(seed)
    kind = kind or KINDS[rng.integers(len(KINDS))]
    points = _points(rng, int(rng.integers(1, most_points) + (rng.random() < 0.9)))
    total = points.demand.sum()
    grid = _grid(rng) if kind in ("grid", "depots") else None
    sites = _sites(rng, kind, points, total if rules else None)
    travel = None
    if kind in ("table", "minutes", "far"):
        km = rng.uniform(0, 5, (len(sites), len(points)))
        km[rng.random(km.shape) < (0.2 if rules else 0)] = np.inf
        if kind == "far":
            km[rng.random(km.shape) < 0.4] *= 10.0 ** rng.integers(3, 9)
        travel = TableTravel(km)
        if kind == "minutes":
            travel = TimedTravel(km, km * rng.uniform(0.5, 3, km.shape))
    if kind == "roads":
        lines, _ = street_grid(rng, 4)
        travel = travel_on(streets_of(lines, rng.integers(-1, 2, len(lines))), sites.xy, points.xy)
    limits = _rules(rng, total, len(points), rules)
    return Problem(points, grid, _costs(rng, total, metric), limits, sites, travel)


def with_hubs(problem, seed):
    """One to three hubs: among the points or far off, and from feeble to stronger than they."""
    rng = np.random.default_rng([seed, 2])
    xy = rng.uniform(-1, 5, (rng.integers(1, 4), 2))
    if rng.random() < 0.2:
        xy += rng.uniform(-60, 60, 2)
    elif rng.random() < 0.15:
        xy[0] = problem.points.xy[0]
    km = None
    if problem.travel is not None and rng.random() < 0.7:
        km = rng.uniform(0, 6, (len(xy), len(problem.sites)))
        km[rng.random(km.shape) < 0.25] = np.inf
    cost = problem.costs.transport_weight * float(rng.choice([0, 0.1, 0.3, 0.6, 0.9, 1, 2]))
    return replace(problem, hubs=Hubs(xy, cost, list(range(len(xy))), km))


def inbound_of_sites(problem):
    """(m,) what a unit costs to bring to each listed site, and whether it can be brought at all."""
    hubs, count = problem.hubs, len(problem.sites)
    if hubs is None:
        return np.zeros(count), np.ones(count, bool)
    km = hubs.site_km
    if km is None:
        order = 1 if problem.costs.metric == "manhattan" else 2
        km = np.linalg.norm(hubs.xy[:, None] - problem.sites.xy, order, axis=2)
    km = km.min(axis=0)
    return hubs.cost * np.where(km < np.inf, km, 0), km < np.inf


def best_plan(problem):
    """The cheapest plan, or None if there is none. For up to about 8 points and 20 cells.

    Exact on listed sites. Free positions are within about 1e-7 of their best cost.
    """
    n, rules = len(problem.points), problem.rules
    members, states = cheapest_states(problem)
    load = members @ problem.points.demand
    most = math.inf if rules.max_centers is None else rules.max_centers
    totals = [
        (cost + (rules.unserved_cost or 0) * (load[-1] - load[served]), centers)
        for (count, served), (cost, centers) in states.items()
        if rules.min_centers <= count <= most
        and (served == 2**n - 1 or rules.unserved_cost is not None)
    ]
    if not totals:
        return None
    sites, positions, groups = zip(*min(totals, key=lambda total: total[0])[1])
    assignment = np.full(n, UNSERVED)
    for center, group in enumerate(groups):
        assignment[members[group]] = center
    return Plan(np.array(positions), assignment, np.array(sites))


def cheapest_states(problem):
    """Each set of points as a row of `members`, and the cheapest way to serve it, by count."""
    n, rules = len(problem.points), problem.rules
    members = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(bool)
    load = members @ problem.points.demand
    operating = np.maximum(problem.costs.operating(load), 0)

    def priced(cost, least, most, may_be_empty):
        fits = (load <= most * (1 + TOLERANCE)) & (load * (1 + TOLERANCE) >= least)
        fits[0] &= may_be_empty
        return np.where(fits, cost + operating, np.inf)

    # (count, points served) -> (cost, the centers as (site, position, points served))
    states = {(0, 0): (0.0, ())}
    inbound, is_supplied = inbound_of_sites(problem)
    for site, xy in enumerate(problem.sites.xy):
        km, effort = problem.site_km(np.array([site]))[0], problem.site_effort(np.array([site]))[0]
        near = np.isfinite(km) & (km <= rules.max_distance_km * (1 + TOLERANCE))
        cost = members @ (problem.rates * np.where(near, effort, 0)) + problem.site_setup[site]
        cost += load * inbound[site]
        cost[members[:, ~near].any(axis=1) | ((load > 0) & ~is_supplied[site])] = np.inf
        required = problem.sites.required[site]
        cost = priced(cost, problem.site_min_load[site], problem.site_max_load[site], required)
        states = _with_center(states, site, np.tile(xy, (2**n, 1)), cost, required)
    if problem.grid is not None:
        hubs = problem.hubs or Hubs(np.zeros((1, 2)), 0.0, [0])
        found = [_best_positions(problem, members, hub, hubs.cost * load) for hub in hubs.xy]
        xy, cost = map(np.array, zip(*found))
        xy, cost = xy[cost.argmin(axis=0), np.arange(2**n)], cost.min(axis=0)
        cost = priced(cost, rules.min_load, rules.max_load, False)
        for _ in range(n):
            states = _with_center(states, FREE, xy, cost, False)
    return members, states


def _with_center(states, site, xy, cost, required):
    grown = {} if required else dict(states)
    options = [(group, price) for group, price in enumerate(cost.tolist()) if price < math.inf]
    for (count, served), (so_far, centers) in states.items():
        for group, price in options:
            key = (count + 1, served | group)
            if not served & group and so_far + price < grown.get(key, (math.inf,))[0]:
                grown[key] = (so_far + price, (*centers, (site, xy[group], group)))
    return grown


def _best_positions(problem, members, hub, pull):
    """Each set of points' best position and its cost, by the ellipsoid method in every cell.

    The hub is one more point, of weight `pull`, to which the reach does not apply.
    """
    grid, costs, xy = problem.grid, problem.costs, np.vstack([problem.points.xy, hub])
    rows, columns = np.nonzero(np.isfinite(grid.minima))
    low = grid.inside(np.full((len(rows), 2), -np.inf), rows, columns)
    high = grid.inside(np.full((len(rows), 2), np.inf), rows, columns)
    weights = np.column_stack([members * problem.rates, pull])[:, None, :]
    members = np.column_stack([members, np.zeros(len(members), bool)])
    spot = np.tile((low + high) / 2, (len(members), 1, 1))  # (sets, cells, 2)
    axes = np.tile(np.eye(2) * max(grid.cell_km), (*spot.shape[:2], 1, 1))
    best, best_spot = np.full(spot.shape[:2], np.inf), spot.copy()

    def unit(vectors):
        return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)

    for _ in range(140):
        step = spot[:, :, None, :] - xy
        length = costs.distance_km(step[..., 0], step[..., 1])
        km = length * members[:, None, :]
        slope = np.sign(step) if costs.metric == "manhattan" else unit(step)
        outside = (spot > high).astype(float) - (spot < low)
        off_cell, too_far = outside.any(axis=-1), km.max(axis=-1) > problem.rules.max_distance_km
        cost = np.where(off_cell | too_far, np.inf, (length * weights).sum(axis=-1))
        best_spot[cost < best] = spot[cost < best]
        best = np.minimum(best, cost)
        cut = (slope * weights[..., None]).sum(axis=2)
        farthest = np.take_along_axis(slope, km.argmax(axis=-1)[..., None, None], 2)[:, :, 0]
        cut[too_far] = farthest[too_far]
        cut[off_cell] = outside[off_cell]
        across = unit((axes * cut[..., :, None]).sum(axis=-2))
        move = (axes * across[..., None, :]).sum(axis=-1)
        spot = spot - move / 3
        wider = 2 / math.sqrt(3)
        axes = wider * axes + (2 / 3 - wider) * move[..., :, None] * across[..., None, :]
    best += costs.setup(grid.minima[rows, columns])
    return best_spot[np.arange(len(members)), best.argmin(axis=1)], best.min(axis=1)


def _points(rng, count):
    xy = rng.uniform(-0.5, 4.5, (count, 2))
    if rng.random() < 0.15:
        xy[-1] = xy[0]
    demand = rng.integers(1, 7, count) if rng.random() < 0.5 else rng.uniform(0.1, 6, count)
    demand = demand.astype(float)
    demand[1:][rng.random(count - 1) < 0.08] = 0
    return Points(xy, demand)


def _grid(rng):
    shape = rng.integers(1, 4, 2)
    values = rng.uniform(0, 8, shape) * (rng.random() > 0.15)
    values.flat[rng.permutation(values.size)[: rng.integers(values.size // 2 + 1)]] = np.nan
    return Grid.from_array(values, (4 / shape[1], rng.uniform(3, 4) / shape[0]))


def _sites(rng, kind, points, total):
    if kind == "grid":
        return Sites.at([])
    count = int(rng.integers(1, 3) if kind == "depots" else rng.integers(2, 6))
    xy = rng.uniform(0, 4, (count, 2))
    if rng.random() < 0.2:
        xy[0] = points.xy[0]
    capacity = np.full(count, np.inf)
    if total is not None and rng.random() < 0.5:
        limited = rng.random(count) < 0.8
        capacity[limited] = np.ceil(rng.uniform(0.2, 0.9, count) * total)[limited]
    share = 0 if total is None else 0.1
    return Sites.at(
        xy,
        value=rng.uniform(0, 8, count) * (rng.random() > 0.15),
        capacity=capacity,
        required=rng.random(count) < share,
        existing=(rng.random(count) < share) | (kind == "depots"),
    )


def _costs(rng, total, metric):
    curves = [
        (0.0, 0.0, 0.0),
        curve_from_size(total * rng.uniform(0.2, 0.8), rng.uniform(0, 1), rng.uniform(0.2, 2)),
        (0.0, -0.9 / total, 2.0),
        (0.0, rng.uniform(0.5, 3) / total, 0.0),
    ]
    return Costs(
        transport_weight=float(rng.choice([0.2, 1.0, 2.5])),
        transport_basis="point" if rng.random() < 0.2 else "demand",
        metric=metric or ("manhattan", "euclidean")[rng.integers(2)],
        setup_weight=float(rng.choice([0.5, 1.0])),
        setup_base=float(rng.choice([0.0, 0.0, 3.0])),
        operating_weight=float(rng.choice([1.0, 0.5])),
        curve=curves[rng.integers(len(curves))],
    )


def _rules(rng, total, size, beyond_count):
    def sometimes(share, value, otherwise):
        return value if rng.random() < share else otherwise

    fewest = sometimes(0.3, int(rng.integers(1, min(size, 3) + 1)), 1)
    most = sometimes(0.5, fewest + int(rng.integers(3)), None)
    if not beyond_count:
        return Rules(fewest, most)
    max_load = sometimes(0.4, float(np.ceil(total * rng.uniform(0.3, 0.9))), math.inf)
    return Rules(
        min_centers=fewest,
        max_centers=most,
        min_load=min(sometimes(0.3, float(np.ceil(total * rng.uniform(0.1, 0.5))), 0.0), max_load),
        max_load=max_load,
        max_distance_km=sometimes(0.35, rng.uniform(1, 4), math.inf),
        unserved_cost=sometimes(0.25, float(rng.choice([0.0, 2.0, 5.0, 50.0])), None),
    )
