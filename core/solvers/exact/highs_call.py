"""One call of HiGHS, here or as a child's script.

It imports nothing from the package, so that a child starts quickly.
"""

from __future__ import annotations

import io
import os
import sys
import time
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

_PROVEN_INFEASIBLE = "HiGHS Status 8"
"""scipy's own status 2 also stands for an error in the model."""


class Program(NamedTuple):
    """Minimise cost x, with low <= matrix x <= high and least <= x <= most.

    A solution that costs `ceiling` is known, if that is finite.
    """

    cost: np.ndarray
    least: np.ndarray
    most: np.ndarray
    is_whole: np.ndarray
    low: np.ndarray
    high: np.ndarray
    ceiling: float
    matrix: Any


class Answer(NamedTuple):
    """`x` is empty if none was found. `bound` is infinite if there is none to find."""

    x: np.ndarray = np.zeros(0)
    bound: float = -np.inf
    is_final: bool = False


def solve_here(program: Program, seconds: float) -> Answer:
    started, (least, most) = time.monotonic(), _fixed_by_reduced_cost(program, seconds)
    used = np.flatnonzero(most > 0)
    options = {
        "time_limit": max(seconds - (time.monotonic() - started), 1e-3),
        "mip_rel_gap": 1e-8,
        # With presolve, the HiGHS in scipy 1.10 gives wrong answers to some of these programs.
        "presolve": False,
    }
    found = optimize.milp(
        program.cost[used],
        integrality=program.is_whole[used],
        bounds=optimize.Bounds(least[used], most[used]),
        constraints=optimize.LinearConstraint(program.matrix[:, used], program.low, program.high),
        options=options,
    )
    if _PROVEN_INFEASIBLE in found.message and program.ceiling == np.inf:
        return Answer(bound=np.inf, is_final=True)
    if found.x is None or found.status > 1:
        return Answer()
    x = np.zeros(len(most))
    x[used] = found.x
    return Answer(x, found.mip_dual_bound, found.status == 0)


def _fixed_by_reduced_cost(program: Program, seconds: float) -> tuple[np.ndarray, np.ndarray]:
    """The variables' bounds, less what would cost more than the known solution."""
    if program.ceiling == np.inf:
        return program.least, program.most
    matrix, low, high = program.matrix, program.low, program.high
    rows = sparse.vstack([matrix[high < np.inf], -matrix[low > -np.inf]])
    limits = np.append(high[high < np.inf], -low[low > -np.inf])
    bounds = np.column_stack([program.least, program.most])
    relaxed = optimize.linprog(
        program.cost, rows, limits, bounds=bounds, method="highs", options={"time_limit": seconds}
    )
    if relaxed.status:
        return program.least, program.most
    # Worked out from the multipliers alone, so it holds however accurate those are.
    multipliers = np.minimum(relaxed.ineqlin.marginals, 0.0)
    reduced = program.cost - rows.T @ multipliers
    bound = multipliers @ limits + np.minimum(reduced * program.least, reduced * program.most).sum()
    fixed = program.is_whole & (np.abs(reduced) > program.ceiling - bound + 1e-7 * program.ceiling)
    value = np.where(reduced > 0, program.least, program.most)
    return np.where(fixed, value, program.least), np.where(fixed, value, program.most)


def packed(*arrays: Any) -> bytes:
    stream = io.BytesIO()
    np.savez(stream, *arrays)
    return stream.getvalue()


def unpacked(data: bytes) -> list[Any]:
    return [each[()] for each in np.load(io.BytesIO(data)).values()]


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # HiGHS prints some remarks whatever it is told
    seconds, data, indices, indptr, *parts = unpacked(sys.stdin.buffer.read())
    matrix = sparse.csr_matrix((data, indices, indptr), (len(indptr) - 1, len(parts[0])))
    with answers:
        answers.write(packed(*solve_here(Program._make([*parts, matrix]), float(seconds))))


if __name__ == "__main__":
    _serve()
