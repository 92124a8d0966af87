"""A given layer of centers, as the only sites of a problem, all of them required."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from ..distance.network import SAME_PLACE_KM
from ..distance.roads import RoadTravel
from ..distance.table import TableTravel
from ..geodata.records import Layer
from ..model import Problem, Rules, Sites
from ..wording import listed, some_rows
from .fields.coordinates import with_geometry
from .fields.values import find_field, id_value, refuse_rows
from .hubs import along_roads
from .places.exclusions import is_excluded
from .places.sites import joined, one_spot_each, picked, raster_values, read_yes_no
from .shared.context import Context

_ON_SITE_KM = 0.001
_ROUNDING_KM = 5e-5
"""A center that stood exactly at the maximum distance may come back from a file just beyond it."""
_SLOWEST_KMH = 3.0
"""Turns that into minutes along roads, where it may be on foot."""


def with_centers(context: Context, problem: Problem, layer: Layer) -> Problem:
    """A center on a candidate site or existing depot takes its cost and capacity.

    Any other pays the raster's value. The context's warnings are added to.
    """
    layer = with_geometry(layer, context.inputs.find_crs)
    context.warnings += layer.notes
    ids = _names(layer)
    xy = one_spot_each(context, layer, ids)
    refuse_rows(layer, ids, np.isnan(xy[:, 0]), "have no usable position. Place or delete them.")
    known_sites = joined(problem.sites, context.unsupplied)
    site = _matched_sites(known_sites, layer, xy)
    new = site < 0
    own = _new_sites(context, layer, ids, xy, new)
    index = np.where(new, len(known_sites) + np.cumsum(new) - 1, site)
    index = np.concatenate([index, _unlisted_depots(context, problem.sites, layer, site)])
    sites = picked(joined(known_sites, own), index)
    travel, roads = problem.travel, context.roads
    if roads is not None and isinstance(travel, RoadTravel):
        places = roads.snap_sites(sites.xy, context.feedback)
        # On a bridge two roads are equally near, and a planned center keeps the one that it had.
        gap, known = cKDTree(travel.sites.xy).query(sites.xy)
        same = gap <= SAME_PLACE_KM
        places.foot[same] = travel.sites.foot[known[same]]
        places.segment[same] = travel.sites.segment[known[same]]
        travel = roads.travel(places)
    elif travel is not None:
        travel = TableTravel(travel.km(index))
    rules = _for_given_centers(problem, _ROUNDING_KM * bool(new.any()))
    sites = replace(sites, required=np.ones(len(sites), bool))
    problem = replace(problem, grid=None, sites=sites, rules=rules, travel=travel)
    return along_roads(context, problem)


def _for_given_centers(problem: Problem, rounding_km: float) -> Rules:
    """Without the rules that only other centers could meet."""
    rules = problem.rules
    return replace(
        rules,
        min_centers=1,
        max_centers=None,
        max_distance_km=rules.max_distance_km + rounding_km,
        max_minutes=rules.max_minutes + rounding_km * 60 / (problem.speed_kmh or _SLOWEST_KMH),
        budget=math.inf,
        min_within_share=0.0,
    )


def _names(layer: Layer) -> list[Any]:
    """For messages. A center that was just drawn has no id yet, and a pasted one repeats one."""
    field = find_field(layer, "center_id")
    if field is None:
        return list(layer.fids)
    return ["not set yet" if each is None else each for each in map(id_value, field.values)]


def _matched_sites(sites: Sites, layer: Layer, xy: Floats) -> Ints:
    """The candidate site or depot under each center, or -1. Ids decide between twins."""
    named = np.flatnonzero([each is not None for each in sites.ids])
    matched = np.full(len(xy), -1)
    if not len(named):
        return matched
    field = find_field(layer, "site_id")
    for row, near in enumerate(cKDTree(sites.xy[named]).query_ball_point(xy, _ON_SITE_KM)):
        wanted = None if field is None else str(id_value(field.values[row]))
        options = [
            (str(sites.ids[site]) != wanted, float(np.hypot(*(sites.xy[site] - xy[row]))), site)
            for site in np.setdiff1d(named[near], matched)
        ]
        if options:
            matched[row] = min(options)[2]
    return matched


def _new_sites(context: Context, layer: Layer, ids: list[Any], xy: Floats, new: Any) -> Sites:
    given, grid = context.inputs.layers, context.grid
    off_site = "stand on no candidate site or existing depot"
    if "distance_table" in given or (grid is None and context.settings.site_cost_field):
        unknown = "distances" if "distance_table" in given else "setup costs"
        fault = f"{off_site}, so their {unknown} are unknown. Snap them to one."
        refuse_rows(layer, ids, new, fault)
    # With a layer of depots, a depot that was moved has to be built anew.
    flag = None if "existing" in given else find_field(layer, "existing")
    existing = read_yes_no(layer, flag, ids)
    value = np.zeros(len(xy)) if grid is None else raster_values(context, grid, xy)
    refuse_rows(
        layer,
        ids,
        new & ~existing & (~np.isfinite(value) | is_excluded(context, xy)),
        "stand where building is barred, or off the raster. Move them, or give them as existing "
        "depots too (--existing), which cost no setup.",
    )
    has_listed = "sites" in given or "existing" in given
    if "sites" in given and new.any():
        context.warnings.append(f"{some_rows(layer.name, ids, np.flatnonzero(new))} {off_site}.")
    names = [f"center {each}" for each in ids] if has_listed else ids
    return picked(
        Sites.at(xy, value=np.where(existing, 0, value), existing=existing, ids=names), new
    )


def _unlisted_depots(context: Context, sites: Sites, layer: Layer, matched: Ints) -> Ints:
    """Depots that stay open though the layer lacks them. A plan's own layer lists all that do."""
    missing = np.setdiff1d(np.flatnonzero(sites.required), matched)
    kept = missing[sites.existing[missing] & (find_field(layer, "existing") is None)]
    for some, text in (
        (kept, "existing depots, which stay open beside its centers"),
        (np.setdiff1d(missing, kept), "existing depots or required sites, which count as closed"),
    ):
        if len(some):
            ids = listed([sites.ids[site] for site in some])
            context.warnings.append(
                f"'{layer.name}' lacks {len(some):,} of the {text} (ids {ids})."
            )
    return kept
