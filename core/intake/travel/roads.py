"""The road layer: its network, the sites along it, and travel on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...distance.network import KM, MINUTES, Network, Places, snap
from ...distance.pieces import Pieces, find_pieces
from ...distance.roadmap import RoadMap
from ...distance.roadside import MOST_SITES, roadside_sites
from ...distance.streets import Streets, join_lines
from ...errors import InputError
from ...geodata import wkb
from ...geodata.earth import same_crs
from ...geodata.records import Layer
from ...model import Grid, Problem, Sites
from ...wording import listed, some_rows
from ..places.sites import joined
from ..shared.context import Context
from .directions import CLOSED, read_directions
from .levels import read_heights, read_levels
from .minutes import asks_for_minutes
from .osm import MODES, usable_ways, way_classes
from .speeds import default_speed, is_paced, read_speeds
from .tags import Tags

_LONG_LEG_KM = 1.0
_STEP_ROWS = 2000


def add_roads(context: Context, problem: Problem) -> Problem:
    """With roads, every center stands on a listed site."""
    layer, settings = context.layer("roads"), context.settings
    if layer is None:
        return problem
    streets = _read_streets(context, layer)
    if settings.trips == "to-center":
        # A trip to the center is a trip from it against the traffic.
        streets = streets.reversed()
    pieces = find_pieces(streets, settings.min_road_piece, settings.van_capacity is not None)
    _warn_of_pieces(context, layer, pieces)
    charged = MINUTES if settings.transport_per == "minute" else KM
    network = Network(
        streets, MINUTES if problem.rules.is_in_minutes else charged, context.feedback
    )
    points = snap(streets, problem.points.xy, pieces.for_points, context.feedback)
    timed = settings.speed_field is not None or asks_for_minutes(settings) or is_paced(settings)
    roads = context.roads = RoadMap(
        network, pieces, points, default_speed(settings), timed, charged
    )
    sites, places = problem.sites, roads.snap_sites(problem.sites.xy, context.feedback)
    warn_of_long_legs(context, layer, "points", points, problem.points.ids)
    warn_of_long_legs(context, layer, "sites and depots", places, sites.ids)
    if problem.grid is not None:
        more, values = _along_roads(context, layer, roads, problem.grid, bool(len(sites)))
        sites = joined(sites, Sites.at(more.xy, value=values, ids=[None] * len(values)))
        places = places.joined(more)
    return replace(problem, grid=None, sites=sites, travel=roads.travel(places))


def _read_streets(context: Context, layer: Layer) -> Streets:
    tags, mode = Tags(layer), context.settings.travel_mode
    lines, rows = _read_lines(context, layer)
    counts = np.array([len(line) for line in lines])
    xyz = np.concatenate(lines)
    xy = context.to_km(layer, xyz[:, :2])
    placed = np.logical_and.reduceat(np.isfinite(xy).all(axis=1), np.cumsum(counts) - counts)
    lost = np.setdiff1d(np.arange(len(layer)), rows[placed])
    if len(lost):
        context.warnings.append(
            f"{some_rows(layer.name, layer.fids, lost)} have no usable line, and are ignored."
        )
    classes = way_classes(tags)
    level, frontage = read_levels(tags, classes is not None)
    used = np.ones(len(layer), bool)
    if classes is None or mode not in MODES:
        classes = None
    else:
        used = usable_ways(tags, classes, mode, context.warnings)
    direction = read_directions(context, tags, classes)
    speed = read_speeds(context, tags, classes, used)
    kept = placed & (used & (direction != CLOSED))[rows]
    if not kept.any():
        raise _no_lines(layer)
    vertices, counts, rows = np.repeat(kept, counts), counts[kept], rows[kept]
    frame_crs = context.frame.crs
    streets = join_lines(
        xy[vertices],
        counts,
        direction[rows],
        speed[rows],
        context.settings.road_tolerance / 1000,
        level=level[rows],
        frontage=frontage[rows],
        height_m=read_heights(tags, xyz[vertices, 2], counts, rows),
        reprojected=bool(layer.crs and frame_crs and not same_crs(layer.crs, frame_crs)),
    )
    if not streets.drawn.any():
        raise _no_lines(layer)
    if streets.n_overpasses:
        context.warnings.append(
            f"In {streets.n_overpasses:,} of the places where lines of '{layer.name}' meet, "
            "they are on different levels by their heights, layers, bridges or tunnels. They do "
            "not join there."
        )
    return streets


def _read_lines(context: Context, layer: Layer) -> tuple[list[Floats], Ints]:
    """Each line's vertices (v, 3), and the rows that the lines come from."""
    lines: list[Floats] = []
    rows: list[int] = []
    for row, blob in enumerate(layer.wkb or []):
        if row % _STEP_ROWS == 0:
            context.feedback.step(f"Reading '{layer.name}'", row / len(layer))
        for kind, rings in wkb.parts(blob, z=True):
            if kind == wkb.LINE and len(rings[0]) > 1:
                lines.append(rings[0])
                rows.append(row)
    if not lines:
        raise _no_lines(layer)
    return lines, np.array(rows)


def _no_lines(layer: Layer) -> InputError:
    return InputError(
        f"'{layer.name}' holds no lines that can be driven. Choose a line layer for the roads. An "
        "OpenStreetMap file must list the nodes before the ways."
    )


def _along_roads(
    context: Context, layer: Layer, roads: RoadMap, grid: Grid, has_depots: bool
) -> tuple[Places, Floats]:
    places, values, side = roadside_sites(
        roads.network.streets, roads.pieces, grid, context.feedback
    )
    if not len(values):
        land = "cell of the raster" if context.grid else f"spot in or near '{context.points.name}'"
        fault = f"No road in '{layer.name}' crosses a buildable {land}"
        if not has_depots:
            raise InputError(
                f"{fault}. Check that they overlap, or give candidate sites (--sites)."
            )
        context.warnings.append(f"{fault}, so the plan can use the existing depots only.")
    if side > 1:
        context.warnings.append(
            f"The roads cross more than {MOST_SITES:,} buildable cells, so only the cheapest in "
            f"each square of {side} x {side} cells is considered. The lower bound holds for those."
        )
    return places, values


def _warn_of_pieces(context: Context, layer: Layer, pieces: Pieces) -> None:
    if len(pieces.scraps_km):
        context.warnings.append(
            f"'{layer.name}' has small detached pieces that join no other road "
            f"({len(pieces.scraps_km):,}, up to {pieces.scraps_km.max():,.2f} km long). They are "
            "ignored, and places beside them use the nearest other road. To join them, raise the "
            "tolerance (--road-tolerance). To keep them, set --min-road-piece to 0."
        )
    if pieces.stubs_km:
        context.warnings.append(
            f"'{layer.name}' has {pieces.stubs_km:,.2f} km of one-way stubs: roads with no way in "
            "or no way out, as at the edge of a map. A place that would be cut off there uses the "
            "nearest other road. To keep them, set --min-road-piece to 0."
        )
    if len(pieces.networks_km) > 1:
        context.warnings.append(
            f"'{layer.name}' forms {len(pieces.networks_km):,} separate networks, of "
            f"{listed([f'{km:,.1f} km' for km in pieces.networks_km])}. No trip crosses between "
            "them, so each serves its own points. To use only the longest, set --min-road-piece "
            f"to {math.floor(pieces.networks_km[1]) + 1}."
        )


def warn_of_long_legs(
    context: Context, layer: Layer, what: str, places: Places, ids: Sequence[Any] | None
) -> None:
    far = np.flatnonzero(places.leg_km > _LONG_LEG_KM)
    if len(far) and ids is not None:
        context.warnings.append(
            f"{len(far):,} of {len(ids):,} {what} are over {_LONG_LEG_KM:g} km from a road in "
            f"'{layer.name}', and up to {places.leg_km.max():,.1f} km (ids "
            f"{listed([ids[index] for index in far])}). That leg counts as a straight line."
        )
