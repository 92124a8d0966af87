"""Run HiGHS so that it can be cancelled.

scipy's HiGHS holds the GIL and cannot be interrupted, so anything but a short solve goes to a child
process, which runs this file as a script. That is why it imports nothing from the package.
"""

from __future__ import annotations

import io
import os
import subprocess  # nosec B404
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from scipy import optimize, sparse

HAS_MILP = hasattr(optimize, "milp")

_HERE_S = 0.25
HERE_ENTRIES = 10_000
"""A program up to this size is first tried in this process, for as long as Cancel may wait."""
START_S = 0.8
"""What a child needs beyond its solve, to start and to answer."""
LONGEST_S = 600.0
"""So that a child whose parent was killed does not go on for days."""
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


def solve(program: Program, seconds: float, should_stop: Callable[[], bool]) -> Answer:
    """The best that HiGHS reaches within about so many seconds."""
    answer, started, python = Answer(), time.monotonic(), _python()
    if program.matrix.nnz <= HERE_ENTRIES and seconds > 0:
        answer = _solve_here(program, min(seconds, _HERE_S))
    seconds = min(seconds - (time.monotonic() - started) - START_S, LONGEST_S)
    if answer.is_final or seconds < _HERE_S or python is None or should_stop():
        return answer
    matrix = program.matrix
    sent = _packed(seconds, matrix.data, matrix.indices, matrix.indptr, *program[:-1])
    with (
        suppress(OSError, ValueError),  # the child did not start, or its answer is garbled
        subprocess.Popen(  # nosec B603
            [python, __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as child,
    ):
        with ThreadPoolExecutor(1) as waiter:
            talk = waiter.submit(child.communicate, sent)
            try:
                while not wait([talk], 0.02).done and not should_stop():
                    pass
            finally:
                child.kill()
        if child.returncode == 0:
            x, bound, is_final = _unpacked(talk.result()[0])
            return Answer(x, float(bound), bool(is_final))
    return answer


def _solve_here(program: Program, seconds: float) -> Answer:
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


def _python() -> str | None:
    """Inside QGIS on Windows and macOS, `sys.executable` is QGIS itself."""
    home, own = Path(sys.base_exec_prefix), Path(sys.executable or "")
    likely = [own, home / "python.exe", home / "bin" / "python{}.{}".format(*sys.version_info)]
    return next(
        (str(each) for each in likely if each.name[:6] == "python" and each.is_file()), None
    )


def _packed(*arrays: Any) -> bytes:
    stream = io.BytesIO()
    np.savez(stream, *arrays)
    return stream.getvalue()


def _unpacked(data: bytes) -> list[Any]:
    return [each[()] for each in np.load(io.BytesIO(data)).values()]


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # HiGHS prints some remarks whatever it is told
    seconds, data, indices, indptr, *parts = _unpacked(sys.stdin.buffer.read())
    matrix = sparse.csr_matrix((data, indices, indptr), (len(indptr) - 1, len(parts[0])))
    with answers:
        answers.write(_packed(*_solve_here(Program._make([*parts, matrix]), float(seconds))))


if __name__ == "__main__":
    _serve()
