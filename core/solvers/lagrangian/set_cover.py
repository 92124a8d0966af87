"""What the cover rows add to the bound: the linear relaxation of a weighted set covering problem.

    minimise    sum_j loss_j share_j
    subject to  sum_j matrix_ji share_j >= 1        (premium_i)        for each cover row i

`loss_j` is how much less place j profits than the proof allows for any center. Premiums of which no
place earns more than its loss solve the dual, so their sum is a lower bound. They are found as in
`master`, which starts from good ones and can be cancelled. HiGHS can do neither.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ...arrays import Floats, Ints
from ..shared.lbfgs import maximise
from ..shared.partition import Centers
from .cover_rows import CoverRows

_PENALTIES = np.geomspace(30, 1000, 16)
"""For each round: the change of a share when its place profits by what a usual center costs."""
_ITERATIONS = 60
"""Of L-BFGS in a round. From the master's premiums, the sum ends within 0.02 % of the optimum."""
_TRUST = 0.05
"""Of what a usual center costs: about how far a premium may move in a round."""


@dataclass(frozen=True, eq=False)
class SetCover:
    """`matrix` is (places, rows), and row i is that of the real point `points[i]`."""

    places: Centers
    loss: Floats
    matrix: csr_matrix
    points: Ints

    def joined(self, other: SetCover) -> SetCover:
        matrix, loss = vstack([self.matrix, other.matrix], "csr"), np.append(self.loss, other.loss)
        return SetCover(self.places.joined(other.places), loss, matrix, self.points)

    def best(self, rows: CoverRows, count: int) -> Centers:
        """So many places of least reduced cost, at the premiums that later `rows` have."""
        return self.places.only(self._order(rows)[:count])

    def best_by_row(self, rows: CoverRows, count: int) -> Centers:
        """The same among the places that reach each row."""
        order = self._order(rows)
        by_row = self.matrix[order].tocsc()
        rank = np.arange(by_row.nnz) - by_row.indptr[:-1].repeat(np.diff(by_row.indptr))
        return self.places.only(order[np.unique(by_row.indices[rank < count])])

    def _order(self, rows: CoverRows) -> Ints:
        premium = np.bincount(rows.points, rows.premium, 1 + self.points.max())[self.points]
        return np.argsort(self.loss - self.matrix @ premium, kind="stable")

    def bound(self, rows: CoverRows, keep_going: Callable[[], None]) -> float:
        """The sum of the rows' premiums, once they are improved and then cut until they hold."""
        matrix, loss = self.matrix.astype(float), self.loss / rows.center_cost
        premium = rows.premium / rows.center_cost
        share, surplus = np.zeros(len(loss)), np.zeros(len(rows))
        for penalty in _PENALTIES:
            keep_going()
            core = np.flatnonzero((loss - matrix @ premium < _TRUST) | (share > 0))
            start = _Solution(premium, share[core], surplus)
            premium, share[core], surplus = _improved(matrix[core], loss[core], start, penalty)
        return float(_feasible(matrix, loss, premium).sum()) * rows.center_cost


def _feasible(matrix: csr_matrix, loss: Floats, premium: Floats) -> Floats:
    """The premiums, cut so that no place earns more than its loss. Only this makes it a bound."""
    premium = np.maximum(premium, 0.0)
    earned, pairs, kept = matrix @ premium, matrix.tocoo(), np.ones(len(premium))
    over = earned[pairs.row] > loss[pairs.row]
    np.minimum.at(kept, pairs.col[over], loss[pairs.row[over]] / earned[pairs.row[over]])
    return premium * kept


class _Solution(NamedTuple):
    premium: Floats
    share: Floats
    surplus: Floats


def _improved(matrix: csr_matrix, loss: Floats, start: _Solution, penalty: float) -> _Solution:
    """After one step of the proximal method of multipliers."""
    transposed, scale = matrix.T.tocsr(), 1 / np.sqrt(penalty)

    def moved(change: Floats) -> _Solution:
        premium = start.premium + scale * change
        share = np.maximum(start.share + penalty * (matrix @ premium - loss), 0.0)
        return _Solution(premium, share, np.maximum(start.surplus - penalty * premium, 0.0))

    def at(change: Floats) -> tuple[float, Floats]:
        (_, share, surplus), added = moved(change), scale * change
        value = (added * (1 - added / (2 * _TRUST))).sum()
        value -= ((share**2).sum() + (surplus**2).sum()) / (2 * penalty)
        return value, scale * (1 + surplus - added / _TRUST - transposed @ share)

    return moved(maximise(at, np.zeros(len(start.premium)), _ITERATIONS, 1e-9, lambda: False))
