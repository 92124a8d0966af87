"""Ruin and recreate, after Christiaens and Vanden Berghe's slack induction by string removals.

A trial takes strings of stops out of neighbouring tours, and puts each stop back where it costs
least. A round makes a batch of trials from the same tours, as rows of arrays. All that pass the
annealing test and do not touch each other are then kept together.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...distance.segments import spread
from .parameters import TourParameters
from .sector import LEFT_OUT, Sector, Tour, least_in_rows

_SPARE_VANS = 3
"""Empty tours at each center, which a trial may fill."""
_NEAR_CENTERS = 3
"""A stop may open a tour at so many."""
_ORDER_SHARES = np.array([4, 4, 2, 1]) / 11
"""How often stops go back at random, largest first, farthest first and nearest first."""
_BLINK = 0.01
"""The chance that a place is overlooked."""


class _Links(NamedTuple):
    """Rings of nodes: the stops, and then one node at its center for each van.

    The last van is no van. Its stops are those taken out or left out, each linked to itself.
    """

    succ: Ints
    pred: Ints
    van: Ints


class RuinRecreate:
    def __init__(
        self, sector: Sector, tours: list[Tour], rng: np.random.Generator, given: TourParameters
    ) -> None:
        self.sector, self.rng, self.given = sector, rng, given
        n, m = sector.serving.shape
        driven = [tour for tour in tours if tour.center != LEFT_OUT]
        self.home = np.array([*(tour.center for tour in driven), *[*range(m)] * _SPARE_VANS, 0])
        self.no_van, self.size = len(self.home) - 1, n + len(self.home)
        place = np.append(np.arange(n), n + self.home)
        self.cost = sector.cost[place].take(place, axis=1)
        self.minutes = None if sector.minutes is None else sector.minutes[place].take(place, axis=1)
        succ, van = np.arange(self.size), np.append(np.full(n, self.no_van), range(len(self.home)))
        for number, (_, stops) in enumerate(driven):
            succ[np.append(n + number, stops)], van[stops] = np.append(stops, n + number), number
        self.links = _Links(*(each.astype(np.int16) for each in (succ, succ.argsort(), van)))
        alone = sector.cost[:n, n:] + sector.cost[n:, :n].T
        self.near_centers = least_in_rows(alone + sector.serving, _NEAR_CENTERS)
        self.orders = np.stack([np.zeros(n), -sector.load[:n], -alone.min(1), alone.min(1)])
        self.has_choice = m > 1 or sector.left_out.min() < sector.forbidden
        """Whether the load of a center can change."""
        self.gain = self.best_gain = 0.0
        self.best = self.links
        self._take_stock()

    def tours(self, links: _Links) -> list[Tour]:
        order = self._in_order(links)
        vans, first = np.unique(links.van[order], return_index=True)
        tours = []
        for van, stops in zip(vans, np.split(order, first[1:])):
            if van == self.no_van:
                tours += [Tour(LEFT_OUT, stop) for stop in stops[:, None]]
            else:
                tours.append(Tour(int(self.home[van]), stops))
        return tours

    def round(self, temperature: float) -> None:
        batch = _Batch(self, self.given.batch)
        batch.recreate(*batch.ruin())
        change = batch.changes()
        threshold = temperature * self.rng.exponential(size=len(change))
        passed = np.flatnonzero((change < threshold) & (np.abs(change) > self.sector.rounding))
        if not len(passed):
            return
        passed = passed[np.argsort((change - threshold)[passed])]
        nodes, others = batch.touched(passed)
        claims = np.hstack([nodes, others])
        is_first = claims.argmax(axis=0) == np.arange(len(passed))[:, None]
        kept = (is_first | ~claims).all(axis=1)
        row, node = np.nonzero(nodes[kept])
        self.links = _Links(*(each.copy() for each in self.links))
        for own, tried in zip(self.links, batch.links):
            own[node] = tried[passed[kept][row] * self.size + node]
        self.gain -= change[passed[kept]].sum()
        if self.gain > self.best_gain:
            self.best, self.best_gain = self.links, self.gain
        self._take_stock()

    def _in_order(self, links: _Links) -> Ints:
        """The stops by van, and as it visits them. Ranks come from doubling the stride."""
        n = len(self.sector)
        before = np.append(links.pred[:n], np.arange(n, self.size))
        rank = (before != np.arange(self.size)).astype(np.intp)
        while (further := rank.take(before)).any():
            rank += further
            before = before.take(before)
        return np.argsort(links.van[:n].astype(np.intp) * self.size + rank[:n])

    def _take_stock(self) -> None:
        sector, n, vans = self.sector, len(self.sector), len(self.home)
        succ, van = self.links.succ, self.links.van[:n]
        self.order = self._in_order(self.links)
        self.position = np.empty(n, np.intp)
        self.position[self.order] = np.arange(n)
        self.count = np.bincount(van, minlength=vans)
        self.first = self.count.cumsum() - self.count
        self.room = sector.capacity - np.bincount(van, sector.load[:n], vans)
        self.room[self.no_van] = -np.inf
        self.time_left = np.zeros(vans)
        if self.minutes is not None:
            legs = self.minutes[np.arange(self.size), succ]
            self.time_left = sector.shift - np.bincount(self.links.van, legs, vans)
        served = sector.demand * (van != self.no_van)
        self.center_load = np.bincount(self.home[van], served, sector.serving.shape[1])
        empty = np.flatnonzero(self.count[:-1] == 0)
        spare = np.full(len(self.center_load), self.no_van)
        spare[self.home[empty]] = empty
        self.anchors = np.hstack(
            [sector.near[:, 1 : self.given.neighbours + 1], n + spare[self.near_centers]]
        )
        """A stop may go before or after these nodes."""


class _Batch:
    """Each trial has its own copy of the links, of the vans' room and of the centers' loads."""

    def __init__(self, base: RuinRecreate, trials: int) -> None:
        self.base, self.sector, self.rng, self.trials = base, base.sector, base.rng, trials
        self.links = _Links(*(np.tile(each, trials) for each in base.links))
        self.room, self.time_left = np.tile(base.room, trials), np.tile(base.time_left, trials)
        self.center_load = np.tile(base.center_load, (trials, 1))
        self.change = np.zeros(trials)
        self.is_out = np.zeros(trials * base.size, bool)
        self.patience = np.maximum(self.rng.exponential(2, trials), 1)
        """A stop is served at up to this many times its price: the next ones may share the way."""

    def ruin(self) -> tuple[Ints, Ints, Ints]:
        """Take the strings out. Gives pairs of trial and stop, and the nodes of the ruined vans."""
        base, sector, size, vans = self.base, self.sector, self.base.size, len(self.base.home)
        trial, stop, ruined = self._strings()
        self.is_out[trial * size + stop] = True
        after, before, van = (each[stop].astype(np.intp) for each in base.links)
        # The pairs are in the order of the tours, so the nth start and the nth end match.
        starts, ends = (~self.is_out[trial * size + each] for each in (before, after))
        gap, left, right = trial[starts], before[starts], after[ends]
        self.links.succ[gap * size + left], self.links.pred[gap * size + right] = right, left
        for each, value in zip(self.links, (stop, stop, base.no_van)):
            each[trial * size + stop] = value

        def saved(measure: Floats) -> Floats:
            legs = measure[stop, after]
            legs[starts] += measure[left, stop[starts]] - measure[left, right]
            return legs

        was_out, slot = van == base.no_van, trial * vans + van
        own = np.where(was_out, sector.left_out[stop], sector.serving[stop, base.home[van]])
        self.change -= np.bincount(trial, saved(base.cost) + own, self.trials)
        self.room += np.bincount(slot, sector.load[stop], len(self.room))
        if base.minutes is not None:
            self.time_left += np.bincount(slot, saved(base.minutes), len(self.room))
        loads = self.center_load.ravel()
        at = trial * len(base.center_load) + base.home[van]
        loads -= np.bincount(at, sector.demand[stop] * ~was_out, len(loads))
        return trial, stop, ruined

    def recreate(self, trial: Ints, stop: Ints, ruined: Ints) -> None:
        """Step k puts back the kth stop of every trial."""
        rule = self.rng.choice(len(_ORDER_SHARES), self.trials, p=_ORDER_SHARES)
        order = np.lexsort((self.rng.random(len(stop)), self.base.orders[rule[trial], stop], trial))
        step = np.arange(len(trial)) - np.searchsorted(trial, trial)
        by_step = order[np.argsort(step, kind="stable")]
        trial, stop = trial[by_step], stop[by_step]
        anchors = np.hstack([self.base.anchors[stop], ruined[trial]])
        overlooked = np.zeros(anchors.shape)
        overlooked.ravel()[self.rng.integers(0, anchors.size, int(_BLINK * anchors.size))] = np.inf
        ends = np.bincount(step).cumsum().tolist()
        for part in map(slice, [0, *ends], ends):
            self._insert(trial[part], stop[part], anchors[part], overlooked[part])

    def changes(self) -> Floats:
        """What each trial adds to the cost."""
        depots, forbidden = self.sector.depots, self.sector.forbidden
        operating = depots.cost(self.center_load, forbidden)
        operating -= depots.cost(self.base.center_load, forbidden)
        # Along the shortest routes, leaving a stop out can make a tour slower.
        is_late = self.time_left.reshape(self.trials, -1) < np.minimum(self.base.time_left, 0)
        return self.change + operating.sum(axis=1) + forbidden * is_late.any(axis=1)

    def touched(self, trials: Ints) -> tuple[Bools, Bools]:
        """What only one trial may change: nodes; and vans that fill up, and centers' loads."""
        base = self.base

        def rows(values: Floats | Ints | Bools) -> Floats:
            return values.reshape(self.trials, -1)[trials]

        nodes = rows(self.is_out) | (rows(self.links.succ) != base.links.succ)
        nodes |= rows(self.links.pred) != base.links.pred
        fuller = rows(self.room) < base.room - 1e-12 * self.sector.capacity
        fuller |= rows(self.time_left) < base.time_left
        moved = np.abs(rows(self.center_load) - base.center_load) > 1e-12 * base.center_load
        return nodes, np.hstack([fuller, moved])

    def _strings(self) -> tuple[Ints, Ints, Ints]:
        base, rng, given, n = self.base, self.rng, self.base.given, len(self.sector)
        near, rows = (
            self.sector.near[rng.integers(0, n, self.trials)],
            np.arange(self.trials)[:, None],
        )
        # A string holds the nearest stop of another tour, or where tours are few, any near stop.
        van, rank = base.links.van[near], np.arange(near.shape[1])
        nearest = np.empty((self.trials, len(base.home)), np.int16)
        nearest[rows, van[:, ::-1]] = rank[::-1]
        is_nearest = (nearest[rows, van] == rank) | (van == base.no_van)
        lot = np.where(is_nearest, rank, len(rank) * (0.7 + 4 * rng.random(near.shape)))
        anchor = near[rows, lot.argsort(axis=1)[:, : given.most_strings]]
        strings = rng.integers(1, anchor.shape[1] + 1, self.trials)
        trial, column = spread(strings)
        at, van = base.position[anchor[trial, column]], base.links.van[anchor[trial, column]]
        is_out = van == base.no_van
        first, count = np.where(is_out, at, base.first[van]), np.where(is_out, 1, base.count[van])
        longest = np.minimum(count, -(-given.most_removed // np.maximum(strings[trial], 2)))
        size = rng.integers(1, longest + 1)
        start = at - first - rng.integers(0, size)
        # A split string keeps stops in its middle, which frees room at a distance.
        kept = rng.integers(0, count - size + 1) * (rng.random(len(at)) < given.split_share)
        string, offset = spread(size)
        offset += kept[string] * (offset > rng.integers(0, size)[string])
        position = first[string] + (start[string] + offset) % count[string]
        trial, position = np.divmod(np.unique(trial[string] * n + position), n)
        return trial, base.order[position], n + base.links.van[anchor].astype(np.intp)

    def _insert(self, trial: Ints, stop: Ints, anchors: Ints, extra: Floats) -> None:
        base, sector, (succ, pred, vans) = self.base, self.sector, self.links
        size, each, row = base.size, np.arange(len(trial)), trial * base.size
        at = anchors + row[:, None]
        van = vans.take(at)
        slot = van + (trial * len(base.home))[:, None]
        extra[self.room.take(slot) < sector.load[stop][:, None]] = np.inf
        if base.has_choice:
            load, depots = self.center_load[trial], sector.depots
            by_center = depots.cost(load + sector.demand[stop][:, None], sector.forbidden)
            by_center += sector.serving[stop] - depots.cost(load, sector.forbidden)
            extra += by_center.take(base.home.take(van) + (each * load.shape[1])[:, None])
        origin, target = np.empty((2, 2, *anchors.shape), np.intp)
        origin[0], target[0], origin[1], target[1] = anchors, succ.take(at), pred.take(at), anchors
        origin *= size
        legs = origin + stop[:, None], target + (stop * size)[:, None], origin + target

        def detours(measure: Floats) -> Floats:
            return measure.take(legs[0]) + measure.take(legs[1]) - measure.take(legs[2])

        detour = detours(base.cost)
        score = detour + extra
        if base.minutes is not None:
            delay = detours(base.minutes)
            score[delay > self.time_left.take(slot)] = np.inf
        side = score[1] < score[0]
        column = np.minimum(score[0], score[1]).argmin(axis=1)
        best = side[each, column].astype(np.intp), each, column
        is_placed = score[best] < sector.left_out[stop] * self.patience[trial]
        self.change[trial[~is_placed]] += sector.left_out[stop[~is_placed]]
        best = best[0][is_placed], each[is_placed], column[is_placed]
        trial, stop, row = trial[is_placed], stop[is_placed], row[is_placed]
        before, after, van, slot = origin[best] // size, target[best], van[best[1:]], slot[best[1:]]
        succ[row + before] = pred[row + after] = stop
        succ[row + stop], pred[row + stop], vans[row + stop] = after, before, van
        center = base.home[van]
        self.change[trial] += detour[best] + sector.serving[stop, center]
        self.room[slot] -= sector.load[stop]
        self.center_load[trial, center] += sector.demand[stop]
        if base.minutes is not None:
            self.time_left[slot] -= delay[best]
