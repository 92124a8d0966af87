"""The outputs of an algorithm that runs a study. Its runs go one by one, in the task's thread."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import (
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputString,
    QgsProcessingParameterFolderDestination,
)

from ...core.errors import OutputError
from ...core.study.pipeline import SavedStudy
from ..text import tr
from .base import Algorithm, Run


class StudyAlgorithm(Algorithm):
    def add_outputs(self) -> None:
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", tr("Study folder")))
        self.addOutput(QgsProcessingOutputFile("TABLE", tr("Table, as CSV")))
        self.addOutput(QgsProcessingOutputHtml("REPORT", tr("Report")))
        self.addOutput(QgsProcessingOutputString("SUMMARY", tr("Summary, as JSON")))

    def folder(self, run: Run) -> str:
        folder = run.file("OUTPUT")
        if folder is None:
            raise OutputError(tr("Choose a folder for the study."))
        return folder

    def results(self, run: Run, saved: SavedStudy[Any]) -> dict[str, Any]:
        run.warn(saved.warnings)
        summary = saved.summary()
        return {
            "OUTPUT": str(saved.destination.folder),
            "TABLE": summary["table"],
            "SUMMARY": json.dumps(summary),
            **({"REPORT": summary["report"]} if saved.report else {}),
        }
