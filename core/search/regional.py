"""Regional search: rebuild a few neighbouring centers at a time, and keep what is cheaper."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..model.plan import FREE
from .atlas import Atlas
from .batch import Batch
from .cluster import Layout, score
from .descent import Settled, descend
from .level import Level
from .trials import NEW_SLOTS, Regions, drop, open_near, shake

LANES = 2
"""Batches per round. It is fixed, so that a plan does not depend on the number of cores."""

_ENTRIES = 250_000
"""Slots x points in a batch: large enough to hide Python's overhead, small enough for the cache."""

_MAX_TRIALS = 128
_SHELF = 12

#          add  drop  shake  share
_MOVES = np.array([
    (1, 0, 0, 0.20),
    (0, 1, 0, 0.15),
    (1, 1, 0, 0.25),
    (2, 2, 0, 0.12),
    (2, 1, 0, 0.08),
    (1, 2, 0, 0.08),
    (0, 0, 1, 0.12),
])  # fmt: skip


@dataclass(frozen=True, eq=False)
class Change:
    """Clusters to put in the place of others, and what that does to (violation, cost)."""

    old: Layout
    new: Layout
    delta: tuple[float, float]

    @property
    def added(self) -> int:
        return len(self.new) - len(self.old)


@dataclass(frozen=True, eq=False)
class _Job:
    regions: Ints
    batch: Batch
    taken: Bools
    allowed: Floats
    """(B,) by how much each trial may raise the cost and still be taken."""


class RegionalSearch:
    """Holds a layout, and improves it a round of trials at a time."""

    def __init__(
        self,
        level: Level,
        atlas: Atlas | None,
        layout: Layout,
        rng: np.random.Generator,
        threads: Executor,
        should_stop: Callable[[], bool],
    ) -> None:
        self.level, self.atlas, self.layout, self.rng = level, atlas, layout, rng
        self._threads, self._should_stop = threads, should_stop
        self.on_settled: Callable[[Settled], None] = lambda settled: None
        # Changes that the limits on the count forbid alone, kept to be paired with an opposite.
        self._shelves: dict[int, list[Change]] = {1: [], -1: []}

    def explore(self, temperature: float = 0.0) -> int:
        """Run a round of random trials, and count them. The cost may rise by about `temperature`."""
        regions = Regions(self.level, self.layout)
        jobs = [self._random_job(regions, temperature) for _ in range(LANES)]
        self._run(regions, jobs, 1e-4)
        return sum(len(job.regions) for job in jobs)

    def settle(self, size: int = 7, tolerance: float = 1e-7) -> None:
        """Descend, without adding or dropping, in regions that between them cover every center."""
        waiting = set(self.layout)
        while waiting and not self._should_stop():
            regions = Regions(self.level, self.layout)
            count = min(size, len(self.layout))
            own = self.rng.permutation([i for i, c in enumerate(self.layout) if c in waiting])
            room = LANES * self._batch_size(regions, count)
            own = own[: max(64, min(4 * room, 4_000_000 // len(self.layout)))]
            chosen: list[Ints] = []
            used: set[int] = set()
            for region in regions.around(regions.random_points(own, self.rng), own, count):
                if used.isdisjoint(region) and len(chosen) < room:
                    chosen.append(region)
                    used.update(region)
            waiting.difference_update(self.layout[i] for i in used)
            jobs = []
            for part in np.array_split(np.array(chosen), min(LANES, len(chosen))):
                batch = regions.cut(part)
                broken = regions.violation[part].sum(axis=1) > 0
                batch.weight[broken] = self._mild_weights(regions, len(part))[broken]
                jobs.append(_Job(part, batch, regions.taken(part), np.zeros(len(part))))
            self._run(regions, jobs, tolerance)

    def _batch_size(self, regions: Regions, count: int) -> int:
        entries = (count + NEW_SLOTS) * count * regions.sizes.mean()
        entries += count * len(self.level.catalog.sites) / 2
        return int(np.clip(_ENTRIES // entries, 1, _MAX_TRIALS))

    def _mild_weights(self, regions: Regions, count: int) -> Floats:
        per_point = regions.cost.sum() / len(self.level.group)
        per_point = max(per_point, 1e-12 * self.level.objective.forbidden)
        return per_point * np.exp(self.rng.uniform(np.log(0.05), np.log(2.0), count))

    def _random_job(self, regions: Regions, temperature: float) -> _Job:
        rng, centers = self.rng, len(self.layout)
        size = min(centers, int(rng.integers(3, 10)))
        count = min(self._batch_size(regions, size), 8 * self.level.size)
        odds = regions.cost + regions.cost.mean() + 1e-300
        if regions.violation.any():
            odds = odds / odds.sum() + (regions.violation > 0) / (regions.violation > 0).sum()
        own = rng.choice(centers, count, p=odds / odds.sum())
        seeds = regions.random_points(own, rng)
        chosen = regions.around(seeds, own, size, rng.uniform(1, 1.5, (count, centers)))
        if self.level.objective.has_load_limits and size < centers:
            # The center with room to spare may be anywhere.
            far = rng.integers(centers, size=count)
            far_off = (rng.random(count) < 0.2) & (chosen != far[:, None]).all(axis=1)
            chosen[far_off, -1] = far[far_off]
        batch, taken = regions.cut(chosen, NEW_SLOTS), regions.taken(chosen)
        batch.weight = self._mild_weights(regions, count)

        fewest, most = self.level.problem.count_range
        odds = _MOVES[:, 3].copy()
        if size == centers:  # no other region is left to make up for the count
            after = centers + _MOVES[:, 0] - _MOVES[:, 1]
            odds *= (after >= fewest) & (after <= most) | (after == centers)
        if most == self.level.problem.sites.required.sum():
            odds = _MOVES[:, 2]
        adds, drops, shakes, _ = _MOVES[rng.choice(len(odds), count, p=odds / odds.sum())].T
        for extra in range(NEW_SLOTS):
            near = chosen[np.arange(count), rng.integers(min(size, 3), size=count)]
            where = regions.random_points(near, rng) if extra else seeds
            open_near(batch, size + extra, adds > extra, where, taken, rng)
        for extra in range(NEW_SLOTS):
            slots = (size * rng.random(count) ** 2).astype(np.intp)
            drop(batch, slots, drops > extra)
        shake(batch, shakes > 0, rng)

        allowed = temperature * rng.exponential(size=count)
        added = batch.paid.sum(axis=1) - size
        batch.fewest = np.minimum(batch.fewest, size + added)
        margin = allowed.copy()
        for step, shelf in self._shelves.items():
            if not fewest <= centers + step <= most:
                margin[added == step] = shelf[-1].delta[1] if len(shelf) == _SHELF else np.inf
        batch.target = regions.cost[chosen].sum(axis=1) + margin
        batch.target[regions.violation[chosen].sum(axis=1) > 0] = np.inf
        return _Job(chosen, batch, taken, allowed)

    def _run(self, regions: Regions, jobs: list[_Job], tolerance: float) -> None:
        def work(job: _Job) -> list[Settled]:
            return list(descend(job.batch, self.atlas, job.taken, tolerance, self._should_stop))

        found = []
        for job, ended in zip(jobs, self._threads.map(work, jobs)):
            for settled in ended:
                self.on_settled(settled)
                found.extend(self._worthwhile(regions, job, settled))
        self._commit(sorted(found, key=lambda each: each[0]))

    def _worthwhile(self, regions: Regions, job: _Job, settled: Settled) -> list:
        """(rank, region, settled, row, deltas) for the trials that may be taken or shelved."""
        batch = settled.batch
        chosen = job.regions[batch.number]
        before = regions.cost[chosen].sum(axis=1)
        cost = settled.cost.sum(axis=1) - before
        broken = np.round(settled.violation.sum(axis=1) - regions.violation[chosen].sum(axis=1), 9)
        idle = (batch.per_slot(batch.is_point) == 0) & batch.paid & ~batch.required
        centers = len(self.layout) + batch.paid.sum(axis=1) - chosen.shape[1]
        fewest, most = self.level.problem.count_range
        rank = cost - job.allowed[batch.number]
        wanted = (rank < 0) | (
            ((centers < fewest) | (centers > most)) & (cost + before < batch.target)
        )
        wanted &= (np.abs(cost) > 1e-12 * before) & (broken == 0)
        rows = np.flatnonzero((wanted | (broken < 0)) & ~idle.any(axis=1) & np.isfinite(cost))
        return [
            ((broken[row], rank[row]), chosen[row], settled, row, (broken[row], cost[row]))
            for row in rows
        ]

    def _commit(self, found: list) -> None:
        before = self.layout
        alive = dict.fromkeys(before)
        fewest, most = self.level.problem.count_range
        for rank, region, settled, row, delta in found:
            old = [before[index] for index in region]
            if not all(cluster in alive for cluster in old):
                continue
            added = int(settled.batch.paid[row].sum()) - len(old)
            fits = fewest <= len(alive) + added <= most
            shelf = self._shelves.get(added, [])
            if fits and rank >= (0, 0):
                continue
            if not fits and (
                abs(added) != 1 or (len(shelf) == _SHELF and delta >= shelf[-1].delta)
            ):
                continue
            change = Change(
                old, settled.batch.layout(row, settled.cost[row], settled.violation[row]), delta
            )
            if fits:
                _apply(alive, [change])
            elif all(abs(other.delta[1] - delta[1]) > 1e-9 * abs(delta[1]) for other in shelf):
                shelf[:] = sorted([*shelf, change], key=lambda each: each.delta)[:_SHELF]
        self._pair_shelved(alive)
        self.layout = list(alive)

    def _pair_shelved(self, alive: dict) -> None:
        """Move a center across the map: an addition here with a removal there."""
        for more in self._shelves[1]:
            for fewer in self._shelves[-1]:
                together = (more.delta[0] + fewer.delta[0], more.delta[1] + fewer.delta[1])
                if together < (0, 0):
                    _apply(alive, [more, fewer])
        for shelf in self._shelves.values():
            shelf[:] = [change for change in shelf if all(c in alive for c in change.old)]

    @property
    def score(self) -> tuple[float, float]:
        return score(self.layout)


def _apply(alive: dict, changes: list[Change]) -> None:
    """Make the changes, unless they overlap, are out of date, or put two centers on one site."""
    old = [cluster for change in changes for cluster in change.old]
    new = [cluster for change in changes for cluster in change.new]
    if len(set(old)) < len(old) or not all(cluster in alive for cluster in old):
        return
    sites = [cluster.site for cluster in new if cluster.site != FREE]
    if sites:
        held = {cluster.site for cluster in alive} - {cluster.site for cluster in old}
        if len(set(sites)) < len(sites) or not held.isdisjoint(sites):
            return
    for cluster in old:
        del alive[cluster]
    alive.update(dict.fromkeys(new))
