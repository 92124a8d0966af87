"""A question answered as a covering problem, which ignores the limits on load."""

from __future__ import annotations

import math
from concurrent.futures import Future, wait
from typing import Callable

import numpy as np

from ...arrays import clip
from ...distance.metric import neighbours
from ...model import Goal
from ...model.problem import TOLERANCE
from ..covering.complete import SetCovering
from ..covering.generation import CoveringParameters
from ..covering.maximal import MaximalCovering
from ..covering.program import MOST_ENTRIES, Solved, solve_cover
from ..covering.relaxation import Certificate
from ..exact.background import Background
from ..exact.highs import HAS_MILP, HERE_ENTRIES
from ..shared.aggregation import group_points, middles
from ..shared.assignment import filled_nearest_first, nearest, plan_of
from ..shared.partition import Centers
from .question import Question

_BLURS = (0.0005, 0.02)
"""The least and the most that a proof on a raster blurs the radius by."""
_START_POINTS = 20_000
"""So many are quick to group."""
_PROGRAM_S = 2.0
"""The integer program's time at the least effort."""


class ByCovering(Background):
    """For a `with` block, since its integer program runs beside the search."""

    def __init__(
        self,
        question: Question,
        rng: np.random.Generator,
        must_stop: Callable[[], bool],
        parameters: CoveringParameters,
    ) -> None:
        super().__init__(question.watch)
        self.question = question
        kind = SetCovering if question.is_all else MaximalCovering
        self.covering = kind(
            question.problem,
            question.weight,
            question.needed,
            rng,
            self.watch,
            must_stop,
            parameters,
        )
        self.value, self.centers = math.inf, Centers.none()
        """The best so far, and its new centers."""
        self._program: tuple[float, float, Future[Solved]] | None = None
        self._certificate: Certificate | None = None
        self._least = self._level = 0.0
        """The level under proof, and the count that its last certificate asks for."""

    def start(self) -> None:
        """A first plan. One center would do at the top radius, so trips start spread out."""
        question, covering = self.question, self.covering
        count, points = question.most - len(covering.fixed), question.problem.points
        if question.goal is Goal.WORST_TRIP and count > 0:
            some = np.arange(0, len(points), 1 + len(points) // max(_START_POINTS, 4 * count))
            xy, weight = points.xy[some], question.weight[some]
            aims = middles(xy, weight, group_points(xy, weight, count))
            new = covering.places.at(xy[np.unique(neighbours(aims, xy, 1))])
            covering.centers = new.only(new.setup.cumsum() <= covering.budget)
            self._offer(covering.centers)
        if self.value == math.inf:
            self.attain(question.top, 0)

    def attain(self, level: float, effort: float) -> None:
        self.covering.search(*self.question.at(level), effort, self._offer)

    def refute(self, level: float, effort: float) -> float | None:
        """The count that the relaxation needs goes with the radius to the power of -2, roughly."""
        question = self.question
        gap = (
            question.goal.gap(abs(self.value), abs(question.bound)) if self.value < math.inf else 1
        )
        blur = float(clip(self.covering.blur_of_gap * min(gap, 0.1) / math.sqrt(effort), *_BLURS))
        self._least, self._level = 0.0, level
        self.covering.prove(*question.at(level), blur, self)
        if question.goal is not Goal.WORST_TRIP or not 0 < self._least < math.inf:
            return None
        return level * math.sqrt(self._least / question.most)

    def settle(self, level: float, effort: float) -> None:
        """Waits for the last round's program, so that a run does not depend on who is first."""
        self._collect()
        question, covering = self.question, self.covering
        radius, count = question.at(level)
        is_open = question.goal is Goal.COVERAGE or question.bound <= level < self.value
        cover = covering.whole_cover(radius) if HAS_MILP and is_open else None
        if cover is None or question.bound >= self.value:
            return
        if self._certificate is not None and question.goal is Goal.COVERAGE:
            most, covered = count - len(covering.fixed), -self.value - self._given
            cover = cover.only(self._certificate.may_open(cover, most, covered))
        cover = cover.only(cover.undominated(covering.budget < math.inf)).merged()[0]
        if not len(cover) or cover.matrix.nnz > MOST_ENTRIES:
            return
        limits, seconds = (count - len(covering.fixed), covering.budget), _PROGRAM_S * effort
        solved = self.thread.submit(
            solve_cover, cover, limits, question.is_all, seconds, self.should_stop
        )
        self._program = level, covering.needed_at(radius), solved
        if cover.matrix.nnz <= HERE_ENTRIES:
            self._collect()

    def would_gain(self, certificate: Certificate) -> bool:
        return self._bound(certificate) > self.question.bound

    def take(self, certificate: Certificate) -> None:
        if self.would_gain(certificate):
            self._certificate = certificate
            self.question.prove(self._bound(certificate))

    def _collect(self) -> None:
        if self._program is None:
            return
        (level, needed, future), self._program, question = self._program, None, self.question
        while not wait([future], 0.05).done:
            self.covering.places.look_at_clock()
        solved = future.result()
        self.watch.was_hurried |= not solved.is_final
        if solved.centers is not None:
            before = self.value
            self._offer(solved.centers)
            if question.is_all or self.value < before:
                self.covering.centers = solved.centers
        if question.goal is Goal.COVERAGE:
            question.prove(min(-solved.most * (1 + 1e-8) - self._given, self.value))
        elif solved.most * (1 + 1e-7) < needed and level < self.value:
            question.refute(level)

    @property
    def _given(self) -> float:
        """What the centers that must open cover."""
        return float(self.question.weight[~self.covering.is_open(self.question.reach)].sum())

    def _bound(self, certificate: Certificate) -> float:
        question, covering, level = self.question, self.covering, self._level
        (radius, count), fixed = question.at(level), len(covering.fixed)
        if question.goal is Goal.COVERAGE:
            return -certificate.most_covered(count - fixed) - self._given
        least = self._least = fixed + certificate.least_count(covering.needed_at(radius))
        if question.goal is Goal.FEWEST:
            return float(np.ceil(least))
        return math.nextafter(level, math.inf) if least > count else 0.0

    def _offer(self, new: Centers) -> bool:
        question, centers = self.question, self.covering.fixed.joined(new)
        km, owner = nearest(question.problem, centers)
        radius = question.reach
        if question.goal is Goal.WORST_TRIP:
            radius = min(question.level_for(km), radius)
        served = km <= radius * (1 + TOLERANCE)
        plan, covered = plan_of(question.problem, centers, owner, served), question.weight @ served
        value = max(len(plan), question.fewest) if question.goal is Goal.FEWEST else radius
        if question.goal is Goal.COVERAGE:
            value = -covered
        elif covered < question.needed:
            return False
        if value < self.value:
            is_used = np.bincount(owner[served], minlength=len(centers)) > 0
            self.value, self.centers = float(value), new.only(is_used[len(centers) - len(new) :])
            if not question.offer(plan) and question.problem.has_load_limits:
                question.offer(filled_nearest_first(question.problem, centers, radius))
        return True
