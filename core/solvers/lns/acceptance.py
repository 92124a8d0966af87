"""The acceptance rule: only improvements enter the partition."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import add

from ...model.plan import FREE
from ..shared.partition import Cluster, Partition, Score, overspends
from .descent import LocalOptima

_MOST_DEFERRED = 12
"""Of each kind. Every pair of an addition and a drop is tried in each round."""
_NO_CHANGE = Score(0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Change:
    """One row of `optima` in the place of `old`, and what that adds to the score."""

    old: Partition
    optima: LocalOptima
    row: int
    delta: Score

    @cached_property
    def added(self) -> int:
        return int(self.optima.batch.paid[self.row].sum()) - len(self.old)

    @cached_property
    def new(self) -> Partition:
        optima, row = self.optima, self.row
        return optima.batch.partition(row, optima.cost[row], optima.violation[row])


class Acceptance:
    """Makes the best changes that do not overlap.

    One that the limits on the count forbid is deferred until there is an opposite one, anywhere
    on the map: together they move a center farther than any one region reaches.
    """

    def __init__(self, count_range: tuple[int, int], budget: float = math.inf) -> None:
        self._budget = budget
        self._fewest, self._most = count_range
        self._deferred: dict[int, list[Change]] = {1: [], -1: []}

    def fits(self, count: int) -> bool:
        return self._fewest <= count <= self._most

    def worst_deferred(self, added: int) -> float:
        """The rise in cost that a change must stay under to be deferred."""
        waiting = self._deferred[added]
        return waiting[-1].delta.cost if len(waiting) == _MOST_DEFERRED else float("inf")

    def commit(self, partition: Partition, changes: Iterable[Change]) -> Partition:
        alive = dict.fromkeys(partition)
        for change in sorted(changes, key=lambda each: each.delta):
            if self.fits(len(alive) + change.added):
                if change.delta < _NO_CHANGE:
                    _apply(alive, [change], self._budget)
            elif change.added in self._deferred:
                self._defer(change)
        for more in self._deferred[1]:
            for fewer in self._deferred[-1]:
                if Score(*map(add, more.delta, fewer.delta)) < _NO_CHANGE:
                    _apply(alive, [more, fewer], self._budget)
        for waiting in self._deferred.values():
            waiting[:] = [change for change in waiting if all(c in alive for c in change.old)]
        return list(alive)

    def _defer(self, change: Change) -> None:
        waiting, cost = self._deferred[change.added], change.delta.cost
        if all(abs(other.delta.cost - cost) > 1e-9 * abs(cost) for other in waiting):
            waiting[:] = sorted([*waiting, change], key=lambda each: each.delta)[:_MOST_DEFERRED]


def _apply(alive: dict[Cluster, None], changes: list[Change], budget: float) -> None:
    """Make the changes, unless they overlap, are out of date, share a site or break the budget."""
    old = [cluster for change in changes for cluster in change.old]
    if len(set(old)) < len(old) or not all(cluster in alive for cluster in old):
        return
    new = [cluster for change in changes for cluster in change.new]
    if not overspends(alive, budget) and overspends(
        chain(new, (c for c in alive if c not in old)), budget
    ):
        return
    sites = [cluster.site for cluster in new if cluster.site != FREE]
    if sites:
        held = {cluster.site for cluster in alive} - {cluster.site for cluster in old}
        if len(set(sites)) < len(sites) or not held.isdisjoint(sites):
            return
    for cluster in old:
        del alive[cluster]
    alive.update(dict.fromkeys(new))
