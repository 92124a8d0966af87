"""Questions with vans that have no answer, each told with its way out."""

from __future__ import annotations

import math

import numpy as np

from ...errors import InfeasibleError, InputError, NoPlanError, NoPlanFoundError
from ...model import Goal, Problem, Vans
from ...model.vans import lacking_legs
from ...wording import listed
from ..feasibility.words import LEAVE_OUT, OPENING
from .estimate import least_minutes

_MOST_VISITS = 2_000_000
"""Each is a row of the layer of stops. More come from a capacity in another unit than demand."""


def refuse_what_vans_cannot_do(problem: Problem) -> Vans:
    """Gives the problem's vans."""
    vans, demand = problem.vans, problem.points.demand
    if vans is None or problem.goal is not Goal.COST:
        raise InputError(
            f"Vans (--van-capacity) are planned for the least cost, not for the goal "
            f"'{problem.goal}' (--goal). Change the goal, or clear the van capacity."
        )
    if problem.travel is not None and not hasattr(problem.travel, "legs"):
        raise lacking_legs(type(problem.travel).__name__)  # A problem that skipped intake.
    if (loads := demand.sum() / vans.capacity) > _MOST_VISITS:
        raise InputError(
            f"The demand of {demand.sum():,.6g} fills {loads:,.0f} vans of {vans.capacity:g}, and "
            f"at most {_MOST_VISITS:,} tours are planned. Give the van capacity (--van-capacity) "
            "in the unit of the demand."
        )
    if vans.stop_minutes >= vans.max_minutes:
        raise InputError(
            f"A single stop (--stop-minutes, {vans.stop_minutes:g}) leaves no time to drive in a "
            f"shift (--max-tour-minutes, {vans.max_minutes:g}). Lengthen the shift."
        )
    return vans


def no_way_back(problem: Problem, vans: Vans, is_proven: bool) -> NoPlanError | None:
    """For a problem that got no plan, if the way back or the shift may be the cause."""
    shift = f"a shift of {vans.max_minutes:g} min (--max-tour-minutes)"
    if problem.grid is None:
        least = least_minutes(problem, vans, np.arange(len(problem.sites)))
        least[(problem.points.demand == 0) | problem.may_leave_out] = 0
        for is_far, fault in (
            (np.isinf(least), ". Mend the one-way streets there"),
            (
                least > vans.max_minutes,
                f" within {shift}. Make it {np.ceil(least.max()):,.0f} min or more",
            ),
        ):
            if is_far.any():
                ids = listed([problem.points.id_of(each) for each in np.flatnonzero(is_far)])
                return InfeasibleError(
                    f"{OPENING}No van can drive to {is_far.sum():,} of {len(least):,} points (ids "
                    f"{ids}) and back{fault}, or {LEAVE_OUT}."
                )
    if vans.max_minutes == math.inf:
        return None
    more = "" if problem.may_leave_out else f", or {LEAVE_OUT}"
    way_out = f"Lengthen it, loosen the limits on the count, the loads or the reach{more}."
    if is_proven:
        return InfeasibleError(
            f"{OPENING}Under the other rules, vans cannot serve the points and be back within "
            f"{shift}. {way_out}"
        )
    fastest = " On roads, vans may also take the fastest routes (--transport-per minute)."
    return NoPlanFoundError(
        f"No plan was found in which a van could drive to each point alone and be back within "
        f"{shift}. {way_out}{fastest * (problem.travel is not None)}"
    )
