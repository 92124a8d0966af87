"""The whole search: restarts on aggregated points, crossed with the best, finished on real ones."""

from __future__ import annotations

import math
from typing import Callable, Optional

import numpy as np

from ...model import Plan, Problem
from ...watch import Watch
from ..shared.instance import Instance
from ..shared.partition import Centers, Partition, Pool, Score, overspends, score, transfer
from ..shared.workspace import Workspace
from .cells import onto_cells
from .construction import construct
from .parameters import SEARCH, SearchParameters
from .plans import to_partition, to_plan
from .search import NeighbourhoodSearch
from .substitution import substituted
from .transportation import balanced

_QUICK_POINTS = 20_000
"""A pass over this many points takes next to no time."""
_FINISH_S_PER_POINT = 3e-5
"""The time kept back for `finish`, until one has been timed."""
_MOST_REFINEMENTS = 3
"""Each takes in the sites around the centers, which may then move a step further."""
_REFINING_POINTS = 100_000
"""Rounds of trials times points, in one of them: under a second."""
_MOST_SWEEPS = 30
"""A guard: sweeps end long before, when they stop gaining."""

_PoolSource = Callable[[], Optional[Pool]]


def polish(problem: Problem, plan: Plan, rng: np.random.Generator, watch: Watch) -> Plan:
    """Another solver's plan after a descent, which moves centers and points but adds no center."""
    with Workspace(problem, watch) as work:
        search = MultiStart(work, rng, start=plan)
        search.finish(work.real, search.incumbent)
    watch.should_stop()
    return search.plan if search.has_plan else plan


class MultiStart:
    """Keeps the best partition of the real points. It obeys the rules once `has_plan`."""

    def __init__(
        self,
        work: Workspace,
        rng: np.random.Generator,
        parameters: SearchParameters = SEARCH,
        start: Plan | Centers | None = None,
    ) -> None:
        self.work, self.rng, self.parameters = work, rng, parameters
        self.real, self.watch = work.real, work.watch
        self.incumbent: Partition = []
        self.cycles = self._idle_cycles = 0
        self._finishing_s, self._is_brisk = 0.0, True
        if isinstance(start, Centers):
            self.real.candidates.include(start.site)
            self._offer(
                self.real, construct(self.real, work.pyramid, rng, lambda: True, start, True)
            )
        elif start is None:
            # Only a cancel may cut this short: too few groups or centers make a useless plan.
            count = max(_QUICK_POINTS, 10 * work.problem.count_range[0])
            instance = self.real.aggregated(count, self._raise_if_cancelled)
            is_cancelled = self.watch.feedback.is_cancelled
            self._offer(instance, construct(instance, work.pyramid, rng, is_cancelled), True)
            if not self.incumbent:
                self._raise_if_cancelled()
        else:
            self.adopt(start)

    @property
    def score(self) -> Score:
        return score(self.incumbent)

    @property
    def has_plan(self) -> bool:
        return self.score.is_feasible and not self._rank(self.incumbent)[0]

    @property
    def plan(self) -> Plan:
        return to_plan(self.real, self.incumbent)

    @property
    def is_over(self) -> bool:
        """Whether the run must stop, the bound has met the cost, or the search has converged."""
        patience = self.parameters.patience
        if math.isfinite(self.real.limit_km):  # a rougher landscape, with gains further apart
            patience += patience // 3
        if not self.has_plan:
            patience += self.parameters.patience
        return self.watch.should_stop() or self.watch.is_optimal or self._idle_cycles >= patience

    def cycle(self, start: Centers | None = None, pool: _PoolSource = lambda: None) -> None:
        """Restart from these centers or at random, cross with the best, and finish."""
        before, given = self.score, self.parameters
        coarse = self.work.aggregated(given.groups_per_center * len(self.incumbent))
        if not before.is_feasible and self.cycles % 2:
            coarse = self.real  # groups may be too coarse to fit the rules at all
        will_do = coarse.is_real or self._is_brisk
        instance = coarse if will_do else self.work.aggregated(given.finer * coarse.size)
        if self.watch.should_stop():
            return
        best, confirmed = transfer(self.incumbent, self.real, instance), False
        if not self.cycles:
            best = self._balanced(instance, best)
        else:
            new = transfer(self._restart(coarse, start, pool), coarse, instance)
            confirmed = np.allclose(score(new), score(best), rtol=1e-7, atol=0)
            if not confirmed:
                new = self._improved(instance, new, given.effort, best)
                best = self._improved(instance, best, given.effort, new)
            best = min(best, new, key=self._rank)
        effort = given.effort if self.cycles else given.start_effort
        best = self._improved(instance, best, effort)
        self.finish(instance, self._shaken(instance, best) if self.cycles else best)
        gained = self.score.gains_on(before, given.least_gain)
        # Reaching the same cost from a new start says twice as much as merely not beating it.
        self._idle_cycles = 0 if gained else self._idle_cycles + 1 + confirmed
        self._is_brisk = self.score.gains_on(before, given.brisk_gain) or not self.cycles
        self.cycles += 1

    def refine(self) -> None:
        """Descend and make trials on the real points, with little effort."""
        for _ in range(_MOST_REFINEMENTS):
            before = self.score
            self._widen_candidates()
            self.finish(self.real, self.incumbent)
            search = self._search(self.real, self.incumbent)
            for _ in range(min(_REFINING_POINTS // self.real.size, 2 * len(self.incumbent))):
                if self.watch.should_stop():
                    break
                last = search.score
                self.watch.record(evaluations=search.explore())
                if not search.score.gains_on(last, self.parameters.least_gain):
                    break
            self._offer(self.real, search.partition)
            if (
                not self.score.gains_on(before, self.parameters.brisk_gain)
                or self.watch.should_stop()
            ):
                break

    def adopt(self, plan: Plan, is_optimal: bool = False) -> None:
        """Go on from this plan, if it is better than the incumbent.

        An optimal one also replaces its equals, whatever the search did before.
        """
        partition = to_partition(self.real, plan)
        if is_optimal and score(partition).is_feasible and not self._rank(partition)[0]:
            self.incumbent, self.rng = [], np.random.default_rng(0)
        self._offer(self.real, partition)
        if is_optimal:  # which settles ties in favour of near centers
            self.finish(self.real, self.incumbent)

    def finish(self, instance: Instance, partition: Partition) -> None:
        """Descend on the real points until that gains next to nothing, and offer the result."""
        started = self.watch.seconds
        if self.watch.is_interrupted():
            self._offer(instance, partition)
            return
        start = transfer(partition, instance, self.real)
        if self.real.objective.has_load_limits:  # in case there is no time to repair the balanced
            self._offer(self.real, start)
        search = self._search(self.real, self._balanced(self.real, start))
        limited, idle = self.real.objective.has_load_limits, 0
        # The longer a sweep takes, the more it must gain to be worth more than a new cycle.
        toil = max(self.real.size // _QUICK_POINTS, 1)
        for sweep in range(_MOST_SWEEPS):
            before = search.score
            search.local_search(toil * (1e-5 if sweep == 0 or limited else 1e-7), not limited)
            self._offer(self.real, search.partition)
            gained = search.score.gains_on(before, toil * self.parameters.least_gain)
            idle = 0 if gained else idle + 1
            if idle > limited or self._is_behind(before, search.score):
                break
        if limited:
            search.local_search()
            self._offer(self.real, search.partition)
        self._finishing_s = self.watch.seconds - started

    def _restart(self, instance: Instance, start: Centers | None, pool: _PoolSource) -> Partition:
        """Groups of points are too rough for a pool, whose places only just reach their points."""
        self._widen_candidates()
        given, stop = self.parameters, self.watch.is_interrupted
        new = construct(instance, self.work.pyramid, self.rng, stop, start)
        places = pool() if instance.is_real and not instance.objective.has_load_limits else None
        if places is None:
            new = self._balanced(instance, new)
            may_grow = len(new) < self.work.problem.count_range[1]
            if may_grow and instance.objective.has_load_limits and not score(new).is_feasible:
                # Other trials would mend the loads by one center more, which is hard to undo.
                new = self._shaken(instance, new)
            return self._improved(instance, new, given.start_effort)
        return self._improved(
            instance, substituted(instance, new, places, self.rng, given, stop), 0
        )

    def _rank(self, partition: Partition) -> tuple[bool, Score]:
        return overspends(partition, self.work.problem.rules.budget), score(partition)

    def _balanced(self, instance: Instance, partition: Partition) -> Partition:
        """Prices can balance loads only where each is made of many points."""
        is_fine = instance.size >= self.parameters.points_to_balance * len(partition)
        if not (is_fine and instance.objective.has_load_limits):
            return partition
        rounds, stop = self.parameters.balancing_rounds, self.watch.is_interrupted
        return balanced(instance, partition, self.work.pyramid, rounds, stop)

    def _is_behind(self, before: Score, now: Score) -> bool:
        """Whether three more sweeps like the last would still not beat the incumbent."""
        comparable = before.is_feasible and now.is_feasible and self.has_plan and self._is_on_cells
        return comparable and now.cost - 3 * (before.cost - now.cost) > self.score.cost

    @property
    def _is_on_cells(self) -> bool:
        return self.work.problem.grid is None or self.work.problem.grid.block == 1

    def _improved(
        self, instance: Instance, start: Partition, effort: int, parent: Partition | None = None
    ) -> Partition:
        """After `effort` trials per center, and more for as long as it gains briskly.

        With a `parent`, two rounds in three are of crossover.
        """
        watch, search = self.watch, self._search(instance, start)
        if watch.stop_reason:
            return start
        search.local_search(tolerance=1e-4)
        reserve_s = self._finishing_s or self.real.size * _FINISH_S_PER_POINT
        reserve_s = 0.0 if instance.is_real else min(reserve_s, watch.time_limit / 4)
        done, rounds, gained = 0, 0, True
        while (gained or done < effort * len(search.partition)) and not watch.should_stop(
            reserve_s
        ):
            before = search.score
            count = search.explore(parent if rounds % 3 < 2 else None)
            watch.record(evaluations=count)
            done, rounds = done + count, rounds + 1
            gained = search.score.gains_on(before, self.parameters.brisk_gain)
            if rounds % (1 + self.real.size // _QUICK_POINTS) == 0:
                self._offer(instance, search.partition)
        return search.partition

    def _shaken(self, instance: Instance, partition: Partition) -> Partition:
        """Where single points matter to the loads, a few often have to change center together."""
        search = self._search(instance, partition)
        may_gain = instance.is_real and instance.objective.is_coupled
        while may_gain and not self.watch.should_stop():
            before = search.score
            self.watch.record(evaluations=search.explore(only_shake=True))
            may_gain = search.score.gains_on(before, self.parameters.least_gain)
        return search.partition

    def _offer(self, instance: Instance, partition: Partition, is_first: bool = False) -> None:
        def gives_up() -> bool:
            """After Cancel, a better plan is not worth a long wait."""
            is_slow = self.real.size > 5 * _QUICK_POINTS or not self._is_on_cells
            can_spare = is_first or (bool(self.incumbent) and self.has_plan)
            return is_slow and can_spare and self.watch.feedback.is_cancelled()

        if gives_up():
            return
        partition, grid = transfer(partition, instance, self.real), self.work.problem.grid
        if self.incumbent and self._rank(partition) >= self._rank(self.incumbent):
            return
        if grid is not None and not self._is_on_cells:
            partition = onto_cells(self.real, grid, partition, gives_up) or []
            if not partition:
                return
            if not score(partition).is_feasible:
                search = self._search(self.real, partition)
                search.pyramid = None  # which keeps the centers on their cells
                search.local_search()
                partition = search.partition
        if not self.incumbent or self._rank(partition) < self._rank(self.incumbent):
            self.incumbent = partition
            if self.has_plan:
                self.watch.record(self.score.cost)

    def _search(self, instance: Instance, partition: Partition) -> NeighbourhoodSearch:
        return NeighbourhoodSearch(self.work, instance, partition, self.rng, self.parameters)

    def _widen_candidates(self) -> None:
        """Take in the sites near the centers, and near points that are out of reach."""
        real, places = self.real, [Centers.of(self.incumbent).xy]
        if real.candidates.is_complete:
            return
        for cluster in self.incumbent:
            if cluster.violation and len(cluster.members):
                trips = real.trips_from(cluster.x, cluster.y, cluster.site, cluster.members)
                places.insert(0, real.problem.points.xy[cluster.members[np.argsort(-trips)[:3]]])
        real.candidates.widen(
            np.concatenate(places), self.work.sizes.sites_near, self.watch.is_interrupted
        )

    def _raise_if_cancelled(self) -> bool:
        self.watch.feedback.step("Grouping the points", 0.0)
        return False
