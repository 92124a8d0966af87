"""What steers a run for least cost."""

from __future__ import annotations

from dataclasses import dataclass

from ..lagrangian.parameters import BOUND, BoundParameters
from ..lns.parameters import SEARCH, SearchParameters
from ..shared.parameters import SIZES, Parameters, SizeParameters, within


@dataclass(frozen=True)
class CostParameters(Parameters):
    most_steps: float = within(2e8, 0)
    """All plans are enumerated where that takes up to so many steps, which is about a second."""
    share_for_any_plan: float = within(0.5, 0, 1)
    """Of the time left, for an integer program to find a plan where the first cycle found none."""
    share_for_exact: float = within(0.15, 0, 1)
    """Of the time, for an integer program on its own."""
    early_cycles: int = within(3, 0)
    """The bound's second stage waits for these, which gain most, unless the reach pins centers."""
    late_cycles: int = within(4, 1)
    """So many come between two stages that run in a child process, or have levelled off.

    Otherwise one does.
    """
    sizes: SizeParameters = SIZES
    search: SearchParameters = SEARCH
    bound: BoundParameters = BOUND
