"""PyVRP's iterated local search on the tours of one center. It is used where it is installed."""

from __future__ import annotations

import importlib
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache, wraps
from typing import Any, Callable

import numpy as np

from ...arrays import Floats, Ints
from .sector import LEFT_OUT, Sector, Tour, length

TRIALS_PER_ITERATION = 40
"""One of its iterations counts as so many of our trials, which take about as long."""
_LEG, _LIMIT = 1000, 10_000
"""It counts in whole numbers: a usual leg, and a van or a shift whose parts are not whole."""
_NEVER = 10**10
"""A leg that cannot be driven. Sums of it stay far from overflow."""


def _in_own_thread(function: Callable[..., Any]) -> Callable[..., Any]:
    """For all calls into PyVRP.

    pybind11 remembers the Python state of the thread that loads it. QGIS frees that state when a
    task ends, and then gives the same thread to the next task, which would crash.
    """

    @wraps(function)
    def called(*arguments: Any) -> Any:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(function, *arguments).result()

    return called


@cache
@_in_own_thread
def library() -> Any:
    """The package, or None if it is missing or older than the interface that is used here."""
    try:
        pyvrp = importlib.import_module("pyvrp")
    except ImportError:
        return None
    return pyvrp if hasattr(pyvrp, "Location") and hasattr(pyvrp, "Activity") else None


@_in_own_thread
def improve(
    sector: Sector, tours: list[Tour], rng: np.random.Generator, should_stop: Callable[[], bool]
) -> list[Tour]:
    """Its tours if they are cheaper and keep the limits in our numbers. Else those given."""
    pyvrp, center, n = library(), tours[0].center, len(sector)
    if center == LEFT_OUT or n < 3:
        should_stop()
        return tours
    data = _data(pyvrp, sector, tours)
    start = pyvrp.Solution(data, [tour.stops.tolist() for tour in tours])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pyvrp.exceptions.PenaltyBoundWarning)
        found = pyvrp.solve(
            data,
            lambda _: should_stop(),
            seed=int(rng.integers(2**31)),
            collect_stats=False,
            params=pyvrp.SolveParams(penalty=_penalties(pyvrp, data)),
            initial_solution=start,
        ).best
    new = [
        Tour(center, np.array([each.idx for each in route if each.is_client()]))
        for route in found.routes()
    ]
    is_sound = found.is_complete() and all(map(sector.fits, new))
    return new if is_sound and sector.total(new) < sector.total(tours) else tours


def _data(pyvrp: Any, sector: Sector, tours: list[Tour]) -> Any:
    n = len(sector)
    places = np.ix_(*[np.append(np.arange(n), n + tours[0].center)] * 2)
    usual = sum(length(sector.cost, sector.places(tour)) for tour in tours) / (n + len(tours))
    cost = np.minimum(np.round(sector.cost[places] * (_LEG / (usual or 1))), _NEVER).astype(
        np.int64
    )
    load, capacity = _whole(sector.load[:n], sector.capacity, _LIMIT)
    minutes, shift = np.zeros_like(cost), 1
    if sector.minutes is not None:
        minutes, shift = _whole(sector.minutes[places], sector.shift, 100 * _LIMIT)
    for matrix in (cost, minutes):
        np.fill_diagonal(matrix, 0)
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * (n + 1),
        [pyvrp.Client(stop, [each]) for stop, each in enumerate(load.tolist())],
        [pyvrp.Depot(n)],
        [pyvrp.VehicleType(len(tours) + 2, [capacity], shift_duration=shift)],
        [cost],
        [minutes],
    )


def _penalties(pyvrp: Any, data: Any) -> Any:
    """It starts halfway to its largest penalty, which by default suits far longer runs."""
    load = max(np.mean([client.delivery[0] for client in data.clients()]), 1)
    return pyvrp.PenaltyParams(
        solutions_between_updates=50, min_penalty=1e-3, max_penalty=max(20 * _LEG / load, 5)
    )


def _whole(parts: Floats, limit: float, units: int) -> tuple[Ints, int]:
    """Whole parts that fit the whole limit only if the real ones fit."""
    if (parts == np.round(parts)).all() and limit < units:
        return parts.astype(np.int64), int(limit)
    return np.ceil(np.minimum(parts * (units / limit), _NEVER)).astype(np.int64), units
