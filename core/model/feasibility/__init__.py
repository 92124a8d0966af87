"""Proofs that no plan obeys the rules, each told with its numbers and the way out.

A problem that has a plan is never refused. One that passes may still have none.
"""

from __future__ import annotations

from ...errors import DepotSiterError, InfeasibleError, NoPlanFoundError
from ...feedback import Feedback
from ..problem import Problem
from .counts import count_faults
from .exact import settle, ways_out
from .loads import load_faults
from .reach import Reach
from .spread import spread_faults
from .words import either

__all__ = ["explain_failure", "refuse_if_impossible", "settle"]

_OPENING = "No plan is possible. "


def refuse_if_impossible(problem: Problem, feedback: Feedback | None = None) -> None:
    """Raise InfeasibleError if a cheap argument proves that there is no plan."""
    reach = Reach(problem, feedback or Feedback())
    for faults in (count_faults, spread_faults, load_faults):
        for fault in faults(problem, reach):
            raise InfeasibleError(_OPENING + fault)


def explain_failure(problem: Problem) -> DepotSiterError:
    """The error for a search that found no plan. It takes a few seconds at most."""
    verdict = settle(problem)
    if verdict.impossible:
        return InfeasibleError(
            f"{_OPENING}An exact search proves that the rules cannot all hold together. "
            + either(ways_out(problem))
        )
    doubt = "One does exist." if verdict.plan else "That does not prove that there is none."
    return NoPlanFoundError(
        f"No plan that obeys every rule was found in time. {doubt} Allow more time "
        "(--time-limit), try another seed (--seed), or loosen the rules."
    )
