"""Holds a distance table against the map, and finds what stands in it for "no route"."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...geodata.earth import KM_PER_DEGREE
from ...geodata.records import Field, Layer
from ...settings.distance import KM_PER_UNIT
from ...settings.spec import LARGEST
from ..fields.values import read_numbers, text_numbers
from ..shared.context import Context

_NO_ROUTE = re.compile(
    r"\+?inf(inity)?|∞|unreachable|no[ _]?(route|path)|zero_results|not_found|[-–—x]|#value!"
)
_BELOW_ZERO = re.compile(r"-1|-9+(\.9+)?")
_NINES = re.compile(r"9{3,}(\.9+)?")
_ROUND = re.compile(r"10{3,}|32767|65535|2147483647|4294967295")
"""These three are the numbers that programmers pick for "no value"."""

_SLACK_KM = 0.2
"""Routers measure between spots on the road, which lie about this much off the two places."""
_MOST_IN_STEP = 0.75
"""A table follows the map if this share of it is within a factor of 2 of its usual detour."""
_SURE_PAIRS = 5
"""Fewer pairs than this may follow the map by chance."""
_SHORT = 0.9
"""Nothing is shorter than the straight line. This allows for rounding, and for the projection."""
_LONGEST_DETOUR = 3
_METRES_LIKE = 200
_SLOWEST_KMH, _FASTEST_KMH = 1.7, 150
"""Along the straight line. A walk in minutes that is read as seconds is faster, and a drive in
seconds that is read as minutes is slower."""
_LEAST_CORRELATION = 0.3
_CORRELATION_PAIRS = 30
_MANY_POINTS = 1000
"""Above this the search leans on positions to merge points."""


def read_distances(context: Context, layer: Layer, field: Field) -> Floats:
    """In the table's unit, and NaN where a word or a number says that there is no route."""
    distinct = list(set(field.values) - {None})
    no_route = set()
    if field.type == "text":
        no_route = {value for value in distinct if _NO_ROUTE.fullmatch(str(value).strip().lower())}
        numbers = np.fmin(*text_numbers(distinct))
    else:
        numbers = np.array(distinct, dtype=float)
    flags = _flags(np.unique(numbers[np.isfinite(numbers)]))
    if flags:
        context.warnings.append(
            f"In '{layer.name}', {' and '.join(f'{flag:.10g}' for flag in flags)} was taken to "
            "mean no route, so those pairs cannot be served."
        )
    absent = np.isin(numbers, flags) | ((field.type != "text") & np.isposinf(numbers))
    no_route.update(distinct[at] for at in np.flatnonzero(absent))
    values = [None if value in no_route else value for value in field.values]
    return read_numbers(layer, replace(field, values=values))


def _flags(values: Floats) -> list[float]:
    """Of the distinct values in order, those that no distance, time or cost can have."""
    is_lone = len(values) > 1 and values[1] >= 0 and _BELOW_ZERO.fullmatch(f"{values[0]:.15g}")
    return [*values[: bool(is_lone)], *values[values > LARGEST]]


@dataclass(frozen=True, eq=False)
class Pairs:
    """The table's `km` and the `straight` km of each pair, and its `point`.

    `name_of` gives a pair for a message.
    """

    km: Floats
    straight: Floats
    point: Ints
    name_of: Callable[[int], str]

    def named(self, where: Bools) -> str:
        worst = np.flatnonzero(where)[np.argsort(-self.straight[where], kind="stable")[:3]]
        some = "; ".join(map(self.name_of, worst))
        return f"{where.sum():,} of {len(where):,} pairs (such as {some})"


def failed_routes(context: Context, name: str, pairs: Pairs) -> Bools:
    """Warn of all that does not fit the map, and return the pairs whose value means no route.

    A table of times or costs is held against its own usual ratio to the straight line. One that
    does not follow the map at all, as beside placeholder coordinates, is taken as it is.
    """
    km, straight, warn = pairs.km, pairs.straight, context.warnings.append
    top = _stands_out(km / KM_PER_UNIT[context.settings.table_unit])
    # A table that lists one trip for a point, and leaves its other pairs out, means that trip.
    listed = np.bincount(pairs.point)
    top &= listed[pairs.point] > (listed.max() > 1)
    measured = (km > 0) & (straight > 0) & ~top
    ratios = km[measured] / straight[measured]
    usual = float(np.median(ratios)) if len(ratios) else 1.0
    follows = len(ratios) > 1 and np.mean(np.abs(np.log2(ratios / usual)) < 1) >= _MOST_IN_STEP
    is_timed = context.settings.table_is_timed
    if is_timed:
        if usual > _METRES_LIKE or (follows and not _SLOWEST_KMH < 60 / usual < _FASTEST_KMH):
            warn(
                f"Read in '{context.settings.table_unit}', the times in '{name}' come to about "
                f"{60 / usual:,.{0 if usual < 6 else 2}f} km/h along the straight line. Check the "
                "table unit (--table-unit), which is min for minutes and s for seconds, and the "
                "column (--table-distance-field). Hours must be converted."
            )
    elif len(ratios) and (cause := _wrong_unit(context.settings.table_unit, usual, follows)):
        warn(
            f"The distances in '{name}' come to about {usual:,.{0 if usual > 99 else 4}f} times "
            f"the straight line in km. {cause}"
        )
    is_sure = follows and len(ratios) >= _SURE_PAIRS
    taken = "That was taken to mean no route." if is_sure else "Empty it if there is no route."
    if top.any() and km.max() > _LONGEST_DETOUR * usual * np.median(straight[top]):
        value = km.max() / KM_PER_UNIT[context.settings.table_unit]
        warn(f"'{name}' gives {value:.10g}, far above all else, in {pairs.named(top)}. {taken}")
    else:
        top[:] = False
    if not follows:
        _warn_of_placeholders(context, name, pairs)
        return np.zeros(len(km), bool)
    rounding = 2.0 * bool((km % 1 == 0).all())
    zero = (km == 0) & (usual * (straight - 2 * _SLACK_KM) > rounding)
    # Routes fail anywhere. Zeros for just the nearest pairs are a tariff's free zone.
    if zero.any() and np.median(straight[zero]) > np.percentile(straight[measured], 10):
        warn(f"'{name}' gives 0 for places that lie apart, in {pairs.named(zero)}. {taken}")
    else:
        zero[:] = False
    # Times vary with the speed, so only a table that is no longer than a detour can be held to km.
    is_km = not is_timed and _SHORT <= usual <= _LONGEST_DETOUR / 2
    least = _SHORT if is_km else usual / (2 * _LONGEST_DETOUR)
    short = ~zero & (km + rounding / 2 < least * (straight - _SLACK_KM))
    long = ~top & (km > _LONGEST_DETOUR * usual * (straight.max() + _SLACK_KM))
    for where, fault in ((short, "too short"), (long, "far too long")):
        if where.any():
            warn(
                f"Beside the straight line, '{name}' is {fault} in {pairs.named(where)}. They "
                "are used as they are. Check them, and empty those that stand for no route."
            )
    return (zero | top) & is_sure


def _stands_out(values: Floats) -> Bools:
    """The pairs with the largest value, if that is typical of a stand-in and far above the rest."""
    top = values == values.max()
    text, below = f"{values.max():.12g}", values[~top].max(initial=0)
    # A real trip may be 10000 m long. That the longest is 9999 m is not to be believed.
    factor = 1.5 if _NINES.fullmatch(text) else 10 if _ROUND.fullmatch(text) or top.sum() > 1 else 0
    return top & bool(0 < factor * below < values.max())


def _wrong_unit(unit: str, usual: float, follows: bool) -> str | None:
    if usual > _METRES_LIKE or (follows and unit != "km" and usual > _LONGEST_DETOUR):
        return (
            "If they are metres or feet, set the table unit (--table-unit) to m or ft, and if they "
            "are times, to min or s."
        )
    if not follows or usual >= _SHORT:
        return None
    like = "miles" if usual > 0.5 else "degrees" if 0.7 < usual * KM_PER_DEGREE < 4 else "km"
    if like == "km" and unit == "km":
        like = "a larger unit"
    return (
        f"No trip is that short. Unless they are costs, they may be times or in {like}: set the "
        "table unit (--table-unit), or for degrees measure them again in a projected CRS."
    )


def _warn_of_placeholders(context: Context, name: str, pairs: Pairs) -> None:
    km, straight = pairs.km, pairs.straight
    if len(km) < _CORRELATION_PAIRS or not np.ptp(km):
        return
    many = len(context.points_km) > _MANY_POINTS
    if np.corrcoef(km, straight)[0, 1] < _LEAST_CORRELATION if np.ptp(straight) else many:
        harm = "Positions guide the search among so many points, so the plan may be poor. "
        context.warnings.append(
            f"The distances in '{name}' bear no relation to the positions in "
            f"'{context.points.name}'. {harm * many}Unless those are placeholders, check the id "
            "fields."
        )
