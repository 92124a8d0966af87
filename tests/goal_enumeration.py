"""Random tiny problems under every goal, with budgets, shares and minutes, and their optimum."""

import itertools
import math
from dataclasses import replace

import numpy as np
from enumeration import ALL_KINDS, cheapest_states, inbound_of_sites, random_problem, with_hubs

from depotsiter.core.model import Goal

SLACK = 1 + 1e-9


def random_question(seed):
    """The goals take turns, and so do the kinds of problem."""
    rng, goal = np.random.default_rng([seed, 1]), list(Goal)[seed % len(Goal)]
    problem = random_problem(seed, ALL_KINDS[seed % len(ALL_KINDS)], most_points=6)
    if seed % 3 == 2:
        problem = with_hubs(problem, seed)

    def sometimes(share, value, otherwise):
        return value if rng.random() < share else otherwise

    rules = replace(problem.rules, budget=sometimes(0.4, rng.uniform(2, 14), math.inf))
    if goal in (Goal.COVERAGE, Goal.FEWEST):
        rules = replace(rules, max_distance_km=rng.uniform(0.7, 3))
    if goal in (Goal.FEWEST, Goal.WORST_TRIP):
        rules = replace(rules, served_share=sometimes(0.4, rng.uniform(0.3, 1), None))
    if goal is Goal.WORST_TRIP and rules.served_share is None:
        rules = replace(rules, unserved_cost=None)
    if goal is Goal.COST and (rules.budget == math.inf or rng.random() < 0.5):
        rules = replace(rules, min_within_share=rng.uniform(0.3, 1), within_km=rng.uniform(1, 3))
    problem = replace(problem, goal=goal, rules=rules)
    if hasattr(problem.travel, "minutes") or rng.random() > 0.3:
        return problem
    in_minutes = replace(
        rules,
        max_distance_km=math.inf,
        within_km=math.inf,
        max_minutes=3 * rules.max_distance_km,
        within_minutes=3 * rules.within_km,
    )
    costs = replace(problem.costs, per_minute=rng.random() < 0.5)
    return replace(problem, rules=in_minutes, costs=costs, speed_kmh=20.0)


def best_on_sites(problem):
    """The best (value, cost) over every assignment of points to listed sites, or None."""
    rules, costs, demand = problem.rules, problem.costs, problem.points.demand
    sites, points = np.arange(len(problem.sites)), np.arange(len(demand))
    km, effort = problem.site_km(sites), problem.site_effort(sites)
    minutes = km * 60 / (problem.speed_kmh or 60)
    effort = minutes if costs.per_minute else effort
    allowed = np.isfinite(km) & (km <= rules.max_distance_km) & (minutes <= rules.max_minutes)
    near = (km <= rules.within_km) & (minutes <= rules.within_minutes)
    is_partial = problem.goal in (Goal.COVERAGE, Goal.FEWEST) or rules.served_share is not None
    out = [-1] * (is_partial or rules.unserved_cost is not None)
    options = [[*np.flatnonzero(column), *out] for column in allowed.T]
    owner = np.array(list(itertools.product(*options)), dtype=int).reshape(-1, len(demand))
    served, member = owner >= 0, owner[:, None, :] == sites[:, None]
    trips, load = np.where(served, effort[owner, points], 0), member @ demand
    opened = member.any(axis=2) | problem.sites.required
    count, setup = opened.sum(axis=1), opened @ problem.site_setup
    fits = (load <= problem.site_max_load * SLACK) & (load * SLACK >= problem.site_min_load)
    inbound, is_supplied = inbound_of_sites(problem)
    fits &= is_supplied | (load == 0)
    needed = (rules.served_share or 0) * demand.sum()
    if problem.goal is Goal.FEWEST and rules.served_share is None:
        needed = demand @ allowed[problem.site_min_load <= problem.site_max_load].any(axis=0)
    is_valid = (
        (fits | ~opened).all(axis=1)
        & (count >= rules.min_centers)
        & (count <= (rules.max_centers or math.inf))
        & (setup <= rules.budget)
        & (served @ demand * SLACK >= needed)
        & ((served & near[owner, points]) @ demand * SLACK >= rules.min_within_share * demand.sum())
    )
    if not is_valid.any() or (problem.goal is Goal.FEWEST and not needed):
        return None
    cost = setup + trips @ costs.rates(demand) + np.maximum(costs.operating(load), 0).sum(axis=1)
    cost += (rules.unserved_cost or 0) * (~served @ demand) + load @ inbound
    value = {
        Goal.COST: cost,
        Goal.COVERAGE: -(served @ demand),
        Goal.FEWEST: count,
        Goal.WORST_TRIP: trips.max(axis=1),
    }[problem.goal]
    best = value[is_valid].min()
    return abs(best), cost[is_valid & (value <= best + 1e-9 * abs(best))].min()


def possible_on_a_raster(problem, trip=math.inf):
    """The (count, demand served) of all plans with no trip over `trip`, in what is charged on."""
    problem = replace(problem, hubs=None)
    rules, per_km = problem.rules, 60 / (problem.speed_kmh or 60)
    limits = rules.max_minutes / per_km, trip / per_km**problem.costs.per_minute
    rules = replace(rules, max_distance_km=min(rules.max_distance_km, *limits))
    costs = replace(problem.costs, transport_weight=0.0, operating_weight=0.0)
    members, states = cheapest_states(replace(problem, rules=rules, costs=costs))
    load = members @ problem.points.demand
    needed = (rules.served_share or 0) * load[-1]
    if problem.goal is Goal.FEWEST and rules.served_share is None:
        alone = replace(rules, min_load=0.0, max_load=math.inf)
        sites = replace(problem.sites, capacity=problem.sites.capacity + np.inf)
        loose = cheapest_states(replace(problem, rules=alone, costs=costs, sites=sites))[1]
        needed = max(load[served] for _, served in loose) or math.inf
    is_all = problem.goal is Goal.WORST_TRIP and rules.served_share is None
    return [
        (count, load[served])
        for (count, served), (setup, _) in states.items()
        if rules.min_centers <= count <= (rules.max_centers or math.inf)
        and setup <= rules.budget
        and load[served] * SLACK >= needed
        and (members[served].all() or not is_all)
    ]
