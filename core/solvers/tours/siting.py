"""Centers for tours: proposed by the estimate, and judged by the tours that they really need."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Callable

import numpy as np

from ...errors import CancelledError, InfeasibleError, NoPlanError, NoPlanFoundError
from ...model import Outcome, Plan, Problem, Vans
from ...watch import Watch
from ..feasibility import proven_impossible
from ..shared.partition import Centers
from . import with_pyvrp
from .enumeration import enumerate_tours
from .estimate import as_trips, or_no_new_center, scaled, usual_load, without_losses, without_site
from .parameters import TOURS, TourParameters
from .refusals import no_way_back, refuse_what_vans_cannot_do
from .relocation import relocated
from .routing import MOST_STOPS
from .search import Router

Propose = Callable[[Problem, Watch, "Centers | None"], Plan]
"""A plan for a problem without vans, from scratch or from some centers."""

BUILT_IN, WITH_PYVRP = "built-in", "built-in and PyVRP"
_STEP = 1.4
"""Between the weights of distance that are tried. It changes the count by about a quarter."""
_LEAPS = (4, 8)
"""Steps to try where one step changes nothing, as when a single van could serve many towns."""
_TRACE = 1e-4
"""Of a tour's cost, for a km that is free. Without it the stops would come in any order."""
_SAME_DIGITS = 4
"""Proposals whose centers agree in so many decimals of a km are routed only once."""


def solve_tours(
    problem: Problem,
    propose: Propose,
    rng: np.random.Generator,
    watch: Watch,
    given: TourParameters = TOURS,
    may_use_pyvrp: bool = True,
) -> Outcome:
    """Choose the centers, their points and their tours. Only a handful of stops get a bound."""
    vans = refuse_what_vans_cannot_do(problem)
    verdict = enumerate_tours(problem, vans, given.most_steps, watch.is_interrupted)
    if verdict.impossible:
        raise no_way_back(problem, vans, True) or proven_impossible(as_trips(problem, vans))
    if verdict.is_optimal and verdict.plan is not None:
        watch.record(verdict.bound, bound=verdict.bound)
        return Outcome(verdict.plan, verdict.bound, router=BUILT_IN)
    if not vans.km_cost:
        vans = replace(vans, km_cost=_TRACE * (vans.tour_cost or _TRACE))
    race = _Race(replace(problem, vans=vans), vans, propose, rng, watch, given)
    race.enter_first(verdict.plan)
    if not problem.sites.required.all() or problem.grid is not None:
        race.enter_others()
    uses_pyvrp = may_use_pyvrp and with_pyvrp.library() is not None
    winner = race.finish(race.winner(), uses_pyvrp)
    watch.should_stop()
    plan, warnings = winner.plan, []
    if winner.stops > MOST_STOPS and max(len(t.stops) for t in winner.best) > MOST_STOPS / 3:
        warnings.append(
            f"Some tours have about {given.sector_stops:,} stops or more, which is the most that "
            "the router joins, so fewer vans might do. Check the van capacity (--van-capacity)."
        )
    return Outcome(
        plan, None, tuple(warnings), router=WITH_PYVRP if winner.used_pyvrp else BUILT_IN
    )


class _Race:
    def __init__(
        self,
        problem: Problem,
        vans: Vans,
        propose: Propose,
        rng: np.random.Generator,
        watch: Watch,
        given: TourParameters,
    ) -> None:
        self.problem, self.vans, self.propose = problem, vans, propose
        self.rng, self.watch, self.given = rng, watch, given
        self.trips, self.limit = as_trips(problem, vans), watch.time_limit
        self.field: dict[bytes, Router] = {}
        self._routing_s = self._relocating_s = 0.0
        """How long the last first tours took, and the last move of the centers."""
        stops = int((problem.points.demand > 0).sum())
        self.is_small = stops <= given.sector_stops
        """Whether annealing can tell proposals apart. Else they are judged by their first tours."""
        self.trials = min(given.trials_per_pair * stops**2, watch.evaluations_left * given.batch)

    def enter_first(self, known: Plan | None) -> None:
        given, watch = self.given, self.watch
        if known is not None:
            self._enter(known)
        least = min(given.first_seconds, given.most_for_first * self.limit)
        seconds = max(given.share_for_first * self.limit, least)
        try:
            try:
                sited = self._proposed(self.trips, seconds)
            except NoPlanFoundError:
                seconds = max(given.share_for_retry * watch.seconds_left, watch.grace_s)
                sited = self._proposed(self.trips, seconds)
        except NoPlanError as error:
            if self.field:
                return
            if isinstance(error, InfeasibleError):
                # On roads a stop may fit a shift only by way of another, which is no trip.
                is_proven = self.problem.travel is None and self.problem.points.demand.all()
                raise no_way_back(self.problem, self.vans, bool(is_proven)) or error from None
            raise
        self._enter(or_no_new_center(self.trips, sited))

    def enter_others(self) -> None:
        """Weigh distance more or less, for as long as that gains. Then vary the best at random."""
        given, watch, best = self.given, self.watch, self._ranked()[0]
        end = watch.seconds + given.share_for_others * self.limit
        most = given.part_for_other * given.share_for_first * self.limit
        # Vans that come home with room to spare make distance dearer.
        carried = best.routing.load.sum() / max(best.n_tours, 1)
        refit = max(usual_load(self.problem, self.vans) / carried, 1) if carried else 1.0
        if fewer := without_losses(self.trips, self.problem, best.plan):
            self._try(fewer, None, most)
        # A hill climb over the powers of _STEP, with the cost that each has given.
        costs = {0: best.cost} if refit < math.sqrt(_STEP) else {}
        for _ in range(
            min(given.most_others, int(self.trials // given.batch // given.rounds_per_other))
        ):
            if (started := watch.seconds) + self._routing_s > end or watch.is_interrupted():
                watch.was_hurried = True
                return
            top = min(costs, key=costs.__getitem__, default=0)
            is_flat = top in costs and costs.get(top + 1) == costs[top]
            steps = (0, -1, 1, *(_LEAPS if is_flat else ()))
            untried = [top + step for step in steps if top + step not in costs]
            seconds = min(end - started - self._routing_s, most)
            if untried:
                trips = scaled(self.trips, refit * _STEP ** untried[0])
                costs[untried[0]] = self._try(trips, self._ranked()[0], seconds)
            elif self.is_small:
                # Mostly of the best, at a weight between the first and the one that did best.
                ranked = self._ranked()
                parent = ranked[min(int(self.rng.exponential()), len(ranked) - 1)]
                trips = scaled(self.trips, refit * _STEP ** self.rng.normal(top / 2))
                trips = without_site(trips, parent.routing.sited, self.rng)
                self._try(trips, parent, given.part_for_variant * seconds)
            else:
                return

    def winner(self) -> Router:
        """By successive halving."""
        field, given = self._ranked()[: self.given.finalists if self.is_small else 1], self.given
        heats = math.ceil(math.log2(len(field)))
        while len(field) > 1:
            share = given.share_for_race / heats / len(field)
            for router in field:
                router.anneal(share * self.trials, share * self.limit)
            field = sorted(field, key=lambda router: router.cost)[: -(-len(field) // 2)]
        return field[0]

    def finish(self, router: Router, uses_pyvrp: bool) -> Router:
        share = self.given.share_for_pyvrp * uses_pyvrp
        router = self._relocated(router)
        router.anneal((1 - share) * self.trials, (1 - share) * self._seconds_to_search())
        if uses_pyvrp:
            router.with_pyvrp(share * self.trials, self._seconds_to_search())
        return self._relocated(router)

    def _seconds_to_search(self) -> float:
        """The centers are moved once more afterwards, which takes about as long as before."""
        return self.watch.seconds_left - self.given.relocation_margin * self._relocating_s

    def _relocated(self, router: Router) -> Router:
        started = self.watch.seconds
        while not self.watch.is_interrupted():
            moved = relocated(self.problem, self.vans, router.plan, router.routing.reach)
            if moved is None:
                break
            router.move_centers(moved)
            if not self.is_small:
                break
            router.anneal(self.given.batch, self.watch.seconds_left)
        self._relocating_s = self.watch.seconds - started
        return router

    def _try(self, trips: Problem, parent: Router | None, seconds: float) -> float:
        start = None if parent is None else Centers.of_plan(trips, parent.routing.sited)
        try:
            return self._enter(self._proposed(trips, seconds, start)).cost
        except (NoPlanError, CancelledError):
            return math.inf

    def _proposed(self, trips: Problem, seconds: float, start: Centers | None = None) -> Plan:
        part = self.watch.part(seconds)
        try:
            return self.propose(trips, part, start)
        finally:
            part.should_stop()

    def _enter(self, sited: Plan) -> Router:
        xy = np.round(sited.xy[np.lexsort(sited.xy.T)], _SAME_DIGITS)
        key = xy.tobytes() + np.sort(sited.sites).tobytes()
        if key not in self.field:
            watch, started = self.watch, self.watch.seconds
            # Without the first tours there is no plan, so only Cancel stops those.
            gives_up = watch.is_interrupted if self.field else watch.feedback.is_cancelled
            router = Router(self.problem, self.vans, sited, watch, self.rng, self.given, gives_up)
            self._routing_s = watch.seconds - started
            self.field[key], share = router, self.given.share_for_entry
            if self.is_small:
                router.anneal(share * self.trials, share * self.limit)
        return self.field[key]

    def _ranked(self) -> list[Router]:
        return sorted(self.field.values(), key=lambda router: router.cost)
