"""Random tiny problems with vans, and their optimum by trying every order of every set of stops."""

import itertools
import math
from dataclasses import replace
from functools import cache

import numpy as np
from enumeration import inbound_of_sites, random_problem, with_hubs
from sketch import street_grid
from streets import streets_of, travel_on

from depotsiter.core.distance.network import KM, MINUTES
from depotsiter.core.model import Vans

SLACK = 1 + 1e-9


def random_van_problem(seed, most_points=6):
    """Under every mix of rules. Gives the problem, and km and minutes between all its places."""
    rng, is_on_roads = np.random.default_rng([seed, 3]), seed % 2
    problem = random_problem(seed, "sites", most_points=most_points)
    xy = np.concatenate([problem.points.xy, problem.sites.xy])
    if is_on_roads:
        lines, _ = street_grid(rng, 4)
        one_way = rng.choice([-1, 0, 0, 0, 1], len(lines))
        streets = streets_of(lines, one_way, rng.choice([10.0, 30, 90], len(lines)))
        by = MINUTES if seed % 8 == 7 else KM
        problem = replace(
            problem, travel=travel_on(streets, problem.sites.xy, problem.points.xy, by)
        )
        everywhere, places = travel_on(streets, xy, xy, by), np.arange(len(xy))
        legs = everywhere.km(places), everywhere.minutes(places)
    else:
        order = 1 if problem.costs.metric == "manhattan" else 2
        km = np.linalg.norm(xy[:, None] - xy, order, axis=2)
        legs = km, 2 * km
    vans = Vans(
        capacity=(problem.points.demand.sum() or 1) * rng.choice([0.15, 0.3, 0.5, 1]),
        km_cost=rng.choice([0, 0.3, 1, 5], p=[0.05, 0.3, 0.35, 0.3]),
        tour_cost=rng.choice([0, 1, 10]),
        max_minutes=rng.choice([math.inf, math.inf, rng.uniform(8, 30)]),
        stop_minutes=rng.choice([0, 2]),
    )
    problem = replace(problem, vans=vans)
    return with_hubs(problem, seed) if seed % 3 == 2 else problem, legs


def least_cost(problem, km, minutes):
    """Infinite if there is no plan. For listed sites."""
    vans, rules, demand = problem.vans, problem.rules, problem.points.demand
    n, (inbound, is_supplied) = len(demand), inbound_of_sites(problem)
    full = [max(math.ceil(each / vans.capacity - 1e-10) - 1, 0) for each in demand]

    def tour(home, stops):
        way = [home, *stops, home]
        length, time = (sum(each[leg] for leg in zip(way, way[1:])) for each in (km, minutes))
        is_late = time + vans.stop_minutes * len(stops) > vans.max_minutes * SLACK
        return math.inf if is_late or length == math.inf else vans.km_cost * length + vans.tour_cost

    @cache
    def tours(home, stops):
        options = [math.inf] if stops else [0.0]
        for size in range(len(stops)):
            for others in itertools.combinations(stops[1:], size):
                own = (stops[0], *others)
                if sum(demand[p] - full[p] * vans.capacity for p in own) <= vans.capacity * SLACK:
                    one = min(tour(home, order) for order in itertools.permutations(own))
                    options.append(one + tours(home, tuple(p for p in stops if p not in own)))
        return min(options)

    @cache
    def center(site, points):
        load, trips = demand[list(points)].sum(), km[n + site, list(points)]
        if (
            not problem.site_min_load[site] / SLACK <= load <= problem.site_max_load[site] * SLACK
            or (load > 0 and not is_supplied[site])
            or not (np.isfinite(trips) & (trips <= rules.max_distance_km * SLACK)).all()
        ):
            return math.inf
        cost = problem.site_setup[site] + max(problem.costs.operating(load), 0)
        cost += sum(full[p] * tour(n + site, [p]) for p in points if full[p])
        return cost + load * inbound[site] + tours(n + site, tuple(p for p in points if demand[p]))

    least, required = math.inf, set(np.flatnonzero(problem.sites.required))
    choices = [*range(len(problem.sites)), *[None] * (rules.unserved_cost is not None)]
    for owners in itertools.product(choices, repeat=n):
        used = set(owners) - {None} | required
        if rules.min_centers <= len(used) <= (rules.max_centers or math.inf):
            cost = sum(center(s, tuple(p for p in range(n) if owners[p] == s)) for s in used)
            cost += sum(demand[p] * rules.unserved_cost for p in range(n) if owners[p] is None)
            least = min(least, cost)
    return least
