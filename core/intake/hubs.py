"""The hubs that supply the centers, and the sites that they cannot reach."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..distance.roads import RoadTravel
from ..distance.supply import SupplyRoads
from ..errors import InputError
from ..geodata.records import Layer
from ..model import Hubs, Problem
from ..wording import listed
from .fields.values import read_ids, refuse_rows
from .places.sites import one_spot_each, picked
from .shared.context import Context
from .travel.roads import warn_of_long_legs

_FAR_KM = 3000.0
"""A port may lie across a country or a sea. Swapped coordinates mostly land farther off."""
_WAY_OUT = "Mend the roads or their one-way values, or add a hub there."


def add_hubs(context: Context, problem: Problem) -> Problem:
    """It comes after every step that adds sites."""
    layer, settings = context.layer("hubs"), context.settings
    if layer is None:
        return problem
    ids = read_ids(layer, context.field(layer, "hub_id_field"))
    # A missing CRS is guessed from where the layer then lies, which only works nearby.
    is_guessed = layer.crs is None and context.frame.crs is not None
    xy = one_spot_each(context if is_guessed else replace(context, far_km=_FAR_KM), layer, ids)
    fault = "are hubs without a usable position. Place them, or filter them out."
    refuse_rows(layer, ids, np.isnan(xy[:, 0]), fault)
    problem = replace(problem, hubs=Hubs(xy, settings.hub_cost, ids))
    if context.roads is not None:
        is_turned = settings.trips == "to-center"
        context.supply = SupplyRoads.of(context.roads, xy, is_turned, context.feedback)
        roads: Any = context.inputs.layers["roads"]
        warn_of_long_legs(context, roads, "hubs", context.supply.hubs, ids)
        return _without_unsupplied(context, layer, along_roads(context, problem))
    if problem.travel is not None:
        way = "in city blocks" if problem.costs.metric.is_separable else "in a straight line"
        context.warnings.append(
            f"The distance table has no hubs, so the way from '{layer.name}' to each site is "
            f"measured {way} (--metric)."
        )
    return problem


def along_roads(context: Context, problem: Problem) -> Problem:
    """The problem with the ways from its hubs to the sites that it has now, if it is on roads."""
    hubs, travel, sites = problem.hubs, problem.travel, problem.sites
    if hubs is None or context.supply is None or not isinstance(travel, RoadTravel):
        return problem
    km = context.supply.km(travel.sites, context.feedback)
    if len(idle := np.flatnonzero(np.isinf(km.min(axis=0)) & sites.required)):
        context.warnings.append(
            f"No hub can reach {len(idle):,} of the centers that must stay open (ids "
            f"{listed([sites.ids[site] for site in idle])}), so they serve no demand. {_WAY_OUT}"
        )
    return replace(problem, hubs=replace(hubs, site_km=km))


def _without_unsupplied(context: Context, layer: Layer, problem: Problem) -> Problem:
    """Such a site has room for no load. Left in, it would slow the solvers as any limit does."""
    hubs, sites, roads, travel = problem.hubs, problem.sites, context.roads, problem.travel
    if hubs is None or hubs.site_km is None or roads is None or not isinstance(travel, RoadTravel):
        return problem
    if not problem.is_supplied.any():
        raise InputError(f"No hub in '{layer.name}' can reach any site along the roads. {_WAY_OUT}")
    kept = problem.is_supplied | sites.required
    if kept.all():
        return problem
    context.unsupplied = picked(sites, ~kept)
    named = [each for each in context.unsupplied.ids if each is not None]
    context.warnings.append(
        f"No hub in '{layer.name}' can reach {len(context.unsupplied):,} of the {len(sites):,} "
        f"{f'sites (ids {listed(named)})' if named else 'places along the roads'}, so they are not "
        f"used. {_WAY_OUT}"
    )
    return replace(
        problem,
        sites=picked(sites, kept),
        travel=roads.travel(travel.sites.only(kept)),
        hubs=replace(hubs, site_km=hubs.site_km[:, kept]),
    )
