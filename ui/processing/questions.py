"""One small algorithm for each question, built from the table that the dock uses."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, ClassVar

from qgis.core import QgsProcessingParameterDefinition

from ...core.errors import InputError
from ...core.output.assumptions import value_words
from ...core.output.solved import SolvedPlan
from ...core.settings import SPECS, Spec
from ...core.settings.evaluate import SuggestSettings
from ...core.settings.questions import ALL_SPECS, QUESTIONS, Question
from ...core.suggestion import make_first_plan
from ..text import VOICE, tr
from .base import Run
from .evaluate import Evaluate
from .parameters import parameter_for
from .plan_algorithm import PlanAlgorithm

_FOR_EXPERTS = (
    "solver",
    "encoding",
    *(name for name, spec in SPECS.items() if spec.group == "Optimizers"),
)
"""The published optimizers stay with depotsiter:solve."""
_SELDOM = ("min_centers",)
"""The dock shows it in one row with the other counts. Here it would take a row of its own."""
_ROUGH = replace(
    SuggestSettings.specs()["rough_centers"],
    help="Where no setup cost, count or budget is given, setup costs are suggested that lead to "
    "about this many centers.",
)


class QuestionAlgorithm(PlanAlgorithm):
    """A subclass names its QUESTION, and gives the LAYERS and other values of its example."""

    QUESTION: ClassVar[Question]
    LAYERS: ClassVar[tuple[str, ...]] = ("points", "sites", "roads")
    EXAMPLE: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        question = cls.QUESTION
        cls.TITLE, cls.HELP = question.title, question.help
        cls.WITHOUT = (*question.fixed, *question.unused, *_FOR_EXPERTS)
        cls.REQUIRED = tuple(need.names[0] for need in question.needs if len(need.names) == 1)

    def group(self) -> str:
        return tr("Questions")

    def groupId(self) -> str:
        return "questions"

    def shortHelpString(self) -> str:
        values = (
            f"'{tr(ALL_SPECS[name].label)}' = {value_words(value, VOICE)}"
            for name, value in self.EXAMPLE.items()
        )
        example = tr("Example: {example} Choose {layers}, and set {values}.")
        rest = tr(
            "Rest the pointer on a parameter for its help. Further rules, and the time limit, are "
            "among the advanced parameters."
        )
        layers = ", ".join(f"'{tr(ALL_SPECS[name].label)}'" for name in self.LAYERS)
        worked = example.format(
            example=tr(self.QUESTION.example), layers=layers, values=", ".join(values)
        )
        return "\n".join([tr(self.HELP), worked, rest])

    def specs(self) -> list[Spec]:
        first = self.QUESTION.first
        return sorted(super().specs(), key=lambda spec: (*first, spec.name).index(spec.name))

    def parameter(self, spec: Spec) -> QgsProcessingParameterDefinition:
        is_plain = spec.name in self.QUESTION.first and spec.name not in _SELDOM
        return parameter_for(spec, spec.name in self.REQUIRED, advanced=not is_plain)

    def completed(self, values: dict[str, Any]) -> dict[str, Any]:
        for need in self.QUESTION.unmet(values):
            raise InputError(need.lack)
        return {**values, **self.QUESTION.fixed}

    def make(self, run: Run) -> SolvedPlan:
        rough = run.extra.get(_ROUGH.name, _ROUGH.default)
        return make_first_plan(run.inputs, run.settings, rough, run.feedback)


class Cheapest(QuestionAlgorithm):
    NAME, QUESTION, EXTRA = "cheapest", QUESTIONS["cheapest"], (_ROUGH,)
    LAYERS = ("points", "raster")
    EXAMPLE: ClassVar = {"transport_weight": 0.4, "setup_base": 500}


class Coverage(QuestionAlgorithm):
    NAME, QUESTION = "coverage", QUESTIONS["coverage"]
    EXAMPLE: ClassVar = {"max_centers": 20, "max_distance": 0.5, "travel_mode": "walk"}


class Fewest(QuestionAlgorithm):
    NAME, QUESTION = "fewest", QUESTIONS["fewest"]
    EXAMPLE: ClassVar = {"max_minutes": 15}


class WorstTrip(QuestionAlgorithm):
    NAME, QUESTION = "worsttrip", QUESTIONS["worst-trip"]
    EXAMPLE: ClassVar = {"exact_centers": 5}


class Vans(QuestionAlgorithm):
    NAME, QUESTION, EXTRA = "vans", QUESTIONS["vans"], (_ROUGH,)
    LAYERS = ("points", "sites", "existing", "roads")
    EXAMPLE: ClassVar = {"van_capacity": 200, "km_cost": 1.2, "tour_cost": 60, "setup_base": 500}


class Today(Evaluate, QuestionAlgorithm):
    NAME, QUESTION = "today", QUESTIONS["evaluate"]
    LAYERS = ("centers", "points", "roads")
    EXAMPLE: ClassVar = {"within_minutes": 10}
    NUMBERS = (*Evaluate.NUMBERS, ("within_share", "Share of demand served from nearby"))
