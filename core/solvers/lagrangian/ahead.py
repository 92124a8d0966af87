"""The bound's stages in a child process, so that the search has a core to itself.

On threads the two would wait for the GIL most of the time. The child gets the `Bound`, and sends
it back after each stage. If it fails, the stages go on here from the last one, to the same end.
"""

from __future__ import annotations

import io
import pickle  # nosec B403
import sys
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from subprocess import Popen  # nosec B404
from threading import Thread
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ...model import Problem
from ...watch import Watch
from ..shared.child import start_python
from ..shared.workspace import Workspace
from .parameters import BoundParameters
from .schedule import PROVING, Bound

_START = """
import sys
sys.path = [folder for folder in sys.path if folder]
from importlib import import_module, util
module, package, file = sys.argv[1:]
spec = util.spec_from_file_location(package, file)
sys.modules[package] = util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[package])
import_module(module).serve()
"""
"""The child loads this very copy of the package, however that was found.

It drops the working folder from the import path, where a user's file could hide a library.
"""
_PACKAGE = __name__.partition(".")[0]
_MOST_TRIPS = 10_000_000
"""From listed sites to points, which the child works out again: 80 MB."""
_SHARED_CORES = 1.5
"""A proof takes about so many times as long beside the search as the first did on both cores."""
_POLL_S = 0.01
"""Short beside a stage, and beside the wait for Cancel."""


class _Report(NamedTuple):
    """What a stage has left: the frozen `Bound`, and its marks on the child's watch."""

    bound: bytes
    lower_bound: float | None
    was_hurried: bool


def _is_worth_a_child(work: Workspace, parameters: BoundParameters) -> bool:
    """The child holds a copy of the problem, and cannot share trips as they are worked out."""
    problem, fewest, most = work.problem, parameters.fewest_for_a_child, parameters.most_for_a_child
    is_plain = problem.grid is not None and problem.travel is None
    is_light = work.real.candidates.trips.size <= _MOST_TRIPS and work.real.candidates.is_complete
    return is_plain and is_light and fewest <= work.real.size <= most


class StagesAhead:
    """For a `with` block, which starts the child so that it imports during the first cycle."""

    def __init__(self, work: Workspace, parameters: BoundParameters, may_start: bool) -> None:
        self.work = work
        self.is_beside = may_start and _is_worth_a_child(work, parameters)
        """Whether a child is meant to run, even if it fails to."""
        arguments = "-c", _START, __name__, _PACKAGE, str(sys.modules[_PACKAGE].__file__)
        self._child = start_python(*arguments) if self.is_beside else None
        self._talk: Thread | None = None
        self._arrived: deque[_Report] = deque()
        self._recorded: deque[bytes] = deque()

    def __enter__(self) -> StagesAhead:
        return self

    def __exit__(self, *_: object) -> None:
        if self._child is not None:
            self._child.kill()
            if self._talk is not None:
                self._talk.join()
            with suppress(OSError), self._child:  # which closes the pipes
                pass

    def improved(self, bound: Bound) -> Bound:
        """The bound a stage later, or as it is if the run ends first.

        The first stage runs here, on both cores, since nothing is proven until it ends.
        """
        watch = self.work.watch
        with watch.showing(PROVING):
            while self.record() and not self._recorded and not watch.should_stop():
                time.sleep(_POLL_S)
        if self._recorded:
            return _thawed(self._recorded.popleft(), self.work)
        if not watch.should_stop():
            bound.improve()
            if self._child is not None and self._talk is None and not bound.is_over:
                self._hand_over(self._child, bound)
        return bound

    def record(self) -> bool:
        """Put what the child has proven on the watch, and say whether more may come."""
        is_running = self._talk is not None and self._talk.is_alive()
        while self._arrived:
            report = self._arrived.popleft()
            self.work.watch.record(bound=report.lower_bound)
            self.work.watch.was_hurried |= report.was_hurried
            self._recorded.append(report.bound)
        return is_running

    def finish(self) -> None:
        """The search may end a little early, while a last proof is timed to end with the limit."""
        watch = self.work.watch
        while self.record() and not (watch.is_interrupted() or watch.is_optimal):
            time.sleep(_POLL_S)
        # The search was ended at whichever cycle the child's proof came in.
        watch.was_hurried |= watch.is_optimal and self._talk is not None

    def _hand_over(self, child: Popen[bytes], bound: Bound) -> None:
        work, deadline = self.work, time.time() + self.work.watch.seconds_left
        with suppress(pickle.PicklingError, TypeError, AttributeError):  # ids of a user's own type
            task = pickle.dumps((_portable(work.problem), work.sizes, deadline, _frozen(bound)))
            self._talk = Thread(target=self._listen, args=(child, task))
            self._talk.start()

    def _listen(self, child: Popen[bytes], task: bytes) -> None:
        if child.stdin is None or child.stdout is None:
            return
        with suppress(Exception):  # the child has ended, or something else wrote to its output
            child.stdin.write(task)
            child.stdin.close()
            while True:
                self._arrived.append(pickle.load(child.stdout))  # nosec B301
        child.kill()


def serve() -> None:
    """The child's whole life. If the parent is gone, it ends when it next reports."""
    problem, sizes, deadline, frozen = pickle.load(sys.stdin.buffer)  # nosec B301
    watch = Watch(deadline - time.time())
    with Workspace(problem, watch, sizes) as work:
        work.real.candidates.include(np.arange(len(problem.sites)))
        bound = _thawed(frozen, work)
        bound.expect_slower(_SHARED_CORES)
        while not bound.is_over:
            bound.improve()
            report = _Report(_frozen(bound), watch.lower_bound, watch.was_hurried)
            pickle.dump(report, sys.stdout.buffer)
            sys.stdout.buffer.flush()


def _portable(problem: Problem) -> Problem:
    """Without the open raster. The bound needs only the minima of its blocks."""
    if problem.grid is None or problem.grid.read is None:
        return problem
    return replace(problem, grid=replace(problem.grid, read=_not_here))


def _not_here(*_: int) -> NoReturn:
    raise OSError("The raster is open in the parent process only.")


def _shared(work: Workspace) -> list[Any]:
    """What each process has for itself. A frozen bound refers to these by their place."""
    real = work.real
    return [work, work.watch, work.problem, real, real.objective, real.candidates]


def _frozen(bound: Bound) -> bytes:
    places, stream = {id(each): at for at, each in enumerate(_shared(bound.work))}, io.BytesIO()

    class Pickler(pickle.Pickler):
        def persistent_id(self, thing: Any) -> int | None:
            return places.get(id(thing))

    Pickler(stream).dump(bound)
    return stream.getvalue()


def _thawed(frozen: bytes, work: Workspace) -> Bound:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> Any:
            return _shared(work)[place]

    bound: Bound = Unpickler(io.BytesIO(frozen)).load()
    return bound
