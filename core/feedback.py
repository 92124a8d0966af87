"""The link between a run and whoever waits for it: progress out, cancel in."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Callable, NamedTuple

from .errors import CancelledError


class Scale(NamedTuple):
    """How a goal's value is shown: times `factor`, in `unit`. A cost or a count has no unit."""

    unit: str = ""
    factor: float = 1.0


@dataclass(frozen=True)
class Progress:
    """Where a run stands. `fraction` runs from 0 to 1 within reading, solving or writing."""

    stage: str
    fraction: float
    seconds: float = 0.0
    evaluations: int = 0
    best_cost: float | None = None
    lower_bound: float | None = None
    goal: str = "cost"
    """Under another goal, `best_cost` is its value and `lower_bound` its bound."""
    scale: Scale = field(default_factory=Scale)


@dataclass(frozen=True)
class Feedback:
    """Two callbacks. They are called from threads that do the work, and must be quick."""

    on_progress: Callable[[Progress], object] = lambda progress: None
    is_cancelled: Callable[[], bool] = lambda: False

    def step(self, stage: str, fraction: float) -> None:
        """Report work that has nothing to offer when cut short, and raise if it is cancelled."""
        if self.is_cancelled():
            raise CancelledError("The run was cancelled before there was a plan.")
        self.on_progress(Progress(stage, fraction))
