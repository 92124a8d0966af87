"""The parts of `search` that have a counterpart in `solvers`, by their earlier names."""

from __future__ import annotations

from typing import Callable, cast

from ..arrays import Bools, Floats, Ints
from ..model import Grid, Plan
from ..solvers.lns import plans
from ..solvers.lns.cells import onto_cells
from ..solvers.shared import axis_cost, objective, partition
from ..solvers.shared.candidates import Candidates
from ..solvers.shared.instance import Instance
from ..solvers.shared.parameters import SIZES
from ..solvers.shared.pyramid import SetupPyramid
from ..solvers.shared.weber import solve_weber

Atlas = SetupPyramid
Layout = partition.Partition
RULE_BROKEN = partition.LEAST_VIOLATION
to_layout = plans.to_partition

_SITES_NEAR = 32
"""How many sites around each position `Catalog.widen` took in."""


class Objective(objective.Objective):
    @property
    def forbidden(self) -> float:
        return self.big_m

    def operating(self, load: Floats) -> Floats:
        return self.problem.costs.operating(load)

    def marginal(self, load: Floats) -> Floats:
        return self.curve.marginal(load)


class Catalog(Candidates):
    def __init__(self, objective: Objective, should_stop: Callable[[], bool]) -> None:
        super().__init__(objective, SIZES, should_stop)
        self._should_stop = should_stop

    def widen(self, xy: Floats) -> bool:  # type: ignore[override]
        """Take in the sites nearest to these positions (n, 2). Whether any was new."""
        before = len(self.sites)
        super().widen(xy, _SITES_NEAR, self._should_stop)
        return len(self.sites) > before


class Level(Instance):
    def __init__(self, objective: Objective, catalog: Catalog, group: Ints | None = None) -> None:
        super().__init__(objective, catalog, group)
        self.catalog = catalog

    def merged(self, count: int, should_stop: Callable[[], bool]) -> Level:
        """About `count` groups of the real points, or this level if that saves too little."""
        groups = self.aggregated(count, should_stop)
        if groups is self:
            return self
        return Level(cast(Objective, self.objective), self.catalog, groups.group)


class Centers(partition.Centers):
    @classmethod
    def of(cls, layout: Layout) -> partition.Centers:
        return super().of(layout)


class AxisCost(axis_cost.AxisCost):
    def __init__(self, level: Level, axis: int, cluster: Ints, points: Ints) -> None:
        super().__init__(level, axis, cluster, points)


def site_freely(
    atlas: Atlas,
    level: Level,
    cluster: Ints,
    points: Ints,
    xy: Floats,
    setup: Floats,
    precise: bool = False,
) -> tuple[Floats, Floats, Floats]:
    return solve_weber(atlas, level, cluster, points, xy, setup, precise)


def pin_to_cells(level: Level, grid: Grid, layout: Layout) -> Layout:
    return cast(Layout, onto_cells(level, grid, layout, lambda: False))


def score(layout: Layout) -> tuple[float, float]:
    return partition.score(layout)


def homes(layout: Layout, size: int) -> tuple[Ints, Bools]:
    return partition.homes(layout, size)


def site_limits(level: Level, site: Ints) -> tuple[Floats, Floats, Bools]:
    return level.problem.limits_at(site)


def build_layout(level: Level, centers: Centers, home: Ints, served: Bools) -> Layout:
    return partition.build_partition(level, centers, home, served)


def relevel(layout: Layout, old: Level, new: Level) -> Layout:
    return partition.transfer(layout, old, new)


def to_plan(real: Level, layout: Layout) -> Plan:
    return plans.to_plan(real, layout)
