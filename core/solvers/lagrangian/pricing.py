"""Heuristic pricing: the columns that profit most at given prices."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Callable

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...model.plan import FREE
from ..shared.partition import Centers
from ..shared.pyramid import SetupPyramid
from ..shared.weber import solve_weber
from .cover_rows import in_reach
from .dual import Dual
from .knapsack import Filling


@dataclass(frozen=True, eq=False)
class Columns:
    """Positions for a center. `share` is how much of each the master problem builds.

    A column's points are those whose margin reaches its `threshold`, so they follow the prices.
    Only its large points, marked in `whole`, are fixed.
    """

    xy: Floats
    site: Ints
    setup: Floats
    share: Floats
    profit: Floats
    load: Floats
    threshold: Floats
    whole: Bools

    @classmethod
    def at(cls, dual: Dual, xy: Floats, site: Ints, setup: Floats) -> Columns:
        zeros, whole = np.zeros(len(site)), np.zeros((len(site), len(dual.large)), dtype=bool)
        return cls(xy, site, setup, zeros, zeros, zeros, zeros, whole)

    @classmethod
    def on_sites(cls, dual: Dual, sites: Ints) -> Columns:
        return cls.at(dual, dual.problem.sites.xy[sites], sites, dual.problem.site_setup[sites])

    @property
    def centers(self) -> Centers:
        return Centers(self.xy[:, 0], self.xy[:, 1], self.site, self.setup)

    @property
    def keys(self) -> list[tuple]:
        """Equal for columns that are the same."""
        loads = self.load.astype(np.float32)
        return list(zip(*self.xy.T, self.site, loads, map(np.ndarray.tobytes, self.whole)))

    def __len__(self) -> int:
        return len(self.site)

    def __getitem__(self, rows: Ints | slice) -> Columns:
        return Columns(*(getattr(self, f.name)[rows] for f in fields(self)))

    @classmethod
    def joined(cls, parts: list[Columns]) -> Columns:
        return cls(
            *(np.concatenate([getattr(each, f.name) for each in parts]) for f in fields(cls))
        )


def price_columns(
    dual: Dual,
    columns: Columns,
    keep: bool = False,
    should_stop: Callable[[], bool] = lambda: False,
) -> tuple[Columns, Ints, Ints]:
    """The columns at their best loads, and (column, point) for each point that they then take.

    With `keep` each stays the column that it was, and only follows the prices. Those that a stop
    leaves unpriced have a profit of minus infinity.
    """
    profit, (load, threshold) = np.full(len(columns), -np.inf), np.zeros((2, len(columns)))
    whole = columns.whole.copy()
    takers, taken = [np.zeros(0, dtype=np.intp)], [np.zeros(0, dtype=np.intp)]
    for part, at, margins in dual.site_margins(columns.xy, columns.site):
        like = Filling(profit[part], columns.load[part], threshold[part], whole[part])
        filling = dual.fill(margins, at, columns.site[part], like if keep else None)
        profit[part], load[part], threshold[part] = filling.value, filling.load, filling.threshold
        whole[part] = filling.whole
        rows, places = np.nonzero(dual.taken(margins, at, filling, 0.0))
        takers.append(part[rows])
        taken.append(at[places])
        if should_stop():
            break
    profit -= columns.setup
    if len(dual.cover):
        profit += in_reach(dual.instance, columns.centers, dual.cover.points) @ dual.cover.premium
    priced = replace(columns, profit=profit, load=load, threshold=threshold, whole=whole)
    return priced, np.concatenate(takers), np.concatenate(taken)


def price_free_columns(
    dual: Dual, pyramid: SetupPyramid, xy: Floats, should_stop: Callable[[], bool]
) -> Columns:
    """From each start, take the best points, move to the best position for them, and take again."""
    starts = Columns.at(dual, xy, np.full(len(xy), FREE), np.full(len(xy), np.inf))
    _, takers, taken = price_columns(dual, starts, should_stop=should_stop)
    if not len(takers) or should_stop():
        return starts[takers[:0]]
    has_points = np.bincount(takers, minlength=len(starts)) > 0
    cluster, starts = (np.cumsum(has_points) - 1)[takers], starts[has_points]
    spot, setup, _ = solve_weber(
        pyramid, dual.instance, cluster, dual.points[taken], starts.xy.T, starts.setup
    )
    xy, first = np.unique(spot.T[np.isfinite(setup)], axis=0, return_index=True)
    moved = Columns.at(dual, xy, np.full(len(xy), FREE), setup[np.isfinite(setup)][first])
    return (
        starts[takers[:0]]
        if should_stop()
        else price_columns(dual, moved, should_stop=should_stop)[0]
    )
