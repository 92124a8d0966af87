"""The layer that shows how far each center reaches."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from shapely.geometry import Polygon

from ..arrays import Floats
from ..distance.network import KM, MINUTES
from ..distance.roads import RoadTravel
from ..geodata import wkb
from ..geodata.earth import nearest_turn
from ..model import Goal, Problem
from .placed import Placed
from .table import Table, array_field

_SIDES = 72
"""A multiple of 4, so that a diamond keeps its corners."""


def center_reach_table(placed: Placed) -> Table | None:
    """One row for each center: a polygon under a metric, or else the roads within its reach."""
    problem, plan = placed.result.problem, placed.result.plan
    if not placed.prepared.context.settings.center_reach or _is_from_table(problem):
        return None
    measure, limit = _limit(placed)

    def on_map(center: int, km: Floats) -> Floats:
        return nearest_turn(placed.on_map(km), placed.center_xy[center, 0], placed.turn)

    shapes: list[bytes | None] = []
    if isinstance(problem.travel, RoadTravel):
        for center, site in enumerate(plan.sites):
            xy, counts = problem.travel.roads_within(int(site), measure, limit)
            shapes.append(wkb.multi_line(on_map(center, xy), counts) if len(counts) else None)
    else:
        angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
        ring = np.column_stack([np.cos(angles), np.sin(angles)])
        km = limit if measure == KM else limit * (problem.speed_kmh or 0) / 60
        ring *= km / problem.costs.distance_km(*ring.T)[:, None]
        for center, xy in enumerate(plan.xy):
            shapes.append(Polygon(on_map(center, xy + ring)).wkb if km else None)
    fields = (
        array_field("center_id", placed.center_ids),
        *(
            array_field(name, np.full(len(plan), limit if each == measure else np.nan))
            for each, name in ((KM, "reach_km"), (MINUTES, "reach_min"))
        ),
        array_field("color_id", placed.colors),
    )
    kind = "Polygon" if problem.travel is None else "MultiLineString"
    return Table("center_reach", kind, placed.crs, shapes, fields)


def reach_warnings(placed: Placed) -> Iterator[str]:
    if placed.prepared.context.settings.center_reach and _is_from_table(placed.result.problem):
        yield (
            "The reach of the centers (--center-reach) is not drawn, because a distance table says "
            "nothing of the places between its points. Service areas (--service-areas) show who "
            "is served."
        )


def _is_from_table(problem: Problem) -> bool:
    return problem.travel is not None and not isinstance(problem.travel, RoadTravel)


def _limit(placed: Placed) -> tuple[int, float]:
    """The reach, or else the limit that is reported on, or else the plan's longest trip."""
    problem, settings = placed.result.problem, placed.prepared.context.settings
    limits = [
        (MINUTES, settings.max_minutes),
        (KM, settings.max_distance),
        (MINUTES, settings.within_minutes),
        (KM, settings.within_distance),
    ]
    for measure, limit in limits if problem.goal is not Goal.WORST_TRIP else ():
        if limit is not None:
            return measure, limit
    effort = placed.result.costing.longest_effort
    return MINUTES if problem.costs.per_minute else KM, effort * problem.charged_per_effort
