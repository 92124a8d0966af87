"""depotsiter:compare"""

from __future__ import annotations

from typing import Any

from ...core.settings.study import CompareSettings
from ...core.study.comparison import EVALUATIONS, UNUSED
from ...core.study.pipeline import run_comparison
from .base import Run
from .study_algorithm import StudyAlgorithm


class Compare(StudyAlgorithm):
    NAME = "compare"
    TITLE = "Compare optimizers and encodings"
    HELP = (
        "Repeats the published experiment on your layers: each optimizer runs on each encoding, "
        f"many times, for the same number of evaluations ({EVALUATIONS:,} unless you set it). The "
        "solver 'auto' gives a reference.\n"
        "The study folder gets a table of every run, and a report with means, RPK's gain, a "
        "rank-sum test, box plots, convergence curves and the best plans. Give several point "
        "counts or center counts for the sensitivity table and plots.\n"
        "A cancelled study keeps its finished runs. Run it again into the same folder to go on."
    )
    EXTRA = tuple(CompareSettings.specs().values())
    WITHOUT = UNUSED

    def execute(self, run: Run) -> dict[str, Any]:
        study, folder = CompareSettings(**run.extra), self.folder(run)
        saved = run_comparison(run.inputs, run.settings, study, folder, feedback=run.feedback)
        return self.results(run, saved)
