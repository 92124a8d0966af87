"""Legs along roads. Those between near points are searched once, and others when asked for."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..arrays import Floats, Ints
from ..feedback import Feedback
from .interface import batches
from .legs import Drives
from .network import KM, Network, Places
from .segments import spread

_NEAR = 48
"""Each point knows the legs to so many nearest, and from as many."""
_ALL_PAIRS = 1_500_000
"""With few points it knows more: up to this many legs in all."""
_POINTS_AT_ONCE = 1024
"""Between two looks at Cancel."""
_KEPT_TRIPS = 4_000_000
"""Of pairs of a site and a point, at 32 bytes each."""


class RoadDrives(Drives):
    """`travel` makes the trips from some places to others on a network, as `RoadTravel` does."""

    def __init__(
        self, network: Network, points: Places, sites: Places, travel: Callable[..., Any]
    ) -> None:
        self.network, self.points, self.sites, self._travel = network, points, sites, travel
        self.n_points = len(points.xy)
        self._near: tuple[Ints, Floats] | None = None
        self._site_rows: dict[tuple[int, int], Floats] = {}

    def get_ready(self, feedback: Feedback) -> tuple[Ints, Floats]:
        """The known legs, by `origin * n_points + target` in ascending order."""
        if self._near is None:
            n, keys, legs = self.n_points, [], []
            count, order = max(_NEAR, _ALL_PAIRS // n), self._between[0].point_order
            for is_back, travel in enumerate(self._between[: 1 + (count < n)]):
                for done, part in enumerate(batches(order, _POINTS_AT_ONCE)):
                    feedback.step("Measuring the roads", (is_back + done * _POINTS_AT_ONCE / n) / 2)
                    pairs = travel.both_measures().nearest(part, count)
                    ends = part[pairs.row], pairs.point
                    keys.append(ends[is_back].astype(np.int64) * n + ends[1 - is_back])
                    legs.append([pairs.km, pairs.effort][:: -1 if self.network.by == KM else 1])
            known, once = np.unique(np.concatenate(keys), return_index=True)
            self._near = known, np.concatenate(legs, axis=1)[:, once]
        return self._near

    def along(self, origin: Ints, target: Ints) -> Floats:
        n, legs = self.n_points, np.full((2, len(origin)), np.nan)
        for way, (site, point) in enumerate([(origin, target), (target, origin)]):
            for each, at in _grouped(site, np.flatnonzero(site >= n)):
                legs[:, at] = [self._site_row(each - n, m)[way, point[at]] for m in (0, 1)]
        if len(inner := np.flatnonzero(np.isnan(legs[0]))):
            known, lengths = self.get_ready(Feedback())
            wanted = origin[inner].astype(np.int64) * n + target[inner]
            at = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
            legs[:, inner] = lengths[:, at]
            for each, far in _grouped(origin, inner[known[at] != wanted]):
                legs[:, far] = _rows(self._between[0], np.array([each]), True)[:, 0, target[far]]
        return legs

    def among(self, points: Ints, needed: tuple[Ints, Ints], timed: bool) -> Floats:
        n, (known, lengths) = self.n_points, self.get_ready(Feedback())
        first, end = (np.searchsorted(known, (points.astype(np.int64) + k) * n) for k in (0, 1))
        row, rank = spread(end - first)
        column = np.full(n, -1)
        column[points] = np.arange(len(points))
        # A last column takes the legs to other points.
        legs = np.full((1 + timed, len(points), len(points) + 1), np.inf)
        legs[:, row, column[known[first[row] + rank] % n]] = lengths[: 1 + timed, first[row] + rank]
        for far in batches(np.unique(needed[0][np.isinf(legs[0][needed])]), 32):
            legs[:, far, :-1] = _rows(self._between[0], points[far], timed)[:, :, points]
        return legs[:, :, :-1]

    def with_sites(self, sites: Ints, points: Ints, timed: bool) -> tuple[Floats, Floats]:
        rows = [[self._site_row(s, m).take(points, 1) for s in sites] for m in range(1 + timed)]
        out, back = np.moveaxis(np.array(rows), 2, 0)
        return out, back

    def least_round_trip(self) -> Floats:
        """(points,) no drive from a site to a point and back takes fewer minutes."""
        sites = np.arange(len(self.sites.xy))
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
    def _reversed(self) -> Network:
        return Network(self.network.streets.reversed(), self.network.by, Feedback())

    @cached_property
    def _between(self) -> list[Any]:
        return self._both_ways(self.points)

    @cached_property
    def _from_sites(self) -> list[Any]:
        return self._both_ways(self.sites)

    def _both_ways(self, origins: Places) -> list[Any]:
        """The trips from these places to the points, and those against the traffic."""
        last = len(self.network.streets.tail) - 1
        turned = (replace(at, segment=last - at.segment) for at in (self.points, origins))
        return [
            self._travel(self.network, self.points, origins),
            self._travel(self._reversed, *turned),
        ]


def _rows(travel: Any, origins: Ints, timed: bool) -> Floats:
    return np.stack([measure(origins) for measure in (travel.km, travel.minutes)[: 1 + timed]])


def _grouped(values: Ints, which: Ints) -> list[tuple[int, Ints]]:
    """Each value that occurs at the indices `which`, with those where it does."""
    which = which[np.argsort(values[which], kind="stable")]
    distinct, first = np.unique(values[which], return_index=True)
    return list(zip(distinct.tolist(), np.split(which, first[1:])))
