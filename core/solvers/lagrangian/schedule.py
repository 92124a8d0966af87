"""When to improve the prices and when to prove."""

from __future__ import annotations

import math
from dataclasses import replace

from ...watch import OutOfTimeError
from ..shared.instance import Instance
from ..shared.partition import Partition, score
from ..shared.workspace import Workspace
from .blocks import Tolerance
from .generation import ColumnGeneration
from .parameters import BoundParameters, Stage
from .pricing import Columns
from .proof import prove

PROVING = "Proving a bound"

_PROOF_S_PER_POINT = 4e-5
"""The time kept back for a proof, until one has been timed."""
_REACH_SHARES = 10
"""Blurring the reach costs the bound about a tenth of what the same share of a cost does."""
_OF_SHORTFALL = 0.04
"""A proof need not be more exact than this share of what the last one lost."""
_FINER_PROOF = 6
"""An envelope of so many times a stage's groups loses about as much as those groups do."""
_SURVEY_GROWTH = 0.5
"""A proof with a survey takes longer by about this power of how much more exact it is."""
_MOST_BRISK_ROUNDS = 60
"""A guard: prices double in each of them."""


class Bound:
    """Records an ever better bound on the watch, a stage at a time."""

    def __init__(self, work: Workspace, incumbent: Partition, parameters: BoundParameters) -> None:
        self.work, self.watch, self.parameters = work, work.watch, parameters
        self.cost = score(incumbent).cost
        self.generation = ColumnGeneration(work, incumbent, parameters)
        self.stages = self._idle_stages = 0
        self.is_over = False
        """Whether it has stopped gaining, or has no time for another proof."""
        self.has_levelled_off = False
        """Whether the last stage has been repeated, and has not gained briskly."""
        self._steps = parameters.opening
        self._missed: Columns | None = None
        size = min(work.real.size, 5 * parameters.most_proof_points)
        self._proof_s = min(_PROOF_S_PER_POINT * size, self.watch.seconds_left / 2)
        self._best = -math.inf

    def improve(self) -> None:
        """Run the next stage, and prove what it reached."""
        with self.watch.showing(PROVING):
            self._improve()

    def expect_slower(self, factor: float) -> None:
        """Keep back so many times as much time for the next proof."""
        self._proof_s *= factor

    def _improve(self) -> None:
        watch, stages, before = self.watch, self.parameters.stages, self._best
        start, is_whole = self.generation.iterate, False
        # Along roads a proof needs a route search from every site, so the first is put off.
        is_slow = self.work.problem.travel is not None and not self.work.real.candidates.is_complete
        for _ in range(len(stages) - 1 if is_slow and not self.stages else 1):
            if not self._is_late():
                self._rounds(self._next_stage())
            self.stages += 1
        if self.stages == 1 and self.work.real.objective.has_load_limits and not self._is_late():
            # The search cannot mend a rough start under such limits, so the shares settle first.
            self._rounds(replace(self._next_stage(), groups_per_center=stages[0].groups_per_center))
        try:
            if self.generation.iterate is not start or before == -math.inf:
                was_in_time = not self._is_late()
                self._prove()
                is_whole = was_in_time
        except OutOfTimeError:
            watch.was_hurried = True
        watch.was_hurried |= not is_whole and self._is_late()
        is_brisk = self._best - before > self.parameters.brisk_gain * self.cost
        self.has_levelled_off = self.stages > len(stages) and not is_brisk
        gained = self._best - before > self.parameters.least_gain * self.cost
        self._idle_stages = 0 if gained or self.stages < len(stages) else self._idle_stages + 1
        self.is_over = not is_whole or self._idle_stages > 1

    def _next_stage(self) -> Stage:
        """Under a limit on distance only proofs find the best columns, so it takes more of them."""
        is_pinned = self.generation.is_pinned
        stages = self.parameters.pinned_stages if is_pinned else self.parameters.stages
        stage = stages[min(self.stages, len(stages) - 1)]
        shortfall = self.generation.iterate.estimate - self._best
        if (
            math.isinf(self.work.real.limit_km)
            or is_pinned
            or not self.stages
            or shortfall < self.parameters.brisk_gain * self.cost
        ):
            return stage
        center_costs = self.generation.center_cost * self.generation.centers
        return replace(
            stage,
            groups_per_center=self._steps.groups_per_center,
            rounds=min(stage.rounds, stages[-1].rounds),
            tolerance=max(stage.tolerance, _OF_SHORTFALL * shortfall / center_costs),
        )

    def _rounds(self, stage: Stage) -> None:
        """A round that gains briskly is not counted, since the prices then have far to go."""
        generation, done = self.generation, 0
        if generation.is_pinned and self.stages:  # a survey follows the edges of the reach
            self._proof_s *= max(self._steps.tolerance / stage.tolerance, 1.0) ** _SURVEY_GROWTH
        generation.regroup(stage.groups_per_center)
        for _ in range(stage.rounds + _MOST_BRISK_ROUNDS):
            if done == stage.rounds or self._is_late():
                break
            before, steps = (
                generation.iterate.estimate,
                stage.towards(self._steps, 1 - (done + 1) / stage.rounds),
            )
            generation.round(steps, self._is_late, self._missed)
            gain, self._missed = generation.iterate.estimate - before, None
            done += done < 2 or gain < self.parameters.brisk_gain * self.cost
        self._steps = stage

    def _is_late(self) -> bool:
        return self.watch.should_stop() or self.watch.seconds_left < 1.3 * self._proof_s

    def _proof_groups(self) -> Instance | None:
        """Each group is three points of the envelope, which must at least halve the work."""
        size, per_center = self.work.real.size, _FINER_PROOF * self._steps.groups_per_center
        is_many = size > max(
            self.parameters.most_proof_points, 6 * per_center * self.generation.centers
        )
        has_envelope = self.work.pyramid is not None and math.isinf(self.work.real.limit_km)
        return self.generation.grouped(per_center) if is_many and has_envelope else None

    def _prove(self) -> None:
        watch, generation, started = self.watch, self.generation, self.watch.seconds

        def seconds_left() -> float:
            return 0.0 if watch.stop_reason or watch.is_interrupted() else watch.seconds_left

        dual, count_price = generation.iterate.dual.moved_to(self.work.real), generation.count_price
        share, reach_km = self._steps.tolerance, self.work.real.limit_km
        money = generation.center_cost + max(generation.inbound_cost, 0.0)
        tolerance = Tolerance(share * money, _REACH_SHARES * share * reach_km)
        proof = prove(
            dual,
            count_price,
            self.cost,
            tolerance,
            self.work.threads,
            seconds_left,
            generation.rents,
            self._proof_groups(),
        )
        generation.places = proof.places
        if proof.bound > 0:
            watch.record(bound=proof.bound)
        self._best, self._missed = max(self._best, proof.bound), proof.missed
        self._proof_s = watch.seconds - started
