"""`lns` and `lagrangian` take turns, with `exact` where that fits."""

from __future__ import annotations

from functools import partial
from typing import Callable

import numpy as np

from ...errors import CancelledError, NoPlanFoundError
from ...model import Outcome, Plan, Problem
from ...watch import ANSWERED, CANCELLED, EVALUATIONS, GAP, Watch
from ..exact.background import BackgroundProgram
from ..exact.program import settle
from ..exact.subsets import enumerate_plans
from ..exact.verdict import Verdict
from ..feasibility import explain_failure, proven_impossible
from ..feasibility.words import NO_PLAN_YET
from ..lagrangian.ahead import StagesAhead
from ..lagrangian.schedule import Bound
from ..lagrangian.starts import pool, rounded
from ..lns.multistart import MultiStart
from ..shared.partition import Centers
from ..shared.workspace import Workspace
from .parameters import CostParameters


def solve(
    problem: Problem,
    rng: np.random.Generator,
    watch: Watch,
    parameters: CostParameters,
    start: Plan | Centers | None = None,
    any_plan: Callable[[float], Plan | None] = lambda seconds: None,
    is_whole_run: bool = False,
) -> Outcome:
    """Of a budget it only keeps a `start` within it, and of shares it knows nothing.

    `any_plan` is another way to a plan that obeys the rules, for a count that is tight.
    Only a whole run is long enough to start a child process for the bound.
    """
    with (
        Workspace(problem, watch, parameters.sizes) as work,
        StagesAhead(work, parameters.bound, is_whole_run and _may_race(watch)) as ahead,
    ):
        search = MultiStart(work, rng, parameters.search, start)
        verdict = enumerate_plans(problem, parameters.most_steps, watch.is_interrupted)
        if _heed(search, verdict) or not _find_a_plan(search, parameters, any_plan):
            return _outcome(search)
        if search.score.cost and work.real.objective.total_demand:
            _close_the_gap(search, ahead, parameters)
        else:
            watch.record(bound=0.0)
    return _outcome(search)


def search_only(
    problem: Problem,
    rng: np.random.Generator,
    watch: Watch,
    parameters: CostParameters,
    cycles: int,
    start: Centers | None = None,
) -> Plan:
    """`solve` without a bound: a first plan, and so many cycles more."""
    with Workspace(problem, watch, parameters.sizes) as work:
        search = MultiStart(work, rng, parameters.search, start)
        if _find_a_plan(search, parameters, lambda seconds: None):
            while search.cycles <= cycles and not search.is_over:
                search.cycle()
    return _outcome(search).plan


def allocate(problem: Problem, rng: np.random.Generator, watch: Watch) -> Outcome:
    """Only share out the points, for a problem whose centers are all required sites."""
    with Workspace(problem, watch) as work:
        search, objective = MultiStart(work, rng), work.real.objective
        if objective.is_coupled and not watch.should_stop():
            search.cycle()
        else:
            search.finish(work.real, search.incumbent)
        while not search.is_over and (objective.has_load_limits or not search.has_plan):
            search.cycle()
    return _outcome(search)


def _find_a_plan(
    search: MultiStart, parameters: CostParameters, any_plan: Callable[[float], Plan | None]
) -> bool:
    problem, watch = search.work.problem, search.watch
    share, is_full = parameters.share_for_any_plan, len(search.incumbent) == problem.count_range[1]
    spare = any_plan(share * watch.seconds_left) if is_full and not search.has_plan else None
    search.cycle()
    if not search.has_plan and spare is not None:
        search.adopt(spare)
        # It is too tight to hold on aggregated points, where the cycles work.
        is_gaining = search.has_plan
        while is_gaining and not watch.should_stop():
            before = search.score
            search.refine()
            is_gaining = search.score.gains_on(before, parameters.search.brisk_gain)
    if not search.has_plan and not watch.should_stop():
        seconds, started = share * watch.seconds_left, watch.seconds
        _heed(search, settle(problem, seconds, watch.is_interrupted))
        watch.was_hurried |= watch.seconds - started > seconds / 2
    while not (search.has_plan or search.is_over):
        search.cycle()
    return search.has_plan


def _may_race(watch: Watch) -> bool:
    """Under a gap or a number of evaluations, the plan must not depend on who is first."""
    return watch.target_gap is None and watch.max_evaluations is None


def _close_the_gap(search: MultiStart, ahead: StagesAhead, parameters: CostParameters) -> None:
    """Each stage of the bound gives the search new starts. An integer program runs beside both."""
    watch, is_guided = search.watch, True
    due = 0  # the next stage waits until the search has made so many cycles
    bound = Bound(search.work, search.incumbent, parameters.bound)
    may_race = _may_race(watch)

    def goes_on() -> bool:
        ahead.record()
        is_solved = may_race and program.verdict is not None and program.verdict.is_optimal
        return not (watch.should_stop() or watch.is_optimal or is_solved)

    with BackgroundProgram(search.work.problem, watch) as program:
        has_program = program.may_start
        while goes_on():
            if not bound.is_over and (search.is_over or search.cycles >= due):
                bound = ahead.improved(bound)
                is_guided |= bound.stages <= len(parameters.bound.stages)
                due = _next_due(search, bound, ahead.is_beside, has_program, parameters)
            # The program may run out of time, so the search does not idle beside it.
            if goes_on() and (not search.is_over or (may_race and program.is_running)):
                before, generation = search.score, bound.generation
                is_guided |= generation.is_pinned  # a greedy start is then too far off
                start = rounded(generation, search.rng) if is_guided else None
                search.cycle(start, partial(pool, generation, search.rng))
                is_guided ^= not search.score.gains_on(before, parameters.search.least_gain)
            if program.may_start and goes_on():
                program.start(search.plan)
            if search.is_over and bound.is_over:
                if not program.is_running:
                    break
                program.wait(0.05)
    ahead.finish()
    if program.verdict is not None and (may_race or watch.stop_reason not in (GAP, EVALUATIONS)):
        _heed(search, program.verdict)
        watch.was_hurried |= program.took_long and not program.verdict.is_optimal


def _next_due(
    search: MultiStart, bound: Bound, has_child: bool, has_program: bool, parameters: CostParameters
) -> int:
    """The count of cycles at which the search takes up the next stage.

    It goes by no clock, so that a seed repeats its plan whichever process is faster.
    """
    is_pinned = bound.generation.is_pinned
    needs_fine_starts = is_pinned or search.real.objective.has_load_limits
    can_wait = bound.has_levelled_off or has_program or (has_child and not needs_fine_starts)
    due = search.cycles + (parameters.late_cycles if can_wait else 1)
    return due if is_pinned else max(due, parameters.early_cycles)


def _heed(search: MultiStart, verdict: Verdict) -> bool:
    """Take what an exact method found, and say whether that ends the run."""
    if verdict.impossible:
        raise proven_impossible(search.work.problem)
    if search.has_plan and (verdict.bound or 0.0) > search.score.cost * (1 + 1e-7):
        return False  # the search's own plan shows that HiGHS went wrong
    if verdict.plan is not None:
        search.adopt(verdict.plan, verdict.is_optimal)
    search.watch.record(bound=verdict.bound)
    return verdict.is_optimal and search.has_plan


def _outcome(search: MultiStart) -> Outcome:
    if search.has_plan:
        return Outcome(search.plan, search.watch.lower_bound)
    if search.watch.stop_reason == CANCELLED:
        raise CancelledError(NO_PLAN_YET)
    if search.watch.stop_reason == ANSWERED:
        raise NoPlanFoundError("The bound shows that no plan is good enough.")
    verdict = settle(search.work.problem, search.watch.grace_s, search.watch.feedback.is_cancelled)
    if verdict.plan is None:
        raise explain_failure(search.work.problem, verdict)
    search.watch.was_hurried |= not verdict.is_optimal
    return Outcome(verdict.plan, verdict.bound)
