"""What makes one plan better than another."""

from __future__ import annotations

from enum import Enum


class Goal(str, Enum):
    """Each equals its name as text. `check.goal_value` measures a plan by it.

    Among plans that are equal on the goal, the cheaper is the better.
    """

    COST = "cost"
    COVERAGE = "coverage"
    FEWEST = "fewest"
    WORST_TRIP = "worst-trip"

    def __str__(self) -> str:
        return str(self.value)

    @property
    def sign(self) -> int:
        """The factor that makes less of its value better."""
        return -1 if self is Goal.COVERAGE else 1

    def gap(self, value: float, bound: float) -> float:
        """How far a value falls short of a bound, as a share of the larger of the two."""
        larger = max(value, bound)
        return self.sign * (value - bound) / larger if larger else 0.0
