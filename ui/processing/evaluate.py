"""depotsiter:evaluate"""

from __future__ import annotations

from ...core.evaluation import evaluate_centers
from ...core.output.layers import OutputLayer
from ...core.output.solved import SolvedPlan
from ...core.settings.evaluate import UNUSED_BY_EVALUATE, EvaluateSettings
from .base import Run
from .plan_algorithm import PlanAlgorithm


class Evaluate(PlanAlgorithm):
    NAME = "evaluate"
    TITLE = "Evaluate given centers"
    HELP = (
        "Costs a layer of centers, such as today's network or a saved plan. The centers stay "
        "where they are, and the delivery points are shared out among them at least cost, under "
        "the same costs and rules as in planning.\n"
        "Give a second layer under 'Compare with' to get the saving against it."
    )
    EXTRA = tuple(EvaluateSettings.specs().values())
    WITHOUT = UNUSED_BY_EVALUATE
    REQUIRED = ("centers",)
    NUMBERS = (
        *PlanAlgorithm.NUMBERS,
        ("baseline_cost", "Cost of the centers compared with"),
        ("saving", "Saving"),
    )

    def sink_name(self, layer: OutputLayer) -> str:
        """CENTERS is the input here."""
        return "EVALUATED_CENTERS" if layer.name == "centers" else layer.parameter

    def make(self, run: Run) -> SolvedPlan:
        return evaluate_centers(run.inputs, run.settings, run.feedback)
