"""The large neighbourhood: rebuild a few adjacent clusters at a time, and keep what is better."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from ...arrays import Floats, Ints
from ..shared.instance import Instance
from ..shared.partition import Partition, Score, score
from ..shared.workspace import THREADS, Workspace
from .acceptance import Acceptance, Change
from .batch import Batch
from .descent import LocalOptima, descend
from .parameters import SearchParameters
from .regions import Regions
from .trials import affordable, batch_size, crossover_trials, mild_weights, random_trials

_PRECISE = 1e-7
"""A tolerance under which a descent also tries shifts and swaps, and places centers exactly."""


class NeighbourhoodSearch:
    """Holds a partition, and improves it a round of trials at a time."""

    def __init__(
        self,
        work: Workspace,
        instance: Instance,
        partition: Partition,
        rng: np.random.Generator,
        parameters: SearchParameters,
    ) -> None:
        self.work, self.instance, self.pyramid = work, instance, work.pyramid
        self.partition, self.rng, self.parameters = partition, rng, parameters
        self._acceptance = Acceptance(instance.problem.count_range, instance.problem.rules.budget)

    @property
    def score(self) -> Score:
        return score(self.partition)

    def explore(self, parent: Partition | None = None, only_shake: bool = False) -> int:
        """Run a round of trials, at random or from a parent, and count them.

        Trials that `only_shake` keep the centers, and descend until nothing at all is gained.
        """
        tolerance = _PRECISE if only_shake else self.parameters.trial_tolerance
        current = Regions(self.instance, self.partition)
        other = None if parent is None else Regions(self.instance, parent)

        def lane(rng: np.random.Generator) -> tuple[int, list[Change]]:
            if other is None:
                batch = random_trials(current, self.parameters, rng, only_shake)
            else:
                batch = crossover_trials(current, other, rng)
            size = batch.regions.shape[1]
            added = batch.paid.sum(axis=1) - size
            batch.weight = mild_weights(current, len(batch), rng)
            batch.fewest = np.minimum(batch.fewest, size + added)
            batch.target[:] = 0.0
            for step in (1, -1):
                if not self._acceptance.fits(len(current.partition) + step):
                    batch.target[added == step] = self._acceptance.worst_deferred(step)
            batch.target += current.cost[batch.regions].sum(axis=1)
            batch.target[current.violation[batch.regions].sum(axis=1) > 0] = np.inf
            return len(batch), self._changes(current, batch, tolerance)

        generators = map(np.random.default_rng, self.rng.integers(2**63, size=THREADS))
        counts, changes = zip(*self.work.threads.map(lane, generators))
        self.partition = self._acceptance.commit(self.partition, chain(*changes))
        return sum(counts)

    def local_search(self, tolerance: float = _PRECISE, strict: bool = True) -> None:
        """Descend, without adding or dropping, in regions that between them cover every center.

        Unless `strict`, loads may leave their limits on the way, which lets chains of moves happen.
        """
        waiting = set(self.partition)
        # Among many centers, the last few would each take a round of their own.
        while len(waiting) > len(self.partition) // 100 and not self.work.watch.is_interrupted():
            current = Regions(self.instance, self.partition)
            regions = self._apart(current, [c in waiting for c in self.partition])
            waiting.difference_update(self.partition[index] for index in regions.ravel())
            weights = mild_weights(current, 1, self.rng)

            def lane(
                part: Ints, current: Regions = current, weight: Floats = weights
            ) -> list[Change]:
                batch = current.cut(part)
                batch.weight[current.violation[part].any(axis=1) | (not strict)] = weight
                return self._changes(current, batch, tolerance)

            changes = self.work.threads.map(
                lane, np.array_split(regions, min(THREADS, len(regions)))
            )
            self.partition = self._acceptance.commit(self.partition, chain(*changes))
            waiting.intersection_update(self.partition)

    def _apart(self, current: Regions, wanted: list[bool]) -> Ints:
        """Regions that do not overlap, each around one of the wanted clusters."""
        usual = (self.parameters.smallest_region + self.parameters.largest_region) // 2
        size = min(usual, len(wanted))
        room = THREADS * batch_size(current, size)
        own = self.rng.permutation(np.flatnonzero(wanted))
        own = own[: max(64, min(4 * room, 4_000_000 // len(wanted)))]
        regions: list[Ints] = []
        used: set[int] = set()
        for region in current.around(current.random_points(own, self.rng), own, size):
            if used.isdisjoint(region) and len(regions) < room:
                regions.append(region)
                used.update(region)
        return np.array(regions[: THREADS * affordable(current, np.array(regions))])

    def _changes(self, current: Regions, batch: Batch, tolerance: float) -> list[Change]:
        stop = self.work.watch.is_interrupted
        ended = descend(batch, self.pyramid, self.parameters, tolerance, stop)
        return [c for each in ended for c in _worthwhile(current, each)]


def _worthwhile(current: Regions, optima: LocalOptima) -> Iterator[Change]:
    """The trials that mend a rule, or that change the cost and stay under their target."""
    batch = optima.batch
    regions, cost = batch.regions, optima.cost.sum(axis=1)
    rise = cost - current.cost[regions].sum(axis=1)
    broken = np.round(optima.violation.sum(axis=1) - current.violation[regions].sum(axis=1), 9)
    idle = (batch.per_slot(batch.is_point) == 0) & batch.paid & ~batch.required
    wanted = (broken == 0) & (cost < batch.target) & (np.abs(rise) > 1e-12 * cost)
    for row in np.flatnonzero((wanted | (broken < 0)) & ~idle.any(axis=1) & np.isfinite(cost)):
        old = [current.partition[index] for index in regions[row]]
        yield Change(old, optima, row, Score(broken[row], rise[row]))
