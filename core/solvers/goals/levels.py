"""Closing in on the least level: plans bring it down, and proofs bring the bound up."""

from __future__ import annotations

import math
from typing import Callable, Protocol

from ...model import Goal
from ...watch import OPTIMAL_GAP
from .question import Question

_JUST_BELOW = OPTIMAL_GAP / 10
"""On listed sites, no radius between a plan's and one shorter by this share makes a difference."""
_FINEST_PROOF = 1e-3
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
    def __init__(self, question: Question, method: Method) -> None:
        self.question, self.method = question, method
        self._stride = 0.25
        """The share of the way down to the bound that the next plan is to go."""
        self.rounds, self._guess = 0, 0.0

    @property
    def is_closed(self) -> bool:
        question, value, grid = self.question, self.method.value, self.question.problem.grid
        # Plans keep off the borders of cells, and proofs do not.
        margin = 4 * grid.inset_km if grid and question.goal is Goal.WORST_TRIP else 0.0
        margin += 2 * _JUST_BELOW * abs(value)
        return question.is_impossible or value - question.bound <= margin < math.inf

    def close_in(self, patience: int, must_stop: Callable[[], bool]) -> None:
        """Until the bound meets the plan, or neither has gained for so many rounds."""
        question, method, idle = self.question, self.method, 0
        if question.goal is not Goal.COVERAGE and method.value < math.inf:
            self._descend(0, must_stop)
        while not (self.is_closed or must_stop()) and idle < patience:
            before = method.value - question.bound
            effort = min(_GROWTH**self.rounds, _MOST_EFFORT)
            is_thorough = True
            if question.goal is Goal.COVERAGE or method.value == math.inf:
                for step in (method.refute, method.settle, method.attain):
                    if not (self.is_closed or must_stop()):
                        step(question.top, effort)
            else:
                is_thorough = self._descend(effort, must_stop)
                self._raise(effort, must_stop)
            has_gained = method.value - question.bound < before - _LEAST_GAIN * abs(question.bound)
            idle = 0 if has_gained else idle + is_thorough
            self.rounds += is_thorough

    def _descend(self, effort: float, must_stop: Callable[[], bool]) -> bool:
        """Until a few levels have failed. Returns whether one of them was just below the plan's."""
        failures = 0
        while failures < _FAILURES and not (self.is_closed or must_stop()):
            value, bound = self.method.value, self.question.bound
            finest, level = self._next_below(effort), value - self._stride * (value - bound)
            level = min(math.ceil(level) if self.question.goal is Goal.FEWEST else level, finest)
            self.method.attain(level, effort)
            if self.method.value <= level:
                self._stride = min(1.5 * (value - level) / (value - bound), 0.5)
                continue
            if level == finest:
                return True
            self._stride, failures = self._stride / 3, failures + 1
            if value - level < _FINEST_PROOF * value:
                self._stride = 0.0
        return False

    def _raise(self, effort: float, must_stop: Callable[[], bool]) -> None:
        question = self.question
        unrefuted, is_count = self.method.value, question.goal is Goal.FEWEST
        for _ in range(_PROOFS):
            value, bound = self.method.value, question.bound
            unrefuted = min(unrefuted, value)
            if self.is_closed or must_stop() or unrefuted - bound < 2 * _FINEST_PROOF * value:
                break
            if is_count:
                level = max((bound + unrefuted - 1) // 2, math.floor(0.8 * unrefuted))
            elif bound < _SAFE**2 * unrefuted:
                level = max(_SAFE * min(unrefuted, self._guess or math.inf), bound * 1.01)
            elif bound * (1 + _FINEST_PROOF) < self._guess < unrefuted:
                level = self._guess
            else:  # the gap is halved on a logarithmic scale
                level = value - math.sqrt(
                    max(value - unrefuted, _FINEST_PROOF * value) * (value - bound)
                )
            self._guess = (self.method.refute(level, effort) or 0.0) * (1 - 2 * _FINEST_PROOF)
            if question.bound == bound and is_count:
                break
            if question.bound < level and not is_count:
                unrefuted = level
        if not (self.is_closed or must_stop()):
            is_close = self.method.value - question.bound < 0.02 * self.method.value
            level = (
                self._next_below(effort) if is_close else (self.method.value + question.bound) / 2
            )
            self.method.settle(question.bound if question.goal is Goal.FEWEST else level, effort)

    def _next_below(self, effort: float) -> float:
        """The highest level that is worth trying."""
        value, question = self.method.value, self.question
        if question.goal is Goal.FEWEST:
            return value - 1
        if question.problem.grid is None:
            return value * (1 - _JUST_BELOW)
        return max(value * (1 - _FINEST_PROOF / max(effort, 1)), (value + question.bound) / 2)
