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
_PROOFS = 3
"""Levels that a round tries to refute."""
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

    def refute(self, level: float, effort: float) -> None:
        """Try to prove that there is none."""

    def settle(self, level: float, effort: float) -> None:
        """Try to decide the level exactly, which may take until the next round."""


class Levels:
    def __init__(self, question: Question, method: Method) -> None:
        self.question, self.method = question, method
        self._stride = 0.25
        """The share of the way down to the bound that the next plan is to go."""
        self.rounds = 0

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
        while not (self.is_closed or must_stop()) and idle < patience:
            before = method.value - question.bound
            effort = min(_GROWTH**self.rounds, _MOST_EFFORT)
            if question.goal is Goal.COVERAGE or method.value == math.inf:
                for step in (method.attain, method.refute, method.settle):
                    if not (self.is_closed or must_stop()):
                        step(question.top, effort)
            else:
                self._descend(effort, must_stop)
                self._raise(effort, must_stop)
            idle = 0 if method.value - question.bound < before * (1 - 1e-3) else idle + 1
            self.rounds += 1

    def _descend(self, effort: float, must_stop: Callable[[], bool]) -> None:
        while not (self.is_closed or must_stop()):
            value, bound = self.method.value, self.question.bound
            finest, level = self._next_below(effort), value - self._stride * (value - bound)
            level = min(math.ceil(level) if self.question.goal is Goal.FEWEST else level, finest)
            self.method.attain(level, effort)
            if self.method.value < value:
                self._stride = min(2 * self._stride, 0.5)
            elif level >= finest - _FINEST_PROOF * value / effort:
                self._stride /= 4 * (level < finest) or 1
                return
            else:
                self._stride /= 4

    def _raise(self, effort: float, must_stop: Callable[[], bool]) -> None:
        question, value = self.question, self.method.value
        unrefuted = value
        for _ in range(_PROOFS):
            if self.is_closed or must_stop() or unrefuted <= question.bound:
                break
            if question.goal is Goal.FEWEST:
                level = (question.bound + unrefuted - 1) // 2
            else:  # the gap is halved on a logarithmic scale
                least = max(value - unrefuted, _FINEST_PROOF * value)
                level = value - math.sqrt(least * (value - question.bound))
                if level <= question.bound:
                    break
            self.method.refute(level, effort)
            unrefuted = min(
                level if question.bound < level + (question.goal is Goal.FEWEST) else unrefuted,
                self.method.value,
            )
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
        return max(value * (1 - _FINEST_PROOF / effort), (value + question.bound) / 2)
