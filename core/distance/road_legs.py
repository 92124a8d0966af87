"""Legs along roads. Between points, only the roads near them are searched."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Callable

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from .interface import batches
from .legs import Drives
from .network import KM, SAME_PLACE_KM, Network, Places, turned

_ORIGINS_AT_ONCE = 128
"""Neighbours that share one piece of the network. Cancel is looked at between two such."""
_SEARCHED = 1_000_000
"""Among some points, so many pairs of a point and a junction are searched: about 0.2 s."""
_ACROSS = 0.25
"""But each search goes at least this share of the way across them all."""
_KEPT_TRIPS = 4_000_000
"""Of pairs of a site and a point, at 32 bytes each."""


class RoadDrives(Drives):
    """`travel` makes the trips from some places to others on a network, as `RoadTravel` does."""

    def __init__(
        self, network: Network, points: Places, sites: Places, travel: Callable[..., Any]
    ) -> None:
        self.network, self.points, self.sites, self._travel = network, points, sites, travel
        self.n_points = len(points.xy)
        self._site_rows: dict[tuple[int, int], Floats] = {}

    def along(self, origin: Ints, target: Ints) -> Floats:
        n, legs = self.n_points, np.full((2, len(origin)), np.nan)
        for way, (site, point) in enumerate([(origin, target), (target, origin)]):
            for each, at in _grouped(site, np.flatnonzero(site >= n)):
                legs[:, at] = [self._site_row(each - n, m)[way, point[at]] for m in (0, 1)]
        inner = np.flatnonzero(np.isnan(legs[0]))
        legs[:, inner] = self._pairs(origin[inner], target[inner])
        return legs

    def among(
        self, points: Ints, needed: tuple[Ints, Ints], timed: bool, check: Callable[[], object]
    ) -> Floats:
        xy = self.points.xy[points]
        least = self._in_measure(_ACROSS * np.hypot(*np.ptp(xy, axis=0)))
        legs = np.empty((1 + timed, len(points), len(points)))
        for part in batches(cKDTree(xy).indices, _ORIGINS_AT_ONCE):
            check()
            limit = max(self._between.radius(points[part], _SEARCHED // len(points)), least)
            rows = np.arange(len(part))[:, None]
            legs[:, part] = self._between.pairs(points[part], rows, points[None], limit, timed)
        origin, target = (ends[np.isinf(legs[0][needed])] for ends in needed)
        legs[:, origin, target] = self._pairs(points[origin], points[target])[: 1 + timed]
        return legs

    def _pairs(self, origin: Ints, target: Ints) -> Floats:
        """A search starts near twice the straight line, and doubles until it is enough."""
        xy, legs = self.points.xy, np.full((2, len(origin)), np.inf)
        leg_km = self.points.leg_km
        line_km = np.hypot(*(xy[origin] - xy[target]).T) + leg_km[origin] + leg_km[target]
        # In powers of 2, so that many legs share a search.
        limits = 2 ** np.ceil(np.log2(self._in_measure(2 * line_km + SAME_PLACE_KM)))
        longest = self._between.longest(origin)
        while (limit := limits.min(initial=np.inf)) < np.inf:
            alike = np.flatnonzero(limits == limit)
            for part in batches(alike[cKDTree(xy[origin[alike]]).indices], _ORIGINS_AT_ONCE):
                starts, row = np.unique(origin[part], return_inverse=True)
                legs[:, part] = self._between.pairs(starts, row, target[part], limit, True)
            is_settled = np.isfinite(legs[0, alike]) | (limit >= longest)
            limits[alike] = np.where(is_settled, np.inf, 2 * limit)
        return legs

    def _in_measure(self, km: Any) -> Any:
        """Km as what routes are chosen by, at the network's mean speed."""
        length = self.network.length.sum(axis=1)
        return km * length[self.network.by] / length[KM]

    def with_sites(self, sites: Ints, points: Ints, timed: bool) -> tuple[Floats, Floats]:
        if len(points) == self.n_points:  # for candidates, which are asked for once
            out, back = (_rows(travel, sites, timed)[:, :, points] for travel in self._from_sites)
            return out, back
        rows = [[self._site_row(s, m).take(points, 1) for s in sites] for m in range(1 + timed)]
        out, back = np.moveaxis(np.array(rows), 2, 0)
        return out, back

    def least_round_trip(self, sites: Ints) -> Floats:
        out, back = (travel.in_minutes().least_km(sites) for travel in self._from_sites)
        return out + back

    def _site_row(self, site: int, measure: int) -> Floats:
        """(2, points) out and back."""
        kept = self._site_rows
        row = kept.pop((site, measure), None)
        if row is None:
            one = np.array([site])
            row = np.concatenate([(t.km, t.minutes)[measure](one) for t in self._from_sites])
        kept[site, measure] = row
        if len(kept) * self.n_points > 2 * _KEPT_TRIPS:
            kept.pop(next(iter(kept)), None)
        return row

    @cached_property
    def _between(self) -> Any:
        return self._travel(self.network, self.points, self.points)

    @cached_property
    def _from_sites(self) -> list[Any]:
        """The trips from the sites to the points, and those against the traffic."""
        given = self.network, self.points, self.sites
        return [self._travel(*given), self._travel(*turned(*given))]


def _rows(travel: Any, origins: Ints, timed: bool) -> Floats:
    return np.stack([measure(origins) for measure in (travel.km, travel.minutes)[: 1 + timed]])


def _grouped(values: Ints, which: Ints) -> list[tuple[int, Ints]]:
    """Each value that occurs at the indices `which`, with those where it does."""
    which = which[np.argsort(values[which], kind="stable")]
    distinct, first = np.unique(values[which], return_index=True)
    return list(zip(distinct.tolist(), np.split(which, first[1:])))
