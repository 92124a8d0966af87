"""A finished plan, as every front end gets it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..intake.prepare import Prepared
from ..model import Result
from ..settings import Settings
from .brief import Brief
from .phrases import Verdict
from .statistics import distance_statistics
from .table import Table


@dataclass(frozen=True, eq=False)
class SolvedPlan:
    """The checked result, its layers by name, and what made it."""

    result: Result
    tables: dict[str, Table]
    settings: Settings
    prepared: Prepared
    more_summary: dict[str, Any] = field(default_factory=dict)

    @property
    def summary(self) -> dict[str, Any]:
        """The object that `--json` prints and that a saved plan holds."""
        left_out = int((self.prepared.deliveries.left_out != "").sum())
        within = self.settings.within_distance, self.settings.within_minutes
        distances = distance_statistics(self.result, *within)
        return {**self.result.summary(), "n_left_out": left_out, **distances, **self.more_summary}

    def brief(self, name: str = "") -> Brief:
        """What a hand-over is made from."""
        inputs = {key: layer.name for key, layer in self.prepared.context.inputs.layers.items()}
        return Brief(self.summary, self.settings, inputs, self.tables, name)

    @property
    def headline(self) -> str:
        """What it achieves on its goal, and what is proven, in words."""
        return str(Verdict(self.summary, self.settings))
