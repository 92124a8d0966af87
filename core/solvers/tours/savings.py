"""Clarke and Wright's savings: join two tours end to end, those that save most first."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from .sector import LEFT_OUT, Sector, Tour, least_in_rows, length


@dataclass(eq=False)
class _Path:
    """A tour without its center. `to` gives its cost and minutes when it ends at either end."""

    stops: list[int]
    load: float
    to: dict[int, tuple[float, ...]]

    def other_end(self, end: int) -> int:
        return self.stops[0] + self.stops[-1] - end

    def ending_at(self, end: int) -> list[int]:
        return self.stops if self.stops[-1] == end else self.stops[::-1]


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
    return _Path(
        stops.tolist(), load, {int(way[-1]): measured(way) for way in (stops, stops[::-1])}
    )


def _joined(sector: Sector, home: int, paths: list[_Path]) -> list[_Path]:
    room = sector.capacity - min(path.load for path in paths)
    at_end = {path.stops[end]: path for path in paths if path.load <= room for end in (0, -1)}
    if len(at_end) < 2:
        return paths
    cost, kept = sector.cost.item, dict.fromkeys(paths)
    minutes = (lambda *_: 0.0) if sector.minutes is None else sector.minutes.item

    for last, first in _by_saving(sector, home, np.array(list(at_end))):
        one, other = at_end.get(last), at_end.get(first)
        if one is None or other is None or one is other or one.load + other.load > sector.capacity:
            continue
        start, end = one.other_end(last), other.other_end(first)
        head, tail = one.to[last], other.to[end]
        # On one-way streets, driving a tour the other way round may cost more than is saved.
        turning = head[0] + tail[0] - one.to[one.stops[-1]][0] - other.to[other.stops[-1]][0]
        leg, time = cost(last, first), head[1] + minutes(last, first) + tail[1]
        if turning > leg + sector.rounding or turning > cost(last, home) + cost(home, first) - leg:
            continue
        if minutes(home, start) + time + minutes(end, home) > sector.shift:
            continue
        back = other.to[first], (cost(first, last), minutes(first, last)), one.to[start]
        both = _Path(
            one.ending_at(last) + other.ending_at(first)[::-1],
            one.load + other.load,
            {end: (head[0] + leg + tail[0], time), start: tuple(map(sum, zip(*back)))},
        )
        del at_end[last], at_end[first], kept[one], kept[other]
        at_end[start] = at_end[end] = both
        kept[both] = None
    return list(kept)


def _by_saving(sector: Sector, home: int, ends: Ints) -> Iterator[tuple[int, int]]:
    """Pairs of near ends whose leg would lose nothing."""
    cost, count = sector.cost, sector.near.shape[1]
    if len(ends) == len(sector):
        last, first = np.arange(len(ends)).repeat(count), sector.near.ravel()
    else:
        near = least_in_rows(cost[np.ix_(ends, ends)], count)
        last, first = ends.repeat(near.shape[1]), ends[near.ravel()]
    saving: Floats = cost[last, home] + cost[home, first] - cost[last, first]
    order = np.argsort(-saving)[: (saving >= 0).sum()]
    return zip(last[order].tolist(), first[order].tolist())
