"""The outputs of an algorithm whose result is one plan."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterFileDestination,
)

from ...core.errors import CancelledError, OutputError
from ...core.files.export import require_target, save_plan
from ...core.files.workbook import require_workbook
from ...core.model import CENTER_TERMS
from ...core.output.layers import OUTPUT_LAYERS, OutputLayer, layers_brought
from ...core.output.phrases import Verdict
from ...core.output.solved import SolvedPlan
from ...core.report.plan import require_report, save_report
from ...core.settings import SPECS, Spec
from ..layers.backdrop import project_map
from ..layers.target import guard_target
from ..text import VOICE, in_form_words, tr
from .base import Algorithm, Run
from .sinks import require_no_loss, require_safe_destinations, sink_parameter, write_sink

# A layer that is built only on request has a setting of its own name. Here its sink is the request.
_ON_REQUEST = [layer.name for layer in OUTPUT_LAYERS if layer.name in SPECS]
_EXCEL = "Excel workbook (*.xlsx)"


class PlanAlgorithm(Algorithm):
    """A subclass writes `make`. NUMBERS are the summary's keys that are outputs, with titles."""

    NUMBERS: ClassVar[tuple[tuple[str, str], ...]] = (
        ("total_cost", "Total cost"),
        *((term.key, f"{term.label} cost") for term in CENTER_TERMS),
        ("n_centers", "Number of centers"),
        ("lower_bound", "Lower bound"),
        ("gap", "Proven gap"),
        ("goal_value", "The goal's value"),
        ("goal_bound", "Proven bound on the goal's value"),
        ("goal_gap", "Proven gap on the goal's value"),
        ("served_share", "Share of demand served"),
        ("n_tours", "Number of tours"),
        ("tour_km", "Length of all tours, in km"),
        ("seconds", "Seconds"),
    )

    _reported: tuple[SolvedPlan, str] | None = None

    def make(self, run: Run) -> SolvedPlan:
        raise NotImplementedError

    def specs(self) -> list[Spec]:
        return [spec for spec in super().specs() if spec.name not in _ON_REQUEST]

    def sink_name(self, layer: OutputLayer) -> str:
        return layer.parameter

    def add_outputs(self) -> None:
        for layer in (each for each in OUTPUT_LAYERS if each.needs not in self.WITHOUT):
            wanted = layer.name not in _ON_REQUEST
            self.addParameter(
                sink_parameter(self.sink_name(layer), layer.title, layer.shape, wanted)
            )
        for name, title, files in (
            (
                "OUTPUT",
                tr("Whole plan, with styles and settings"),
                f"GeoPackage (*.gpkg);;{_EXCEL}",
            ),
            ("WORKBOOK", tr("Workbook"), _EXCEL),
            ("REPORT", tr("Report"), "HTML files (*.html)"),
        ):
            self.addParameter(
                QgsProcessingParameterFileDestination(
                    name, title, files, optional=True, createByDefault=False
                )
            )
        for key, title in self.NUMBERS:
            self.addOutput(QgsProcessingOutputNumber(key.upper(), tr(title)))
        self.addOutput(QgsProcessingOutputString("HEADLINE", tr("The result, in words")))
        self.addOutput(QgsProcessingOutputString("STOP_REASON", tr("Why the run stopped")))
        self.addOutput(QgsProcessingOutputString("SUMMARY", tr("Summary, as JSON")))

    def guard_outputs(self, parameters: dict[str, Any], context: Any) -> None:
        require_no_loss(self, parameters, context)
        output = self.parameterAsFileOutput(parameters, "OUTPUT", context)
        asked_by = {layer.name: layer.needs for layer in OUTPUT_LAYERS}
        asked_by.update(zip(_ON_REQUEST, _ON_REQUEST))
        names = [name for name, by in asked_by.items() if not by or parameters.get(by.upper())]
        self._target = guard_target(Path(output), names, context.project() if output else None)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Only the project's thread may draw its map, so the report is made again with that."""
        self._target.reload()
        if self._reported is not None:
            (plan, path), self._reported = self._reported, None
            basemap = project_map(plan.tables, context.project(), self.demand_layer_ids)
            try:
                if basemap is not None:
                    save_report(plan, path, True, basemap=basemap)
            except OutputError as error:
                feedback.pushWarning(in_form_words(str(error)))
        return {}

    def execute(self, run: Run) -> dict[str, Any]:
        require_safe_destinations(run)
        output, workbook, report = map(run.file, ("OUTPUT", "WORKBOOK", "REPORT"))
        if workbook:
            require_workbook(workbook, True, run.inputs.paths)
        if output:
            brought = layers_brought(vars(run.settings))
            require_target(output, True, run.inputs.paths, brought=brought)
        if report:
            require_report(report, True, run.inputs.paths)
        wanted: Any = {name: bool(run.parameters.get(name.upper())) for name in _ON_REQUEST}
        plan = self.make(replace(run, settings=replace(run.settings, **wanted)))
        if run.log.isCanceled():
            raise CancelledError(tr("The run was cancelled, and nothing was written."))
        summary = plan.summary
        run.warn(summary["warnings"])
        verdict = Verdict(summary, plan.settings, VOICE)
        headline = str(verdict)
        run.log.pushInfo(f"{headline} {verdict.driving}".strip())
        if summary.get("assumed"):
            run.log.pushWarning(replace(plan.brief(), voice=VOICE).caveat)
        results = {key.upper(): summary.get(key) for key, _ in self.NUMBERS}
        results.update(HEADLINE=headline)
        results.update(STOP_REASON=summary["stop_reason"], SUMMARY=json.dumps(summary))
        for layer in OUTPUT_LAYERS:
            if layer.name in plan.tables:
                results.update(write_sink(run, self.sink_name(layer), plan.tables[layer.name]))
        # Processing's rule: to name a destination is to agree to replace it.
        if output:
            self._target.require_free()
        for name, path in (("OUTPUT", output), ("WORKBOOK", workbook)):
            if path:
                results[name] = str(save_plan(plan, path, True, warn=lambda t: run.warn([t]))[0])
        if report:
            results["REPORT"] = str(save_report(plan, report, overwrite=True))
            self._reported = plan, report
        return results
