"""Cost settings to start from, worked out from the layers and a rough number of centers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Floats
from .errors import InputError
from .feedback import Feedback
from .geodata.records import Inputs
from .intake.prepare import prepare
from .model import Goal, Problem
from .output.solved import SolvedPlan
from .pipeline import make_plan
from .settings import SPECS, Settings

_SAMPLE = 5000
_ROUNDS = 12
"""Points and rounds for k-means, whose result is only needed to two digits."""
_CHEAP_PERCENTILE = 20
_SETUP = ("setup_base", "setup_weight")
_ASK_FOR_NEW = (
    *("raster", "sites", "min_centers", "exact_centers", "budget"),
    *("min_within_share", "van_capacity"),
)
_HOLD_THE_COUNT = (
    *_SETUP,
    *("efficient_size", "operating_curve", "cost_classes", "site_cost_field", "distance_table"),
    *("exact_centers", "max_centers", "min_load", "budget"),
)


def suggest_costs(
    inputs: Inputs, settings: Settings, rough_centers: int, feedback: Feedback | None = None
) -> dict[str, Any]:
    """New values, by name, for the setup and operating settings. Transport cost sets the scale."""
    values = suggest_for(_on_trips(inputs, settings, feedback), rough_centers)
    if settings.van_capacity is not None:
        return {name: values[name] for name in _SETUP}
    return {"transport_weight": settings.transport_weight or 1, **values}


def hub_caveat(settings: Settings) -> str:
    """What to say with a suggestion. Empty without an inbound cost."""
    if not settings.hubs or not settings.hub_cost:
        return ""
    return (
        "The suggested costs leave out the way from the hubs. It draws centers towards them, so "
        "fewer centers may be the cheapest."
    )


def lacks_setup_costs(settings: Settings) -> bool:
    """Whether least cost is asked for, with nothing given that would keep the centers few."""
    is_held = any(getattr(settings, name) != SPECS[name].default for name in _HOLD_THE_COUNT)
    return settings.goal == Goal.COST and not is_held and not uses_depots_alone(settings.to_dict())


def uses_depots_alone(values: Mapping[str, Any]) -> bool:
    """Whether existing depots are given for least cost, and nothing asks for a new center."""
    given = {name for name, value in values.items() if value != SPECS[name].default}
    return "existing" in given and given.isdisjoint(_ASK_FOR_NEW)


def make_first_plan(
    inputs: Inputs, settings: Settings, rough_centers: int, feedback: Feedback | None = None
) -> SolvedPlan:
    """Like `make_plan`, but setup costs that are lacking are suggested, and the plan says so."""
    values = {}
    if lacks_setup_costs(settings):
        problem = _on_trips(inputs, settings, feedback)
        if count := min(rough_centers, _places(problem) // 2):
            values = suggest_for(problem, count)
    assumed = {
        name: values[name] for name in _SETUP if values and values[name] != SPECS[name].default
    }
    plan = make_plan(inputs, replace(settings, **assumed), feedback)
    if assumed and (caveat := hub_caveat(settings)):
        plan = replace(plan, result=replace(plan.result, warnings=(*plan.result.warnings, caveat)))
    return with_assumed(plan, assumed)


def with_assumed(plan: SolvedPlan, names: Iterable[str]) -> SolvedPlan:
    """The plan, whose summary lists these settings as suggested and not given."""
    assumed = list(dict.fromkeys([*plan.more_summary.get("assumed", ()), *names]))
    return (
        replace(plan, more_summary={**plan.more_summary, "assumed": assumed}) if assumed else plan
    )


def _on_trips(inputs: Inputs, settings: Settings, feedback: Feedback | None) -> Problem:
    """The problem with a trip for each point.

    A van drives out and back for its load: all that it holds, or that its shift has stops for.
    """
    plain = replace(settings, operating_curve=None, transport_weight=settings.transport_weight or 1)
    if (vans := settings.vans()) is None:
        return prepare(inputs, plain, feedback).problem
    idle = {name: spec.default for name, spec in SPECS.items() if spec.group == "Vans"}
    plain = replace(plain, transport_basis="demand", transport_per="km", **idle)
    problem = prepare(inputs, plain, feedback).problem
    demand = problem.points.demand[problem.points.demand > 0]
    share = max(1 / vans.capacity, vans.stop_minutes / vans.max_minutes / demand.mean())
    weight = float(2 * (vans.km_cost or 1) * share)
    return replace(problem, costs=replace(problem.costs, transport_weight=weight))


def _places(problem: Problem) -> int:
    points = problem.points
    return len(np.unique(points.xy[points.demand > 0] @ [1, 1j]))


def suggest_for(problem: Problem, rough_centers: int) -> dict[str, Any]:
    """Costs at which about this many centers are the cheapest plan.

    Transport falls with the square root of the count, so one more center saves half of a center's
    transport. Setup is priced at that saving, half of it for the land. The efficient size is an
    equal share of the demand, and a very small center doubles a unit's transport cost.
    """
    rng, points = np.random.default_rng(0), problem.points
    places = _places(problem)
    if not 1 <= rough_centers < places:
        raise InputError(
            f"The rough number of centers must be at least 1, and fewer than the {places:,} "
            f"places with demand, not {rough_centers:,}."
        )
    size = max(_SAMPLE, 10 * rough_centers)
    chosen, weight = np.flatnonzero(problem.rates), problem.rates[problem.rates > 0]
    if len(chosen) > size:
        chosen = rng.choice(chosen, size, p=weight / weight.sum())
        weight = np.full(size, weight.sum() / size)
    xy = points.xy[chosen]
    transport = _transport(problem, xy, weight, rough_centers, rng) * _detour(problem, rng)
    setup, land = transport / rough_centers / 2, _cheap_land(problem, xy)
    demand = float(points.demand.sum())
    return {
        "setup_base": _rounded(setup / 2 if land else setup),
        "setup_weight": _rounded(setup / 2 / land) if land else 1.0,
        "efficient_size": _rounded(demand / rough_centers),
        "small_surcharge": _rounded(transport / demand),
        "operating_weight": 1.0,
        "operating_curve": None,
    }


def _transport(
    problem: Problem, xy: Floats, weight: Floats, count: int, rng: np.random.Generator
) -> float:
    """What transport costs from the centers of k-means, seeded far apart."""
    means, km = [xy[rng.integers(len(xy))]], np.full(len(xy), np.inf)
    while len(means) < count:
        km = np.minimum(km, np.hypot(*(xy - means[-1]).T))
        if not km.any():
            break
        means.append(xy[rng.choice(len(xy), p=weight * km / (weight @ km))])
    centers = np.array(means)
    for _ in range(_ROUNDS):
        owner = cKDTree(centers).query(xy)[1]
        load, x, y = (np.bincount(owner, weight * each) for each in (1, *xy.T))
        centers = np.column_stack([x, y])[load > 0] / load[load > 0, None]
    step = xy - centers[cKDTree(centers).query(xy)[1]]
    return float(weight @ problem.costs.distance_km(*step.T))


def _detour(problem: Problem, rng: np.random.Generator) -> float:
    """Effort along roads or in the table, for each kilometre under the metric."""
    if problem.travel is None:
        return 1.0
    sites = rng.permutation(len(problem.sites))[:16]
    effort, km = problem.travel.effort(sites), replace(problem, travel=None).site_km(sites)
    km = km[np.isfinite(effort)].sum()
    return float(effort[np.isfinite(effort)].sum() / km) if km else 1.0


def _cheap_land(problem: Problem, xy: Floats) -> float:
    """A low, but not the lowest, value among the places near the points: centers seek those."""
    values, grid = problem.sites.value[~problem.sites.existing], problem.grid
    if grid is not None:
        values = grid.least_near(xy)
        values = values if np.isfinite(values).any() else grid.minima
    values = values[np.isfinite(values) & (values > 0)]
    return float(np.percentile(values, _CHEAP_PERCENTILE)) if len(values) else 0.0


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
