"""The exact methods alone, and the search alone, for runs that are part of another."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model import Plan, Problem
from ...watch import Watch
from ..exact.program import is_small, optimise, settle
from ..exact.subsets import enumerate_plans
from ..exact.verdict import Verdict
from ..lns.multistart import MultiStart
from ..shared.workspace import Workspace
from .parameters import CostParameters


def solve_exactly(
    problem: Problem, plan: Plan | None, watch: Watch, parameters: CostParameters
) -> Verdict:
    """What the exact methods make of a problem, under every rule. `plan` is any that obeys them."""
    verdict = enumerate_plans(problem, parameters.most_steps, watch.is_interrupted)
    if verdict.impossible or verdict.is_optimal or not is_small(problem):
        return verdict
    seconds = min(parameters.share_for_exact * watch.time_limit, watch.seconds_left)
    if (plan := verdict.plan or plan) is None:
        verdict = settle(problem, seconds, watch.is_interrupted)
    if (plan := verdict.plan or plan) is not None:
        verdict = optimise(problem, plan, seconds, watch.is_interrupted)
    watch.was_hurried |= not (verdict.is_optimal or verdict.impossible)
    return verdict


def refine(
    problem: Problem,
    plan: Plan,
    rng: np.random.Generator,
    watch: Watch,
    parameters: CostParameters,
    cycles: int = 0,
) -> Plan:
    """The search alone, from a plan: so many cycles, or with none only changes close to it."""
    sizes = (
        parameters.sizes
        if cycles
        else replace(parameters.sizes, all_sites_up_to=200, sampled_sites=1)
    )
    with Workspace(problem, watch, sizes) as work:
        search = MultiStart(work, rng, parameters.search, plan)
        for _ in range(cycles):
            search.cycle()
        if not cycles:
            search.refine()
    watch.should_stop()
    return search.plan if search.has_plan else plan
