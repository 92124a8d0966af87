"""The router: first tours by savings, and then simulated annealing from sector to sector."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Callable

import numpy as np

from ...errors import CancelledError
from ...model import Plan, Problem, Vans
from ...watch import Watch
from ..feasibility.words import NO_PLAN_YET
from . import with_pyvrp
from .parameters import TourParameters
from .routing import Routing
from .ruin_recreate import RuinRecreate
from .savings import join_tours
from .sector import LEFT_OUT, Sector, Tour
from .two_opt import descend
from .visit import Visit

_TRIALS_PER_SECOND = 40_000
"""Roughly. It only sets the first temperature, before any trial has been timed."""
_LEAST_PASSES = 4
"""Each stop is in so many sectors at least, so that their borders move as the search cools."""
_LEEWAY = 0.05
"""The clock may be this far ahead of the trials before it sets the pace."""


@dataclass
class Stretch:
    """A part of the search, which is over after so many trials or seconds."""

    watch: Watch
    trials: float
    seconds: float
    done: int = 0
    started: float = field(init=False)

    def __post_init__(self) -> None:
        self.started = self.watch.seconds

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        spent = (self.watch.seconds - self.started) / max(self.seconds, 1e-9)
        by_clock, by_trials = (spent - _LEEWAY) / (1 - _LEEWAY), self.done / max(self.trials, 1)
        self.watch.was_hurried |= by_clock > by_trials
        return math.inf if self.watch.is_interrupted() else max(by_clock, by_trials)


class Router:
    """Keeps the best tours that it has seen for its centers, and their `cost`.

    It raises CancelledError if it `gives_up` before it has any.
    """

    def __init__(
        self,
        problem: Problem,
        vans: Vans,
        sited: Plan,
        watch: Watch,
        rng: np.random.Generator,
        given: TourParameters,
        gives_up: Callable[[], bool],
    ) -> None:
        self.routing, self.watch, self.rng, self.given = (
            Routing(problem, vans, sited, partial(_raise_if, gives_up)),
            watch,
            rng,
            given,
        )
        self.routing.start_with(self._first_tours())
        self.cost, self.used_pyvrp = math.inf, False
        self._note()
        self.stops = sum(len(tour.stops) for tour in self.best)

    @property
    def plan(self) -> Plan:
        return self.routing.plan_of(self.best)

    @property
    def n_tours(self) -> int:
        driven = [tour.stops for tour in self.best if tour.center != LEFT_OUT]
        return len(driven) + sum(int(self.routing.full_loads[stops].sum()) for stops in driven)

    def move_centers(self, moved: Plan) -> None:
        """To the places that they have in this plan, with the same tours."""
        self.routing = Routing(self.routing.problem, self.routing.vans, moved, self.routing.check)
        self.routing.start_with(self.best)
        self.cost = math.inf
        self._note()

    def anneal(self, trials: float, seconds: float) -> None:
        """A short search starts cooler, since it has no time to undo much."""
        given, stretch = self.given, Stretch(self.watch, trials, seconds)
        per_stop = max(min(trials, seconds * _TRIALS_PER_SECOND), 0) / max(self.stops, 1)
        first = max(given.first_heat * min(per_stop / given.hot_trials, 1) ** 0.5, given.last_heat)
        while self.stops and (started := stretch.progress) < 1:
            if (visit := self._next_visit()) is None:
                break
            sector, leg = visit.sector, _usual_leg(visit.sector)
            search = RuinRecreate(sector, self._descended(sector, visit.tours), self.rng, given)
            end = min(started + len(sector) / self.stops / _LEAST_PASSES, 1)
            for _ in range(-(-given.trials_per_visit * len(sector) // given.batch)):
                progress = min(stretch.progress, 1)
                search.round(leg * first * (given.last_heat / first) ** progress)
                stretch.done += given.batch
                self.watch.record(evaluations=1)
                if progress >= end:
                    break
            self._keep(visit, descend(sector, search.tours(search.best), self.watch.is_interrupted))
            if search.best is not search.links and len(sector) == self.stops:
                self._keep(visit, search.tours(search.links))
        self._return_to_best()

    def with_pyvrp(self, trials: float, seconds: float) -> None:
        """PyVRP knows no limit on a center's load, so it gets the tours of one center at a time."""
        stretch = Stretch(self.watch, trials, seconds)
        while self.stops and (started := stretch.progress) < 1:
            if (visit := self._next_visit(is_one_center=True)) is None:
                break
            end = min(started + len(visit.sector) / self.stops, 1)

            self.used_pyvrp = True

            def should_stop(end: float = end) -> bool:
                stretch.done += with_pyvrp.TRIALS_PER_ITERATION
                self.watch.record()
                return stretch.progress >= end

            self._keep(visit, with_pyvrp.improve(visit.sector, visit.tours, self.rng, should_stop))

    def _first_tours(self) -> list[Tour]:
        """They are of no use until all are made."""
        tours = []
        for alone in self.routing.first_sectors(self.given.sector_stops):
            self.routing.check()
            self.watch.record()
            visit = Visit(self.routing, alone)
            joined = join_tours(visit.sector, visit.tours)
            tours += visit.in_full(descend(visit.sector, joined, self.watch.is_interrupted, True))
        return tours

    def _next_visit(self, is_one_center: bool = False) -> Visit | None:
        chosen = self.routing.next_tours(self.given.sector_stops, self.rng, is_one_center)
        try:
            return Visit(self.routing, [self.routing.tours[each] for each in chosen], chosen)
        except CancelledError:
            return None

    def _descended(self, sector: Sector, tours: list[Tour]) -> list[Tour]:
        return descend(sector, join_tours(sector, tours), self.watch.is_interrupted)

    def _keep(self, visit: Visit, tours: list[Tour]) -> None:
        visit.keep(tours)
        self._note()

    def _note(self) -> None:
        if self.routing.cost < self.cost:
            self.best, self.cost = self.routing.tours, self.routing.cost
            self.watch.record(self.cost)

    def _return_to_best(self) -> None:
        if self.routing.tours is not self.best:
            self.routing.start_with(self.best)


def _usual_leg(sector: Sector) -> float:
    """The mean cost from a stop to its few nearest."""
    legs = np.take_along_axis(sector.cost[: len(sector)], sector.near[:, 1:6], axis=1)
    return float(legs[legs < sector.forbidden].sum() / max(legs.size, 1))


def _raise_if(gives_up: Callable[[], bool]) -> None:
    if gives_up():
        raise CancelledError(NO_PLAN_YET)
