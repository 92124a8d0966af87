"""What the search takes from the master problem: a start, and a pool of good places."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...distance.interface import batches
from ...model import Problem
from ...model.plan import FREE
from ..shared.partition import Centers, Pool
from .generation import ColumnGeneration
from .pricing import Columns, price_columns

_COPIES, _SCATTER = 3, 0.03
"""So many places are tried near each of the survey's best, about this share of the reach away."""
_PLACES_AT_ONCE = 2_000
"""They are priced within a tenth of a second, which is as long as Cancel should wait."""


def rounded(generation: ColumnGeneration, rng: np.random.Generator) -> Centers:
    """Optional centers for a plan, by randomised rounding of the master problem's shares.

    Each is the column that is built most, counting only its points that none before it took.
    """
    dual, columns = generation.iterate.dual, generation.iterate.columns
    columns, takers, taken = price_columns(dual, columns[columns.share > 0], keep=True)
    shape = len(columns), len(dual.points)
    has = sparse.csr_matrix((dual.demand[taken], (takers, taken)), shape)
    required = dual.problem.limits_at(columns.site)[2]
    worth = columns.share * rng.uniform(0.5, 1, len(columns)) * ~required
    left, chosen = np.ones(shape[1]), []
    loads, left[has[required].indices] = has @ left + 1e-300, 0
    for _ in range(int(columns.share[~required].sum() + rng.uniform(0.25, 0.75))):
        best = np.argmax(worth * ((has @ left / loads) ** generation.parameters.overlap + 1e-9))
        if not worth[best]:
            break
        chosen.append(best)
        is_same = (columns.xy == columns.xy[best]).all(axis=1) & (
            columns.site == columns.site[best]
        )
        worth[is_same] = 0
        left[has.indices[has.indptr[best] : has.indptr[best + 1]]] = 0
    return _usable(dual.problem, columns[np.array(chosen, dtype=np.intp)].centers)


def pool(generation: ColumnGeneration, rng: np.random.Generator) -> Pool | None:
    """Where the reach pins most centers: the places of least reduced cost."""
    if generation.places is None or not generation.is_pinned:
        return None
    now, work = generation.iterate, generation.work
    count = generation.parameters.pool_per_center * generation.centers
    best = generation.places.best(now.dual.cover, count // 2)
    places = now.columns.centers.joined(best, _scattered(work.problem, best, rng))
    is_held = np.append(work.real.candidates.column, 0)[places.site] >= 0
    places = _usable(work.problem, places.only(is_held))
    first = np.unique(np.column_stack([places.xy, places.site]), axis=0, return_index=True)[1]
    usable = first[np.isfinite(places.setup[first])]
    parts = [now.columns[:0]]
    for part in map(places.only, batches(usable, _PLACES_AT_ONCE)):
        if work.watch.is_interrupted():
            break
        columns = Columns.at(now.dual, part.xy, part.site, part.setup)
        parts.append(price_columns(now.dual, columns)[0])
    priced = Columns.joined(parts)
    priced = priced[np.argsort(-priced.profit, kind="stable")[:count]]
    return Pool(priced.centers, priced.load)


def _scattered(problem: Problem, places: Centers, rng: np.random.Generator) -> Centers:
    """A survey tells places apart by the cover rows alone, but a plan must reach every point."""
    if problem.grid is None or problem.grid.block > 1:
        return Centers.none()
    xy = np.tile(places.xy[places.site == FREE], (_COPIES, 1))
    xy += rng.normal(0, _SCATTER * problem.rules.max_distance_km, xy.shape)
    return Centers.free(xy.clip(0, problem.grid.size_km), np.zeros(len(xy)))


def _usable(problem: Problem, places: Centers) -> Centers:
    """A proof's columns stand on the corners of blocks, at the cost of their cheapest cell."""
    xy, setup, free = places.xy, places.setup.copy(), places.site == FREE
    if (grid := problem.grid) is not None and grid.block == 1:
        xy[free] = grid.inside(xy[free], *grid.cells_at(xy[free]))
        setup[free] = problem.costs.setup(grid.values_at(xy[free]))
    return Centers(xy[:, 0], xy[:, 1], places.site, setup)
