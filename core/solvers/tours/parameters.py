"""What steers a run with vans."""

from __future__ import annotations

from dataclasses import dataclass

from ..shared.parameters import Parameters, within


@dataclass(frozen=True)
class TourParameters(Parameters):
    most_steps: float = within(1e8, 0)
    """All tours are enumerated where that takes up to so many steps, which is about a second."""
    sector_stops: int = within(1000, 2, 2500)
    """About so many stops are routed at a time. Their matrix still fits the processor's cache."""
    batch: int = within(128, 1)
    """Trials in a round. With fewer numpy's overhead counts, and with more they collide."""
    neighbours: int = within(12, 1)
    """A stop goes back beside one of so many."""
    most_strings: int = within(4, 1)
    """Of stops, that one trial takes out."""
    most_removed: int = within(20, 1)
    """Stops in all of those. On average they hold half as many."""
    split_share: float = within(0.25, 0, 1)
    """Of the strings, those that keep stops in their middle."""
    trials_per_visit: int = within(40, 1)
    """For each stop of a sector, before the next sector's turn."""
    trials_per_pair: float = within(150.0, 0)
    """The search has converged after so many trials for each pair of stops."""
    first_heat: float = within(1.0, 0)
    """The first temperature, in usual legs, for a search of `hot_trials` for each stop or more."""
    hot_trials: float = within(2000.0, 1)
    last_heat: float = within(0.01, 1e-9)
    """The last temperature, at which next to no loss is accepted."""
    share_for_first: float = within(0.12, 0, 1)
    """Of the time, at most, for the first centers."""
    first_cycles: int = within(3, 0)
    """Of the search for those, after its first plan. Later cycles gain less than tours change."""
    share_for_others: float = within(0.3, 0, 1)
    """For other centers, and their first tours."""
    most_others: int = within(30, 0)
    share_for_entry: float = within(0.005, 0, 1)
    """For each of those on a small problem, to anneal."""
    share_for_race: float = within(0.2, 0, 1)
    finalists: int = within(8, 1)
    """So many go into the race, where each heat halves the field."""
    share_for_pyvrp: float = within(0.3, 0, 1)
    """Of the time that is left for the winner."""
    first_seconds: float = within(4.0, 0)
    """The first centers get this long even if their share is less. All else builds on them."""
    most_for_first: float = within(0.4, 0, 1)
    """Of a short limit, the most that `first_seconds` may take, so that tours get the rest."""
    share_for_retry: float = within(0.8, 0, 1)
    """Of the time left, if the first search found no plan. Without one, routing needs none."""
    rounds_per_other: int = within(20, 1)
    """Other centers are tried once for so many rounds of the run, so that a brief run stays so."""
    part_for_other: float = within(0.5, 0, 1)
    """Of `share_for_first`, for each other proposal. Most start from known centers."""
    part_for_variant: float = within(0.25, 0, 1)
    """Of that again, for a variant at random, which has only one site to replace."""
    relocation_margin: float = within(1.5, 0)
    """The last move of the centers is left this many times what the one before it took."""


TOURS = TourParameters()
