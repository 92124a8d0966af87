"""What the published method can take on, and the size of vector that a problem is given."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model import Goal, Grid, Problem
from ...settings import Settings
from ...settings.swarm import MOST_POINTS
from .groups import Groups

DEFAULT_CENTERS = 10
"""The largest count in the paper's experiments."""


class Scope(NamedTuple):
    grid: Grid
    groups: Groups
    most_centers: int
    warnings: list[str]


def usable_grid(problem: Problem, solver: str) -> Grid:
    """The problem's grid. Raises InputError, naming each rule that no encoding can express."""
    sites, travel = problem.sites, problem.travel is not None
    refused = {
        "distances along roads or from a table (--roads, --distance-table)": travel,
        "candidate sites (--sites)": not travel and (problem.grid is None or ~sites.existing),
        "existing depots (--existing)": sites.existing,
        "a cost for unserved demand (--unserved-cost)": problem.rules.unserved_cost is not None,
        f"the goal '{problem.goal}' (--goal)": problem.goal is not Goal.COST,
        "vans (--van-capacity)": problem.vans is not None,
        "hubs (--hubs)": problem.hubs is not None,
        "a budget (--budget)": problem.rules.budget < math.inf,
        "a share to serve (--served-share)": problem.rules.served_share is not None,
        "a share to serve nearby (--min-within-share)": problem.rules.min_within_share > 0,
    }
    named = [rule for rule, used in refused.items() if np.any(used)]
    if named or problem.grid is None:
        raise InputError(
            f"The solver '{solver}' cannot plan with {' or '.join(named)}. Use the solver 'auto', "
            "which honours every rule."
        )
    return problem.grid


def scope(problem: Problem, settings: Settings) -> Scope:
    """The points or groups, and the count of centers M, that the vectors will describe."""
    solver, rules, points = settings.solver, problem.rules, len(problem.points)
    grid = usable_grid(problem, solver)
    total = float(problem.points.demand.sum())
    fewest = max(rules.min_centers, math.ceil(total / rules.max_load - 1e-9))
    groups = Groups.of(problem, min(MOST_POINTS, max(settings.merge_above, fewest)))
    if fewest > len(groups):
        raise InputError(
            f"The solver '{solver}' can place at most {len(groups):,} centers here, but the rules "
            f"(--min-centers, --max-load) need {fewest:,}. Use the solver 'auto'."
        )
    warnings = []
    if len(groups) < points:
        warnings.append(
            f"The solver '{solver}' worked on {len(groups):,} groups merged from the {points:,} "
            "points. The plan is costed on the real points. At this size the solver 'auto' finds "
            "cheaper plans."
        )
    room = 2 * fewest if rules.max_load < math.inf else fewest
    size = problem.costs.weighted_curve.efficient_size
    efficient = math.ceil(min(total / size - 1e-9, len(groups))) if size else 0
    most = min(rules.max_centers or max(DEFAULT_CENTERS, room, efficient), len(groups))
    filled = max(fewest, int(min(most, total / rules.min_load + 1e-9))) if rules.min_load else most
    if rules.max_centers is None:
        most = filled
    elif settings.encoding == "tes" and filled < most:
        raise InputError(
            f"TES builds all {most:,} centers, but the demand of {total:,g} gives only {filled:,} "
            "their minimum load (--min-load). Lower --max-centers, or use the encoding 'rpk'."
        )
    if most != rules.max_centers:
        count = "exactly" if settings.encoding == "tes" else "at most"
        why = (
            "An encoding needs a limit on the count: set your own with --max-centers."
            if rules.max_centers is None
            else "An encoding has no more centers than points or groups."
        )
        warnings.append(f"The solver '{solver}' planned for {count} {most:,} centers. {why}")
    if settings.gap:
        warnings.append(f"The solver '{solver}' proves no bound, so --gap did not stop it.")
    return Scope(grid, groups, most, warnings)
