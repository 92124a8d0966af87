"""A table of distances between sites and points, matched to them by id."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ...arrays import Floats, Ints
from ...distance.segments import spread
from ...distance.table import travel_from_pairs
from ...errors import InputError
from ...geodata.records import Field, Layer
from ...model import Problem
from ...settings.distance import KM_PER_UNIT
from ...wording import quoted, some_rows
from ..fields.values import id_value
from ..shared.context import Context
from .table_checks import Pairs, failed_routes, read_distances
from .table_forms import as_pairs
from .table_ids import match_ids

_SAME_PLACE_KM = 0.1
"""One layer may have a place at its door, and another at the middle of its plot."""


def add_distance_table(context: Context, problem: Problem) -> Problem:
    """With a table, every center stands on a listed site."""
    layer = context.layer("distance_table")
    if layer is None:
        return problem
    site_ids = [str(each) for each in problem.sites.ids]
    shared = [each for each, count in Counter(site_ids).items() if count > 1]
    if shared:
        raise InputError(
            f"Existing depots and candidate sites share the ids {quoted(shared, 5)}, so "
            f"'{layer.name}' cannot tell them apart. Choose id fields that differ between them."
        )
    point_ids = [str(problem.points.id_of(index)) for index in range(len(problem.points))]
    # The parts of a multipoint lie side by side, and share one id and one distance.
    parts = Counter(point_ids)
    layer = as_pairs(context, layer, site_ids, list(parts))
    site_field, point_field, field = layer.fields
    site = match_ids(context, layer, site_field, site_ids, "site", "site_id_field")
    point = match_ids(context, layer, point_field, list(parts), "point", "id_field")
    km = read_distances(context, layer, field) * KM_PER_UNIT[context.settings.table_unit]
    for ids, matched in ((site_field, site), (point_field, point)):
        _refuse_empty_ids(layer, ids, np.flatnonzero((matched < 0) & ~np.isnan(km)))
    rows = np.flatnonzero((site >= 0) & (point >= 0) & ~np.isnan(km))
    if not len(rows):
        raise InputError(
            f"'{layer.name}' has no distance in '{field.name}' for any pair of a site and a point. "
            "Fill it in, or choose another column (--table-distance-field)."
        )
    _, first, pair = np.unique(
        site[rows] * len(parts) + point[rows], return_index=True, return_inverse=True
    )
    clashes = rows[~np.isclose(km[rows], km[rows[first]][pair], rtol=1e-9, atol=0)]
    if len(clashes):
        raise InputError(
            f"'{layer.name}' gives different distances for the same pair, such as site "
            f"'{site_field.values[clashes[0]]}' and point '{point_field.values[clashes[0]]}'. "
            "Keep one row for each pair."
        )
    counts = np.array(list(parts.values()))
    entry, part = spread(counts[point[rows[first]]])
    rows = rows[first][entry]
    site, point, km = site[rows], (np.cumsum(counts) - counts)[point[rows]] + part, km[rows]
    straight = np.hypot(*(problem.sites.xy[site] - problem.points.xy[point]).T)

    def name_of(at: int) -> str:
        return (
            f"site '{site_ids[site[at]]}' and point '{point_ids[point[at]]}', "
            f"{straight[at]:,.1f} km apart"
        )

    routed = ~failed_routes(context, layer.name, Pairs(km, straight, point, name_of))
    pairs = _completed(context, layer, problem, site[routed], point[routed], km[routed])
    for what, names, listed in zip(("site", "point"), (site_ids, point_ids), pairs):
        if absent := [names[at] for at in np.setdiff1d(np.arange(len(names)), listed)]:
            context.warnings.append(
                f"'{layer.name}' has no distance for {len(absent):,} of {len(names):,} {what}s "
                f"({quoted(absent, 5)})."
            )
    if context.settings.trips == "to-center":
        context.warnings.append(
            f"'{layer.name}' is not turned round for trips to the center (--trips). Each value "
            "must be that of the trip from the point to the site, so the origins are the points."
        )
    if problem.grid is not None:
        context.warnings.append(
            f"'{layer.name}' has distances for the existing depots only, so no new center is "
            "planned. Give candidate sites (--sites) for those."
        )
    travel = travel_from_pairs(*pairs, (len(problem.sites), len(problem.points)))
    return replace(problem, grid=None, travel=travel)


def _completed(
    context: Context, layer: Layer, problem: Problem, site: Ints, point: Ints, km: Floats
) -> tuple[Ints, Ints, Floats]:
    """Where points are also sites, tools leave out the trip to itself, or the way back."""
    points, sites = problem.points, problem.sites
    by_id = {str(points.id_of(index)): index for index in range(len(points))}
    twin = np.array([by_id.get(str(each), -1) for each in sites.ids])
    twin[np.hypot(*(sites.xy - points.xy[twin]).T) > _SAME_PLACE_KM] = -1
    twins = np.flatnonzero(twin >= 0)
    # Placeholders put every site on every point, and feature ids are alike by chance.
    settings = context.settings
    are_telling = settings.id_field is not None and np.ptp(points.xy, axis=0).any()
    if not len(twins) or not (are_telling or settings.sites == settings.points):
        return site, point, km
    as_site = np.full(len(points), -1)
    as_site[twin[twins]] = twins
    both = (twin[site] >= 0) & (as_site[point] >= 0) & (twin[site] != point)
    back = as_site[point[both]], twin[site[both]], km[both]
    is_half = 2 * both.sum() > len(twins) * (len(twins) - 1) // 2
    if is_half and not np.isin(back[0] * len(points) + back[1], site * len(points) + point).any():
        site, point, km = map(np.concatenate, zip((site, point, km), back))
        context.warnings.append(
            f"'{layer.name}' lists each pair of places once, so the way back was taken to be as "
            "long."
        )
    own = np.setdiff1d(twins, site[twin[site] == point])
    if 2 * len(own) > len(twins):
        site, point, km = map(np.concatenate, zip((site, point, km), (own, twin[own], 0.0 * own)))
        context.warnings.append(
            f"'{layer.name}' has no distance from a place to itself. It was taken to be 0 for the "
            f"{len(own):,} sites that have the id and the position of a point."
        )
    return site, point, km


def _refuse_empty_ids(layer: Layer, field: Field, unmatched: Ints) -> None:
    """Merged cells and pivot tables write an id only in the first of its rows."""
    empty = [row for row in unmatched.tolist() if id_value(field.values[row]) is None]
    if empty:
        raise InputError(
            f"{some_rows(layer.name, layer.fids, empty)} have a distance but no id in "
            f"'{field.name}'. Repeat the id in every row, or delete those rows."
        )
