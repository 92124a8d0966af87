"""Proofs that no plan obeys the rules, each told with its numbers and the way out.

A problem that has a plan is never refused. One that passes may still have none.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...errors import DepotSiterError, InfeasibleError, NoPlanFoundError
from ...feedback import Feedback
from ...model import Goal, Problem
from ..exact.program import HAS_MILP, settle
from ..exact.verdict import Verdict
from ..shared.reach import Reach
from .counts import count_faults
from .loads import load_faults
from .shares import share_faults
from .spread import spread_faults
from .words import LEAVE_OUT, OPENING, either, further

__all__ = ["explain_failure", "proven_impossible", "refuse_if_impossible", "settle"]


def refuse_if_impossible(problem: Problem, feedback: Feedback | None = None) -> None:
    """Raise InfeasibleError if a cheap argument proves that there is no plan."""
    reach = Reach(problem, feedback or Feedback())
    for faults in (share_faults, count_faults, spread_faults, load_faults):
        for fault in faults(problem, reach):
            if problem.goal is Goal.WORST_TRIP:  # which has its own way to leave points out
                fault = fault.replace(LEAVE_OUT, "serve only a share (--served-share)")
            raise InfeasibleError(OPENING + fault)


def proven_impossible(problem: Problem) -> InfeasibleError:
    """The error for a problem that an exact method has shown to have no plan."""
    return InfeasibleError(
        f"{OPENING}An exact search proves that the rules cannot all hold together. "
        + either(ways_out(problem))
    )


def explain_failure(problem: Problem, verdict: Verdict | None = None) -> DepotSiterError:
    """The error for a search that found no plan. Without a `verdict` it takes a few seconds."""
    verdict = verdict or settle(problem)
    if verdict.impossible:
        return proven_impossible(problem)
    doubt = "One does exist." if verdict.plan else "That does not prove that there is none."
    if not HAS_MILP:
        doubt += " The exact search, which settles that for small problems, needs scipy 1.9."
    return NoPlanFoundError(
        f"No plan that obeys every rule was found in time. {doubt} Allow more time "
        "(--time-limit), try another seed (--seed), or loosen the rules."
    )


def ways_out(problem: Problem) -> list[str]:
    """The rules of an impossible problem that are worth loosening, each on its own."""
    rules = problem.rules
    uncapped = replace(problem.sites, capacity=np.full(len(problem.sites), np.inf))
    looser = {
        "allow more centers (--max-centers, --exact-centers)": replace(rules, max_centers=None),
        "ask for fewer centers (--min-centers, --exact-centers)": replace(rules, min_centers=1),
        "lower the minimum load (--min-load)": replace(rules, min_load=0.0),
        "raise the maximum load (--max-load)": replace(rules, max_load=math.inf),
        further(problem): replace(rules, max_distance_km=math.inf, max_minutes=math.inf),
        "raise the budget (--budget)": replace(rules, budget=math.inf),
        "lower the share to serve nearby (--min-within-share)": replace(
            rules, min_within_share=0.0
        ),
    }
    if problem.goal is Goal.COST:
        looser[LEAVE_OUT] = replace(rules, unserved_cost=rules.unserved_cost or 0.0)
    elif problem.goal is not Goal.COVERAGE:
        looser["ask for a lower share (--served-share)"] = replace(rules, served_share=0.0)
    trials = {way: replace(problem, rules=new) for way, new in looser.items() if new != rules}
    if np.isfinite(problem.sites.capacity).any():
        trials["raise the sites' capacities"] = replace(problem, sites=uncapped)
    ways = [way for way, trial in trials.items() if not settle(trial, 0.25).impossible]
    return ways or ["loosen several rules at once", "add sites"]
