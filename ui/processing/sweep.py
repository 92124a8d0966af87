"""depotsiter:sweep"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingOutputMultipleLayers

from ...core.settings.study import SweepSettings
from ...core.study.pipeline import run_sweep
from ..text import tr
from .base import Run
from .sinks import require_no_loss, require_safe_destinations, sink_parameter, write_sink
from .study_algorithm import StudyAlgorithm


class Sweep(StudyAlgorithm):
    NAME = "sweep"
    TITLE = "Sweep scenarios"
    HELP = (
        "Solves once for each value of one thing: the number of centers, the growth of demand, a "
        "weight or a limit. The time limit holds for each scenario.\n"
        "The study folder gets a table, a report with the charts of the goal and the cost against "
        " the value, and each scenario's plan as a GeoPackage that opens with its styles.\n"
        "The recurring sites show in how many of the plans each place has a center. A site that "
        "is in all of them is a safe first step.\n"
        "A cancelled sweep keeps its finished scenarios. Run it again into the same folder to go "
        "on, or to add values."
    )
    EXTRA = tuple(SweepSettings.specs().values())
    REQUIRED = ("values",)

    def add_outputs(self) -> None:
        super().add_outputs()
        self.addParameter(sink_parameter("RECURRING_SITES", "Recurring sites", "point"))
        self.addOutput(QgsProcessingOutputMultipleLayers("PLANS", tr("The scenarios' plans")))

    def guard_outputs(self, parameters: dict[str, Any], context: QgsProcessingContext) -> None:
        require_no_loss(self, parameters, context)

    def execute(self, run: Run) -> dict[str, Any]:
        require_safe_destinations(run)
        study, folder = SweepSettings(**run.extra), self.folder(run)
        saved = run_sweep(run.inputs, run.settings, study, folder, feedback=run.feedback)
        sweep = saved.study
        return {
            **self.results(run, saved),
            **write_sink(run, "RECURRING_SITES", sweep.sites_table()),
            "PLANS": [str(sweep.files[scenario - 1]) for scenario in sweep.results],
        }
