"""What steers the search for prices. No value here can make a bound wrong, only weak or slow."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..shared.parameters import Parameters, within


@dataclass(frozen=True)
class Stage(Parameters):
    """Rounds of column generation at one resolution, and then a proof."""

    groups_per_center: int = within(50, 1)
    rounds: int = within(7, 1)
    trust: float = within(0.2, 1e-9)
    """About how far a price may move in a round, as a share of a usual margin."""
    smoothing: float = within(0.1, 1e-9)
    """The width over which a point joins a column, as a share of a usual margin."""
    penalty: float = within(3.0, 1e-9)
    """The change of a column's share when it profits by what a usual center costs."""
    iterations: int = within(50, 1)
    """Of L-BFGS, in a round."""
    tolerance: float = within(2e-3, 1e-9)
    """The proof takes a profit as real once it knows it to this share of a center's cost."""

    def towards(self, other: Stage, part: float) -> Stage:
        """This stage, with its steps that part of the way to another's on a log scale."""
        steps = ("trust", "smoothing", "penalty")
        mixed = {n: getattr(self, n) ** (1 - part) * getattr(other, n) ** part for n in steps}
        return replace(self, **mixed)


@dataclass(frozen=True)
class BoundParameters(Parameters):
    opening: Stage = Stage(trust=0.24, smoothing=0.11, penalty=2.0)
    """The steps to start from. Each stage moves on from the steps before it to its own."""
    stages: tuple[Stage, ...] = (
        Stage(40, 7, 0.06, 0.05, 40, 50),
        Stage(200, 8, 0.04, 0.012, 120, 80, 3e-4),
        Stage(600, 4, 0.03, 0.005, 200, 100, 1e-4),
    )
    """From coarse and bold to fine and careful. The last is repeated for as long as it gains."""
    pinned_stages: tuple[Stage, ...] = (
        Stage(40, 7, 0.06, 0.05, 20, 60),
        Stage(40, 6, 0.2, 0.01, 15, 120, 4e-4),
        Stage(80, 8, 0.3, 0.005, 20, 200, 1.5e-4),
    )
    """Instead, where the reach pins most centers. Higher penalties would make shares swing."""
    finer_on_roads: int = within(3, 1)
    """On roads and in tables neighbours can be far apart, so it takes so many times the groups."""
    most_proof_points: int = within(100_000, 0)
    """With more points than this, the raster is searched on an envelope of their groups."""
    fewest_for_a_child: int = within(500, 0)
    most_for_a_child: int = within(100_000, 0)
    """With so many points on a raster, the stages run in a child process beside the search.

    Fewer are done before it pays. With more, threads keep both cores busy, and memory is dear.
    """
    least_gain: float = within(5e-5, 0, 1)
    """A stage that raises the bound by a smaller share of the cost is idle."""
    brisk_gain: float = within(2e-3, 0, 1)
    """A round that gains this share is not counted, since the prices have far to go."""
    large_share: float = within(0.25, 0)
    """A point of over this share of a usual load is kept whole."""
    most_large: int = within(256, 0)
    """But only so many, the largest."""
    overlap: float = within(4.0, 0)
    """Rounding weighs a column by the share of its load that is still unserved, to this power."""
    starts_per_center: int = within(8, 1)
    """Random positions from which pricing looks for free columns, in a round."""
    tries_in_reach: int = within(6, 1)
    """Under a reach without cover rows there are as many starts more, each the best of so many."""
    columns_per_center: int = within(8, 1)
    """The most that are added in a round."""
    places_per_row: int = within(8, 1)
    """Of a survey's places, so many for each cover row are priced in a round."""
    pool_per_center: int = within(200, 0)
    """So many for each center are offered to the search."""
    sites_near: int = within(24, 1)
    """Of many listed sites, so many around each built column become candidates in a round."""
    idle_per_center: int = within(10, 1)
    """The most that are kept without a share."""


BOUND = BoundParameters()
