"""Closing in on the least level: plans bring it down, and proofs bring the bound up."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Callable, Protocol

from ...model import Goal
from ...watch import OPTIMAL_GAP
from .question import Question

_JUST_BELOW = OPTIMAL_GAP / 10
"""On listed sites, no radius between a plan's and one shorter by this share makes a difference."""
_FINEST_PROOF = 1e-3
"""Radii that differ by less are alike to a relaxation."""
_EXACT_FROM = 0.02
"""At a gap below this, an exact method is asked to close all of it."""
_PROOFS = _FAILURES = 2
"""A round tries to refute so many levels, and may fail to attain as many."""
_SAFE = 0.93
"""The first proof is at this share of the radius, which most relaxations refute with ease."""
_LEAST_GAIN = 2e-5
"""A round that narrows the gap by less is idle."""
_GROWTH = 1.4
_MOST_EFFORT = 16
"""Effort grows by a factor in each round, but not until a round would outlast the clock."""


class Method(Protocol):
    """A way to answer a question. It tells the question what it finds and what it proves."""

    @property
    def value(self) -> float:
        """The best that it has reached under the rules that it keeps."""

    def attain(self, level: float, effort: float) -> None:
        """Look for a plan at this level. With no effort, take the first that comes."""

    def refute(self, level: float, effort: float) -> float | None:
        """Try to prove that there is none. It may return a guess at where that would just do."""

    def settle(self, level: float, effort: float) -> None:
        """Try to decide the level exactly, which may take until the next round."""


class Levels:
    """For coverage, which has one level. Other goals stay at the top until they have a plan."""

    def __init__(self, question: Question, method: Method, must_stop: Callable[[], bool]) -> None:
        self.question, self.method, self._must_stop = question, method, must_stop

    @property
    def margin(self) -> float:
        """A gap that cannot be closed."""
        return 2 * _JUST_BELOW * abs(self.method.value)

    @property
    def is_over(self) -> bool:
        is_closed = self.method.value - self.question.bound <= self.margin < math.inf
        return is_closed or self.question.is_impossible or self._must_stop()

    def close_in(self, patience: int) -> None:
        """Until the bound meets the plan, or neither has gained for so many thorough rounds."""
        question, method, idle, rounds = self.question, self.method, 0, 0
        while not self.is_over and idle < patience:
            before = method.value - question.bound
            is_thorough = self._round(min(_GROWTH**rounds, _MOST_EFFORT))
            has_gained = method.value - question.bound < before - _LEAST_GAIN * abs(question.bound)
            idle, rounds = 0 if has_gained else idle + is_thorough, rounds + is_thorough

    def _round(self, effort: float) -> bool:
        """Returns whether it was thorough: whether any gain at all was looked for."""
        for step in (self.method.refute, self.method.settle, self.method.attain):
            if not self.is_over:
                step(self.question.top, effort)
        return True


class _Ladder(Levels, ABC):
    _stride = 0.25
    """The share of the way down to the bound that the next plan is to go."""

    @abstractmethod
    def _lower(self, effort: float, stride: float = 0.0) -> float:
        """A level so far down, and at least so far that it is worth trying."""

    @abstractmethod
    def _raise_the_bound(self, effort: float) -> None: ...

    def close_in(self, patience: int) -> None:
        if self.method.value < math.inf:
            self._descend(0)
        super().close_in(patience)

    def _round(self, effort: float) -> bool:
        if self.method.value == math.inf:
            return super()._round(effort)
        is_thorough = self._descend(effort)
        self._raise_the_bound(effort)
        return is_thorough

    def _descend(self, effort: float) -> bool:
        """Until a few levels have failed. Returns whether one of them was just below the plan's."""
        failures = 0
        while failures < _FAILURES and not self.is_over:
            value, bound = self.method.value, self.question.bound
            finest, level = self._lower(effort), self._lower(effort, self._stride)
            self.method.attain(level, effort)
            if self.method.value <= level:
                self._stride = min(1.5 * (value - level) / (value - bound), 0.5)
            elif level == finest:
                return True
            else:
                is_fine = value - level < _FINEST_PROOF * value
                self._stride, failures = 0.0 if is_fine else self._stride / 3, failures + 1
        return False


class Counts(_Ladder):
    def _lower(self, effort: float, stride: float = 0.0) -> float:
        value = self.method.value
        return value - max(math.floor(stride * (value - self.question.bound)), 1)

    def _raise_the_bound(self, effort: float) -> None:
        """Prices for one count bound all the others too, and best those near it."""
        question = self.question
        for _ in range(_PROOFS):
            value, bound = self.method.value, question.bound
            if not self.is_over:
                self.method.refute(
                    max((bound + value - 1) // 2, math.floor(_SAFE**2 * value)), effort
                )
            if question.bound == bound:
                break
        if not self.is_over:
            self.method.settle(question.bound, effort)


class Radii(_Ladder):
    _guess = 0.0

    @property
    def margin(self) -> float:
        """Plans keep off the borders of cells, and proofs do not."""
        grid = self.question.problem.grid
        return super().margin + (4 * grid.inset_km if grid else 0.0)

    def _lower(self, effort: float, stride: float = 0.0) -> float:
        value, gap = self.method.value, self.method.value - self.question.bound
        least = _JUST_BELOW * value
        if self.question.problem.grid is not None:
            least = min(_FINEST_PROOF / max(effort, 1) * value, gap / 2)
        return value - max(stride * gap, least)

    def _raise_the_bound(self, effort: float) -> None:
        question, unrefuted = self.question, math.inf
        for _ in range(_PROOFS):
            value, bound = self.method.value, question.bound
            unrefuted, finest = min(unrefuted, value), _FINEST_PROOF * value
            if self.is_over or unrefuted - bound < 2 * finest:
                break
            if bound < _SAFE**2 * unrefuted:
                level = max(_SAFE * min(unrefuted, self._guess or math.inf), bound + finest)
            elif bound + finest < self._guess < unrefuted:
                level = self._guess
            else:  # the gap is halved on a logarithmic scale
                level = value - math.sqrt(max(value - unrefuted, finest) * (value - bound))
            self._guess = (self.method.refute(level, effort) or 0.0) - 2 * finest
            self._guess, unrefuted = (
                max(self._guess, 0.0),
                level if question.bound < level else unrefuted,
            )
        if not self.is_over:
            is_close = question.bound > (1 - _EXACT_FROM) * self.method.value
            self.method.settle(self._lower(effort, 0.0 if is_close else 0.5), effort)


LEVELS = {Goal.COVERAGE: Levels, Goal.FEWEST: Counts, Goal.WORST_TRIP: Radii}
