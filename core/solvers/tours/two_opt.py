"""Local search by 2-opt and 2-opt*, over near neighbours, and by moving a tour's center.

Each move puts in the leg from a stop i to a stop j near it, and one further leg to close the
tours. All are weighed at once from running sums, which are kept for both directions of travel.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Floats, Ints
from .sector import LEFT_OUT, Sector, Tour

Measure = Callable[[Ints, Ints], Floats]

_NEIGHBOURS = 12
"""A leg to a farther stop is seldom part of a gain."""
_TAILS, _HEADS, _ENDS = range(3)
"""The head of i's tour with the tail of j's; both heads; both tails. The rests form the other."""


def descend(
    sector: Sector, tours: list[Tour], should_stop: Callable[[], bool], keep_centers: bool = False
) -> list[Tour]:
    """Until no move gains. In each round a tour takes part in one move at most."""
    tours = tours if keep_centers else _recentered(sector, tours)
    left_out = [tour for tour in tours if tour.center == LEFT_OUT]
    tours = [tour for tour in tours if tour.center != LEFT_OUT]
    while tours and not should_stop() and (better := _Moves(sector, tours).made()) is not None:
        tours = better
    return tours + left_out


def _best_cut(cycle: Floats, out: Floats, back: Floats) -> tuple[Ints, Floats]:
    """Where each of m centers best enters a ring of s stops: the first stop, and the whole cost.

    `cycle` (s,) is the leg into each stop, and `out` and `back` (m, s) the legs of the centers.
    """
    added = out + np.roll(back, 1, axis=1) - cycle
    return added.argmin(axis=1), cycle.sum() + added.min(axis=1)


def _recentered(sector: Sector, tours: list[Tour]) -> list[Tour]:
    """Each tour at the center, and cut at the leg, that suit it best. Or left out whole."""
    n, loads, result = len(sector), sector.center_loads(tours), []
    for tour in tours:
        center, stops = tour
        if center == LEFT_OUT:
            result.append(tour)
            continue
        first, cost = _best_cut(
            sector.cost[np.roll(stops, 1), stops], sector.cost[n:, stops], sector.cost[stops, n:].T
        )
        demand, rest = sector.demand[stops].sum(), loads.copy()
        rest[center] -= demand
        operating = sector.depots.cost(np.stack([rest, rest + demand]), sector.forbidden)
        cost += sector.serving[stops].sum(axis=0) + operating[1] - operating[0]
        best = int(cost.argmin())
        moved = Tour(best, np.roll(stops, -first[best]))
        now = sector.tour_cost(tour) + operating[1, center] - operating[0, center]
        if sector.left_out[stops].sum() < min(now, cost[best]):
            result += [Tour(LEFT_OUT, stop) for stop in stops[:, None]]
            loads = rest
            continue
        if cost[best] < now - sector.rounding and sector.fits(moved):
            tour, loads = moved, rest
            loads[best] += demand
        result.append(tour)
    return result


class _Moves:
    """The tours lie end to end in `place`, each with its center at both ends."""

    def __init__(self, sector: Sector, tours: list[Tour]) -> None:
        self.sector, self.tours = sector, tours
        self.place = np.concatenate([sector.places(tour) for tour in tours])
        sizes = np.array([len(tour.stops) + 2 for tour in tours])
        self.tour = np.arange(len(tours)).repeat(sizes)
        self.start, self.end = (sizes.cumsum() - sizes)[self.tour], (sizes.cumsum() - 1)[self.tour]

    def made(self) -> list[Tour] | None:
        """The tours after the best moves, or None if there is none."""
        sector, tours, used = self.sector, list(self.tours), set()
        for kind, i, j in self._gaining().T.tolist():
            one, other = self.tour[i], self.tour[j]
            if one not in used and other not in used:
                center, (first, second) = tours[one].center, self._parts(kind, i, j)
                new = [Tour(center, first), Tour(center, second)]
                if all(map(sector.fits, new)):  # running sums round in their own way
                    tours[other], tours[one] = new[1], new[0]
                    used |= {one, other}
        return [tour for tour in tours if len(tour.stops)] if used else None

    def _gaining(self) -> Ints:
        """(3, moves) kind, i and j, as positions in `place`. The best come first."""
        sector, (i, j) = self.sector, self._pairs()
        is_same = self.tour[i] == self.tour[j]
        first, second, before = self._measured(lambda a, b: sector.cost[a, b], i, j)
        change = first + second - before
        is_gain = (change < -len(sector) * sector.rounding) & (~is_same | (i < j))
        is_gain[_TAILS] &= ~is_same
        kind, pair = np.nonzero(is_gain)
        order = np.argsort(change[kind, pair])
        kind, i, j = kind[order], i[pair[order]], j[pair[order]]
        limits: list[tuple[Measure, float]] = [
            (lambda a, b: (sector.load[a] + sector.load[b]) / 2, sector.capacity)
        ]
        if (minutes := sector.minutes) is not None:
            limits.append((lambda a, b: minutes[a, b], sector.shift))
        for measure, limit in limits:
            fits = np.maximum(*self._measured(measure, i, j)[:2])[kind, np.arange(len(i))] <= limit
            kind, i, j = kind[fits], i[fits], j[fits]
        return np.stack([kind, i, j])

    def _pairs(self) -> tuple[Ints, Ints]:
        """Near stops of one center, whose leg is cheaper than one of those that they have now."""
        sector, place = self.sector, self.place
        stops = np.flatnonzero(place < len(sector))
        position = np.full(len(sector), -1)
        position[place[stops]] = stops
        near = position[sector.near[place[stops], 1 : _NEIGHBOURS + 1]]
        i, j = stops.repeat(near.shape[1]), near.ravel()
        legs = sector.cost[place[:-1], place[1:]]
        dearest = np.maximum(np.append(legs, 0), np.append(0, legs))
        is_useful = sector.cost[place[i], place[j]] < np.maximum(dearest[i], dearest[j])
        is_useful &= (j >= 0) & (place[self.start[i]] == place[self.start[j]])
        return i[is_useful], j[is_useful]

    def _measured(self, measure: Measure, i: Ints, j: Ints) -> tuple[Floats, Floats, Floats]:
        """The two new tours, (3, pairs) by kind, and the old ones together."""
        place, start, end = self.place, self.start, self.end
        is_leg = self.tour[:-1] == self.tour[1:]
        ahead, back = (
            np.append(0.0, (measure(*ends) * is_leg).cumsum())
            for ends in ((place[:-1], place[1:]), (place[1:], place[:-1]))
        )
        head, tail = ahead - ahead[start], ahead[end] - ahead
        head_back, tail_back = back - back[start], back[end] - back

        def leg(a: Ints, b: Ints) -> Floats:
            return measure(place[a], place[b])

        first = leg(i, j) + np.stack(
            [head[i] + tail[j], head[i] + head_back[j], tail_back[i] + tail[j]]
        )
        second = np.stack(
            [
                head[j - 1] + leg(j - 1, i + 1) + tail[i + 1],
                tail_back[i + 1] + leg(i + 1, j + 1) + tail[j + 1],
                head[i - 1] + leg(i - 1, j - 1) + head_back[j - 1],
            ]
        )
        # Within one tour the two overlap, by exactly that tour driven backwards.
        is_same = self.tour[i] == self.tour[j]
        first = np.where(is_same, first + second - tail_back[start[i]], first)
        return first, second * ~is_same, tail[start[i]] + tail[start[j]] * ~is_same

    def _parts(self, kind: int, i: int, j: int) -> tuple[Ints, Ints]:
        place, shift = self.place, int(kind != _ENDS)
        a, b = i + shift, j + (kind == _HEADS)
        head, tail = place[self.start[i] + 1 : a], place[a : self.end[i]]
        other_head, other_tail = place[self.start[j] + 1 : b], place[b : self.end[j]]
        if self.tour[i] == self.tour[j]:
            return np.concatenate([head, place[a:b][::-1], other_tail]), place[:0]
        if kind == _TAILS:
            return np.append(head, other_tail), np.append(other_head, tail)
        return np.append(head, other_head[::-1]), np.append(tail[::-1], other_tail)
