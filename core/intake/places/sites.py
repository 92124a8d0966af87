"""Candidate sites and existing depots."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np

from ...arrays import Bools, Floats
from ...distance.roadside import cell_values
from ...errors import InputError
from ...geodata.records import Field, Layer
from ...model import Grid, Problem, Sites
from ...wording import some_rows
from ..fields.values import find_field, id_value, read_ids, read_numbers, refuse_rows, refuse_values
from ..shared.context import Context
from .exclusions import is_excluded

_YES = {"1", "1.0", "yes", "y", "true", "t", "x", "required"}
_NO = {"0", "0.0", "no", "n", "false", "f", "none", "null", "optional"}
_ARRAYS = [each.name for each in fields(Sites) if each.name != "ids"]


def add_sites(context: Context, problem: Problem) -> Problem:
    """Existing depots come first. Candidate sites end free siting."""
    depots, candidates = context.layer("existing"), context.layer("sites")
    if depots is not None:
        problem = replace(problem, sites=_read_depots(context, depots))
    if candidates is not None:
        sites = joined(problem.sites, _read_candidates(context, candidates, problem.grid))
        problem = replace(problem, sites=sites, grid=None)
    return problem


def joined(first: Sites, second: Sites) -> Sites:
    both = {name: np.concatenate([getattr(first, name), getattr(second, name)]) for name in _ARRAYS}
    return Sites(**both, ids=[*first.ids, *second.ids])


def picked(sites: Sites, which: Any) -> Sites:
    """Some of the sites, by index or by mask."""
    index = np.arange(len(sites))[which]
    some = {name: getattr(sites, name)[index] for name in _ARRAYS}
    return Sites(**some, ids=[sites.ids[each] for each in index])


def one_spot_each(context: Context, layer: Layer, ids: list[Any]) -> Floats:
    """Each row's position (n, 2) in km, NaN where it has none."""
    if not len(layer):
        raise InputError(f"'{layer.name}' is empty. Choose another layer, or clear its filter.")
    spots = context.spots(layer)
    xy = np.full((len(layer), 2), np.nan)
    xy[spots.rows] = spots.xy
    several = np.unique(spots.rows[(xy[spots.rows] != spots.xy).any(axis=1)])
    if len(several):
        raise InputError(
            f"{some_rows(layer.name, ids, several)} are multipoints, but a site is one place. "
            "Split them with 'Multipart to singleparts'."
        )
    far = np.flatnonzero(~np.isnan(xy[:, 0]) & ~context.near(xy, xy))
    if len(far):
        context.warnings.append(
            f"{some_rows(layer.name, ids, far)} lie over {context.far_km:,.0f} km from every "
            "delivery point. Check their coordinates."
        )
    return xy


def raster_values(context: Context, grid: Grid, xy: Floats) -> Floats:
    """The value under each position: infinite on a barred cell, and NaN off the raster."""
    cells = np.floor(xy / grid.cell_km)
    on = ((cells >= 0) & (cells < grid.shape[::-1])).all(axis=1)
    values = np.full(len(xy), np.nan)
    values[on] = cell_values(grid, cells[on].astype(np.int64), context.feedback)
    return values


def read_yes_no(layer: Layer, field: Field | None, ids: list[Any]) -> Bools:
    """Empty is no."""
    if field is None:
        return np.zeros(len(layer), bool)
    words = [str(id_value(value)).lower() for value in field.values]
    odd = [word not in _YES and word not in _NO for word in words]
    way_out = "Write yes or no, true or false, 1 or 0."
    refuse_values(layer, field, ids, "is neither yes nor no", odd, way_out)
    return np.array([word in _YES for word in words])


def _read_depots(context: Context, layer: Layer) -> Sites:
    def own_or_like_sites(setting: str, of_sites: str) -> Field | None:
        name = getattr(context.settings, of_sites)
        if getattr(context.settings, setting) is not None or name is None:
            return context.field(layer, setting)
        return find_field(layer, name) if context.layer("sites") else context.field(layer, of_sites)

    ids = read_ids(layer, own_or_like_sites("existing_id_field", "site_id_field"))
    context.site_layers[True] = layer, ids
    xy = one_spot_each(context, layer, ids)
    fault = "are existing depots without a usable position. Place them, or filter them out."
    refuse_rows(layer, ids, np.isnan(xy[:, 0]), fault)
    field = own_or_like_sites("existing_capacity_field", "site_capacity_field")
    capacity = _capacity(context, layer, field, "existing_capacity_field", ids)
    return Sites.at(xy, capacity=capacity, existing=True, ids=ids)


def _read_candidates(context: Context, layer: Layer, grid: Grid | None) -> Sites:
    ids = read_ids(layer, context.field(layer, "site_id_field"))
    context.site_layers[False] = layer, ids
    xy = one_spot_each(context, layer, ids)
    required = read_yes_no(layer, context.field(layer, "site_required_field"), ids)
    field = context.field(layer, "site_capacity_field")
    capacity = _capacity(context, layer, field, "site_capacity_field", ids)
    context.warn_if_unchosen(layer, "site_required_field", "required")
    context.warn_if_unchosen(layer, "site_cost_field", "cost", "setup cost", "fixed cost")
    field = context.field(layer, "site_cost_field")
    own = np.full(len(layer), np.nan) if field is None else read_numbers(layer, field, ids)
    if grid is None:
        under = np.full(len(layer), 0.0 if field is None else np.nan)
    else:
        under = raster_values(context, grid, xy)
    value = np.where(np.isnan(own), under, own)
    no_cost = "have no cost" if grid is None else "lie off the raster with no cost of their own"
    faults = {
        "have no usable position": np.isnan(xy[:, 0]),
        "lie in an exclusion area": is_excluded(context, xy),
        "lie on barred cells of the raster": np.isinf(under),
        no_cost: np.isnan(value),
    }
    way_out = "Mend that, make them optional, or give them as existing depots (--existing)."
    usable, reasons = np.ones(len(layer), bool), []
    for fault, where in faults.items():
        refuse_rows(layer, ids, where & required, f"are required sites, but {fault}. {way_out}")
        if (where & usable).any():
            reasons.append(f"{some_rows(layer.name, ids, np.flatnonzero(where & usable))} {fault}")
        usable &= ~where
    if not usable.any():
        raise InputError(
            f"No candidate site can be used: {'; '.join(reasons)}. Mend that, or choose others."
        )
    context.warnings += [f"{reason}, and are not used as sites." for reason in reasons]
    return picked(Sites.at(xy, value=value, capacity=capacity, required=required, ids=ids), usable)


def _capacity(
    context: Context, layer: Layer, field: Field | None, setting: str, ids: list[Any]
) -> Floats:
    if field is not None:
        return np.nan_to_num(read_numbers(layer, field, ids), nan=np.inf)
    context.warn_if_unchosen(layer, setting, "capacity")
    return np.full(len(layer), np.inf)
