"""Run HiGHS so that it can be cancelled.

scipy's HiGHS holds the GIL and cannot be interrupted, so anything but a short solve goes to a child
process.
"""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Callable

from scipy import optimize

from ..shared.child import start_python
from . import highs_call
from .highs_call import Answer, Program, packed, solve_here, unpacked

HAS_MILP = hasattr(optimize, "milp")

_HERE_S = 0.25
HERE_ENTRIES = 10_000
"""A program up to this size is first tried in this process, for as long as Cancel may wait."""
START_S = 0.8
"""What a child needs beyond its solve, to start and to answer."""
LONGEST_S = 600.0
"""So that a child whose parent was killed does not go on for days."""


def solve(program: Program, seconds: float, should_stop: Callable[[], bool]) -> Answer:
    """The best that HiGHS reaches within about so many seconds."""
    answer, started = Answer(), time.monotonic()
    if program.matrix.nnz <= HERE_ENTRIES and seconds > 0:
        answer = solve_here(program, min(seconds, _HERE_S))
    seconds = min(seconds - (time.monotonic() - started) - START_S, LONGEST_S)
    if answer.is_final or seconds < _HERE_S or should_stop():
        return answer
    if (child := start_python(highs_call.__file__)) is None:
        return answer
    matrix = program.matrix
    with suppress(OSError, ValueError), child:  # the child has failed, or its answer is garbled
        sent = packed(seconds, matrix.data, matrix.indices, matrix.indptr, *program[:-1])
        with ThreadPoolExecutor(1) as waiter:
            talk = waiter.submit(child.communicate, sent)
            try:
                while not wait([talk], 0.02).done and not should_stop():
                    pass
            finally:
                child.kill()
        if child.returncode == 0:
            x, bound, is_final = unpacked(talk.result()[0])
            return Answer(x, float(bound), bool(is_final))
    return answer
