"""What steers the search."""

from __future__ import annotations

from dataclasses import dataclass

from ..shared.parameters import Parameters, within


@dataclass(frozen=True)
class SearchParameters(Parameters):
    groups_per_center: int = within(30, 1)
    """The search aggregates the points to this many. With fewer, single points matter."""
    finer: int = within(3, 1)
    """Once a cycle's gain is not brisk, plans differ by less than those groups can tell.

    They are then crossed on so many times the groups.
    """
    start_effort: int = within(14, 1)
    """Trials per center on each constructed partition."""
    effort: int = within(8, 1)
    """The same for each crossover, and for the better result."""
    brisk_gain: float = within(5e-4, 0, 1)
    """Trials go on past their effort while a round gains this share of the cost."""
    least_gain: float = within(2e-5, 0, 1)
    """A cycle or a descent that gains a smaller share is idle."""
    patience: int = within(6, 1)
    """The search has converged after so many idle cycles in a row."""
    smallest_region: int = within(3, 1)
    largest_region: int = within(11, 1)
    """Centers in a trial. Larger regions escape deeper local optima, at the square of the work."""
    trial_tolerance: float = within(5e-5, 0, 1)
    """A trial's descent ends when a step gains less than this share."""
    hope: float = within(4.0, 0)
    """A trial is given up once so many more steps like its last would not make it pay."""
    exchanged: int = within(24, 2)
    """A trial's points, those nearest to changing center, that are tried in shifts and swaps."""
    points_to_balance: int = within(20, 1)
    """With limits on load and so many points for each center, starts are balanced by prices."""
    balancing_rounds: int = within(3, 0)
    substitutions: int = within(100, 0)
    """Steps for each center, where a start is improved on the bound's pool of places."""
    substitution_region: int = within(40, 1)
    """Centers that do so together. Among many more, some part is always in disorder."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.smallest_region > self.largest_region:
            raise ValueError("smallest_region must not exceed largest_region")


SEARCH = SearchParameters()
