"""Planning with neither a raster nor sites: a grid of zeros around the points."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...model import Goal, Grid, Problem
from ..shared.context import Context
from ..shared.given import given_layer
from .exclusions import Cover, excluded_areas

_SAY_WHERE = {"raster", "sites", "distance_table"}
_CELLS = 1000
_CELLS_WITH_ROADS = 300
"""Along the longer side. Each cell that a road crosses is a site, with a search of its own."""
_MARGIN, _LEAST_MARGIN_KM = 0.25, 1.0
"""Room around the points, where a road may pass or an exclusion area may end."""
_COARSE_KM = 0.25


def add_open_ground(context: Context, problem: Problem) -> Problem:
    """A grid starts at the origin, so the frame moves. No other layer may have been placed yet."""
    if not _is_open_ground(context, problem):
        return problem
    layers, km, frame = context.inputs.layers, problem.points.xy, context.frame
    span = np.ptp(km, axis=0)
    size = span + 2 * max(_MARGIN * span.max(), _LEAST_MARGIN_KM)
    cell = float(size.max()) / (_CELLS_WITH_ROADS if "roads" in layers else _CELLS)
    # With an odd count, a single point or a straight row of them lies in the middle of cells.
    counts = np.round(size / cell).astype(int) | 1
    corner = km.min(axis=0) + (span - counts * cell) / 2
    context.frame = replace(frame, origin=frame.origin + frame.axes @ (corner / frame.cell_km))
    context.points_km = km - corner
    rows, columns = int(counts[1]), int(counts[0])
    values = np.zeros((rows, columns))
    if areas := excluded_areas(context):
        values[Cover(areas, (rows, columns), (cell, cell)).window(0, rows, 0, columns)] = np.inf
    if np.isinf(values).all():
        raise InputError(
            f"'{layers['exclude'].name}' excludes all the land in and around "
            f"'{context.points.name}'. Exclude less, or give candidate sites (--sites)."
        )
    if cell > _COARSE_KM and (areas or "roads" in layers):
        context.warnings.append(
            f"'{context.points.name}' spreads so widely that roads and exclusion areas place "
            f"centers to within {cell:,.2f} km only. For finer places, give a setup-cost raster "
            "(--raster) or candidate sites (--sites)."
        )
    points = replace(problem.points, xy=context.points_km)
    return replace(problem, points=points, grid=Grid.from_array(values, (cell, cell)))


def _is_open_ground(context: Context, problem: Problem) -> bool:
    """Beside existing depots, only if the question cannot be meant for those alone."""
    if context.inputs.layers.keys() & _SAY_WHERE:
        return False
    depots, rules = given_layer(context.inputs, "existing"), problem.rules
    return (
        depots is None
        or rules.min_centers > len(depots)
        or rules.budget < math.inf
        or rules.min_within_share > 0
        or problem.goal is not Goal.COST
        or (problem.vans is not None and problem.costs.setup_base > 0)
    )


def with_sound_count(context: Context, problem: Problem) -> Problem:
    """For a problem that is about to be planned. Given centers or a sweep settle the count."""
    costs, rules, layers = problem.costs, problem.rules, context.inputs.layers
    if layers.keys() & _SAY_WHERE:
        return problem
    if not _is_open_ground(context, problem):
        count = len(problem.sites)
        if not costs.setup_base and (rules.max_centers or 0) <= count:
            return problem
        unused = (
            f"With '{layers['existing'].name}' alone, no new center is planned. To plan some "
            f"anywhere, set the fewest centers (--min-centers) to {count + 1} or more, or give a "
            "budget (--budget)."
        )
        return replace(problem, warnings=(*problem.warnings, unused))
    saves_by_size = problem.goal is Goal.COST and not costs.weighted_curve.is_linear
    is_held = costs.setup_base or rules.max_centers or rules.min_load or saves_by_size
    if not is_held and problem.goal is not Goal.FEWEST and len(problem.points) > 1:
        raise InputError(
            f"A new center costs nothing, so each point of '{context.points.name}' would get its "
            "own. Give a base setup cost (--setup-base), a count (--exact-centers, --max-centers), "
            "a setup-cost raster (--raster) or candidate sites (--sites)."
        )
    return problem
