"""Too many centers, or too few, for the sites and points that there are."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...model.problem import Problem
from ..shared.reach import SLACK, Reach
from .words import allow, amount, counted, either, site_ids

_FEWER = "ask for fewer centers (--min-centers, --exact-centers)"


def count_faults(problem: Problem, reach: Reach) -> Iterator[str]:
    """These hold whether or not points may be left out."""
    rules, sites = problem.rules, problem.sites
    required = np.flatnonzero(sites.required)
    if rules.max_centers is not None and len(required) > rules.max_centers:
        yield (
            f"{len(required):,} existing depots and required sites must stay open "
            f"({site_ids(problem, required)}), but at most {rules.max_centers:,} may. "
            + either([allow(len(required)), "require fewer"])
        )
    small = np.setdiff1d(required, reach.sites)
    if len(small):
        least = amount(problem.site_max_load[small].min())
        yield (
            f"The minimum load of {amount(rules.min_load)} exceeds the capacity of "
            f"{counted(len(small), 'required site')} ({site_ids(problem, small)}). Lower the "
            f"minimum load (--min-load) to {least}, or raise that capacity."
        )
    if problem.grid is None and rules.min_centers > len(reach.sites):
        some_small = len(reach.sites) < len(sites)
        which = f" can take the minimum load of {amount(rules.min_load)}" * some_small
        yield (
            f"The plan needs at least {counted(rules.min_centers, 'center')}, but only "
            f"{counted(len(reach.sites), 'site')}{which or ' can be used'}. "
            + either([_FEWER, "lower the minimum load (--min-load)" * some_small, "add sites"])
        )
    yield from _too_few_points(problem, reach)


def _too_few_points(problem: Problem, reach: Reach) -> Iterator[str]:
    rules, sites, demand = problem.rules, problem.sites, problem.points.demand
    if problem.may_leave_out:
        largest = problem.site_max_load.max() if problem.grid is None else rules.max_load
        demand = demand[reach.within(reach.nearest_km[0]) & (demand <= largest * SLACK)]
    which = "" if len(demand) == len(problem.points) else " within the limits on distance and load"
    loosen = "loosen those limits" if which else ""
    fewest, required = problem.count_range[0], int(sites.required.sum())
    if fewest > required + len(demand):
        yield (
            f"The plan needs at least {counted(fewest - required, 'new center')}, each with a "
            f"point to serve, but only {counted(len(demand), 'point')} can be served{which}. "
            + either([_FEWER * (fewest > 1), loosen])
        )
    new = fewest - int(sites.existing.sum())
    # A point that is larger than the minimum load still fills only one center.
    fills = np.minimum(demand, rules.min_load).sum()
    if new * rules.min_load > fills * SLACK:
        yield (
            f"{counted(new, 'new center')} with a minimum load of {amount(rules.min_load)} "
            f"{'needs' if new == 1 else 'need'} a demand of {amount(new * rules.min_load)}, but "
            f"the points{which} can put only {amount(fills)} toward that. "
            + either(["lower the minimum load (--min-load)", _FEWER * (fewest > 1), loosen])
        )
    if rules.min_load and reach.pairs is not None:
        starved = reach.pairs @ problem.points.demand * SLACK < problem.site_min_load[reach.sites]
        starved = reach.sites[starved & sites.required[reach.sites]]
        if len(starved):
            yield (
                f"Less than the minimum load of {amount(rules.min_load)} lies within reach of "
                f"{counted(len(starved), 'required site')} ({site_ids(problem, starved)}). Lower "
                "the minimum load (--min-load), or stop requiring those sites."
            )
