"""The integer program on a thread of its own, so that the search can go on beside it."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor, wait
from threading import Event
from typing import TypeVar

from ...model import Plan, Problem
from ...watch import Watch
from .highs import LONGEST_S, START_S
from .program import is_small, optimise
from .verdict import Verdict

_Self = TypeVar("_Self", bound="Background")


class Background:
    """A thread for a `with` block. Its work asks `should_stop`, as the block's end waits for it."""

    def __init__(self, watch: Watch) -> None:
        self.watch, self.thread, self._is_unwanted = watch, ThreadPoolExecutor(1), Event()

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_unwanted.set()
        self.thread.shutdown()

    def should_stop(self) -> bool:
        return self._is_unwanted.is_set() or self.watch.is_interrupted()


class BackgroundProgram(Background):
    """Runs at most once, on a problem that is small enough, until its `with` block ends."""

    def __init__(self, problem: Problem, watch: Watch) -> None:
        super().__init__(watch)
        self._problem, self.may_start = problem, is_small(problem)
        self._future: Future[Verdict] | None = None
        self.took_long = False
        """Whether it ran for most of its time, so that more might have settled the problem."""

    @property
    def is_running(self) -> bool:
        return self._future is not None and not self._future.done()

    @property
    def verdict(self) -> Verdict | None:
        """Once it has ended."""
        return None if self._future is None or self.is_running else self._future.result()

    def start(self, plan: Plan) -> None:
        """The better the plan, the more of the program its cost rules out."""
        self.may_start, self._future = False, self.thread.submit(self._run, plan)

    def wait(self, seconds: float) -> None:
        if self._future is not None:
            wait([self._future], seconds)

    def _run(self, plan: Plan) -> Verdict:
        seconds, started = self.watch.seconds_left, self.watch.seconds
        try:
            return optimise(self._problem, plan, seconds, self.should_stop)
        except (MemoryError, RuntimeError, ValueError):  # which must not cost the search its plan
            return Verdict()
        finally:
            self.took_long = self.watch.seconds - started > min(seconds, LONGEST_S) / 2 - START_S
