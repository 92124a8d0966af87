"""Clarke and Wright's savings: join two tours end to end, those that save most first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from .sector import LEFT_OUT, Sector, Tour, least_in_rows, length


@dataclass(eq=False)
class _Path:
    """A tour without its center. `ahead` and `back` are (cost, minutes) in each direction."""

    stops: list[int]
    load: float
    ahead: tuple[float, float]
    back: tuple[float, float]

    def turned(self) -> _Path:
        return _Path(self.stops[::-1], self.load, self.back, self.ahead)


def join_tours(sector: Sector, tours: list[Tour]) -> list[Tour]:
    """Only near ends are tried. Once those are joined, ends that were far apart are near."""
    joined = [tour for tour in tours if tour.center == LEFT_OUT]
    for center in sorted({tour.center for tour in tours} - {LEFT_OUT}):
        paths = [_path(sector, tour.stops) for tour in tours if tour.center == center]
        while len(fewer := _joined(sector, len(sector) + center, paths)) < len(paths):
            paths = fewer
        joined += [Tour(center, np.array(path.stops)) for path in paths]
    return joined


def _path(sector: Sector, stops: Ints) -> _Path:
    def measured(way: Ints) -> tuple[float, float]:
        if len(way) == 1:
            return 0.0, 0.0
        minutes = 0.0 if sector.minutes is None else length(sector.minutes, way)
        return length(sector.cost, way), minutes

    load = float(sector.load[stops].sum())
    return _Path(stops.tolist(), load, measured(stops), measured(stops[::-1]))


def _joined(sector: Sector, home: int, paths: list[_Path]) -> list[_Path]:
    room = sector.capacity - min(path.load for path in paths)
    at_end = {path.stops[end]: path for path in paths if path.load <= room for end in (0, -1)}
    if len(at_end) < 2:
        return paths
    cost, kept = sector.cost.item, dict.fromkeys(paths)
    minutes = (lambda *_: 0.0) if sector.minutes is None else sector.minutes.item

    def driven(path: _Path) -> float:
        return cost(home, path.stops[0]) + path.ahead[0] + cost(path.stops[-1], home)

    for last, first in _by_saving(sector, home, np.array(list(at_end))):
        one, other = at_end.get(last), at_end.get(first)
        if one is None or other is None or one is other or one.load + other.load > sector.capacity:
            continue
        head = one if one.stops[-1] == last else one.turned()
        tail = other if other.stops[0] == first else other.turned()
        both = _Path(
            head.stops + tail.stops,
            one.load + other.load,
            (
                head.ahead[0] + cost(last, first) + tail.ahead[0],
                head.ahead[1] + minutes(last, first) + tail.ahead[1],
            ),
            (
                tail.back[0] + cost(first, last) + head.back[0],
                tail.back[1] + minutes(first, last) + head.back[1],
            ),
        )
        before = driven(one) + driven(other)
        # On one-way streets, turning a tour round can cost more than the leg that joins it.
        turning = driven(head) + driven(tail) - before
        time = minutes(home, both.stops[0]) + both.ahead[1] + minutes(both.stops[-1], home)
        is_gain = driven(both) < before and turning <= cost(last, first) + sector.rounding
        if is_gain and time <= sector.shift:
            del at_end[last], at_end[first], kept[one], kept[other]
            at_end[both.stops[0]] = at_end[both.stops[-1]] = both
            kept[both] = None
    return list(kept)


def _by_saving(sector: Sector, home: int, ends: Ints) -> list[list[int]]:
    """Pairs of near ends whose leg would save something."""
    cost, count = sector.cost, sector.near.shape[1]
    if len(ends) == len(sector):
        last, first = np.arange(len(ends)).repeat(count), sector.near.ravel()
    else:
        near = least_in_rows(cost[np.ix_(ends, ends)], count)
        last, first = ends.repeat(near.shape[1]), ends[near.ravel()]
    saving: Floats = cost[last, home] + cost[home, first] - cost[last, first]
    order = np.argsort(-saving)[: (saving > 0).sum()]
    return np.column_stack([last[order], first[order]]).tolist()
