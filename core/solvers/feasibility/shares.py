"""A share of the demand that is out of reach, and a budget that buys too little."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...errors import InfeasibleError
from ...model import Goal, Problem
from ..shared.reach import SLACK, Reach
from .words import OPENING, amount, counted, either, place, trip, trip_flag


def share_faults(problem: Problem, reach: Reach) -> Iterator[str]:
    yield from _over_budget(problem, reach)
    rules, demand = problem.rules, problem.points.demand
    if rules.min_within_share:
        limit = min(rules.within_km, rules.max_distance_km)
        reach = Reach(replace(problem, rules=replace(rules, max_distance_km=limit)), reach.feedback)
    share = rules.min_within_share or rules.served_share
    if share is None and problem.goal is not Goal.FEWEST:
        return
    most = demand[reach.within(reach.nearest_km[0])].sum() / demand.sum()
    if most * SLACK < (share or 1e-300):
        where = (
            f"is within {trip(problem, _limit(problem))} of"
            if _limit(problem) < math.inf
            else "can be reached from"
        )
        ways = _ways_out(problem) if share else [_further(problem), "add sites"]
        yield f"At most {_percent(most)} of the demand {where} any {place(problem)}. {either(ways)}"


def beyond_the_limits(
    problem: Problem, most: float, share: float, is_given: bool = True
) -> InfeasibleError:
    """The error where it is proven that the rules allow at most so much demand to be served."""
    rules, limit = problem.rules, _limit(problem)
    count, has_budget = rules.max_centers, rules.budget < math.inf
    limits = [counted(count, "center")] if count else []
    limits += [f"a budget of {amount(rules.budget)}"] * has_budget
    limits += ["these limits on load"] * problem.has_load_limits
    within = f" within {trip(problem, limit)}" if limit < math.inf else ""
    ways = [
        *(
            _ways_out(problem)
            if is_given
            else ["serve only a share (--served-share)", _further(problem)]
        ),
        "allow more centers (--max-centers, --exact-centers)" * bool(count),
        "raise the budget (--budget)" * has_budget,
    ]
    asked = f"{100 * share:.6g} %" if is_given or share == 1 else "all that can be reached"
    return InfeasibleError(
        f"{OPENING}At most {_percent(most / problem.points.demand.sum())} of the demand can be "
        f"served{within} with {' and '.join(limits or ['these sites'])}, and "
        f"{asked} is asked for. {either(ways)}"
    )


def _over_budget(problem: Problem, reach: Reach) -> Iterator[str]:
    required, budget = problem.sites.required, problem.rules.budget
    new = problem.count_range[0] - int(required.sum())
    setups = problem.site_setup[np.setdiff1d(reach.sites, np.flatnonzero(required))]
    if problem.grid is not None:
        setups = np.append(
            setups, np.full(new, problem.costs.setup(problem.grid.pyramid[-1].min()))
        )
    least = problem.site_setup[required].sum() + np.sort(setups)[:new].sum()
    if least > problem.rules.budget_for_proof:
        count = new + int((required & ~problem.sites.existing).sum())
        yield (
            f"The setup of {counted(count, 'new center')} costs at least {amount(least)}, but the "
            f"budget is {amount(budget)}. "
            + either(["raise the budget (--budget)", "ask for fewer centers" * (count > 1)])
        )


def _limit(problem: Problem) -> float:
    return min(problem.rules.within_km, problem.rules.max_distance_km)


def _further(problem: Problem) -> str:
    is_within = problem.rules.within_km <= problem.rules.max_distance_km
    flag = trip_flag(problem, is_within)
    return f"allow longer trips ({flag})" * (_limit(problem) < math.inf)


def _ways_out(problem: Problem) -> list[str]:
    flag = "--min-within-share" if problem.rules.min_within_share else "--served-share"
    return [f"ask for a lower share ({flag})", _further(problem)]


def _percent(share: float) -> str:
    """Rounded up, since it is a most. Short of all, it gets the digits that show so."""
    digits = min(max(1, math.ceil(-math.log10(max(1 - share, 1e-12))) - 2), 6)
    return f"{math.ceil(share * 10 ** (digits + 2) - 1e-3) / 10**digits:.{digits}f} %"
