"""Warnings for a plan that is valid, but probably not what the analyst meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..model import Costs, Goal, Result
from ..model.plan import FREE
from ..wording import listed

DWARFS = 0.98
"""A cost term dwarfs the rest from this share of the total."""

MANY = 30
"""More centers than this are suspect when no cost was set."""

_VAN_FLAGS = "--km-cost and --tour-cost"


def suspicions(result: Result) -> Iterator[str]:
    if result.problem.goal is Goal.COST:
        yield from _lopsided(result)
        yield from _uncosted(result)
        yield from _at_limit(result)
    yield from _crowded(result)


def _lopsided(result: Result) -> Iterator[str]:
    costing, (fewest, most) = result.costing, result.problem.count_range
    term, cost = max(costing.by_term.items(), key=lambda each: each[1])
    # A fixed count with transport alone is the p-median problem, which is meant that way.
    median = fewest == most and term.name == "transport" and cost == costing.total
    is_driven = term.name == "transport" and result.problem.vans is not None
    if cost > DWARFS * costing.total and not median:
        yield (
            f"{term.name.capitalize()} cost is {100 * cost / costing.total:.1f} % of the total, so "
            "the other costs hardly count. Check that all costs are in the same money and period "
            f"({_VAN_FLAGS if is_driven else term.flags})."
        )


def _uncosted(result: Result) -> Iterator[str]:
    problem, count = result.problem, len(result.plan)
    is_default = problem.costs == Costs(metric=problem.costs.metric)
    if problem.grid is not None and is_default and count > max(MANY, problem.count_range[0]):
        transport = "--transport-weight" if problem.vans is None else "--km-cost"
        yield (
            f"The plan has {count:,} centers, and no costs were set, so a cell's value is all "
            f"that a center costs. Set yours ({transport}, --setup-weight, --setup-base), "
            "or have them suggested."
        )


def _at_limit(result: Result) -> Iterator[str]:
    count, rules = len(result.plan), result.problem.rules
    if rules.min_centers == rules.max_centers:
        return
    if count == rules.max_centers:
        yield (
            f"The number of centers is at its upper limit of {count} (--max-centers). More "
            "centers may cost less."
        )
    elif count == rules.min_centers > 1:
        yield (
            f"The number of centers is at its lower limit of {count} (--min-centers). Fewer "
            "centers may cost less."
        )


def _crowded(result: Result) -> Iterator[str]:
    grid, free = result.problem.grid, np.flatnonzero(result.plan.sites == FREE)
    if grid is None or len(free) < 2:
        return
    cells = np.column_stack(grid.cells_at(result.plan.xy[free]))
    _, cell, counts = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    sharing = (free[counts[cell.ravel()] > 1] + 1).tolist()
    if sharing:
        yield (
            f"{len(sharing)} centers share a raster cell with another (ids {listed(sharing)}). "
            "Check that the cell has room for them, or allow larger centers."
        )
