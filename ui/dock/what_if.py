"""The third tab: cost a given network, or solve for several values of one setting."""

from __future__ import annotations

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QLabel, QVBoxLayout, QWidget

from ...core.settings.evaluate import EvaluateSettings
from ...core.settings.study import SweepSettings
from ...core.study.pipeline import SavedStudy
from ...core.study.sweep import Sweep
from ...core.study.sweep_views import SweepView
from ..text import VOICE, in_dock_words, tr
from .chart import Chart, Series
from .form import Form
from .widgets import NumberTable, Page, button, row, say, stripe, text_label


class WhatIfPage(Page):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.saved: SavedStudy[Sweep] | None = None
        self.sites_layer_id = ""
        given = EvaluateSettings.specs()["centers"]
        self.evaluate_form = Form([given], self, tr("Cost given centers"))
        self.evaluate_button = button(
            "evaluate",
            tr("Evaluate"),
            tr("Cost these centers, such as today's network, under the present settings"),
        )
        self.evaluate_form.add_to_group("Evaluate", self.evaluate_button)
        self.sweep_form = Form(SweepSettings.specs().values(), self, tr("Sweep scenarios"))
        self.sweep_form.editors["values"].widget.setPlaceholderText(tr("such as 4:12:2 or 5, 8"))
        self.folder = QgsFileWidget()
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.lineEdit().setPlaceholderText(tr("a temporary folder"))
        self.sweep_button = button(
            "sweep", tr("Sweep"), tr("Solve once for each value, each time up to the time limit")
        )
        self.sweep_form.add_to_group(
            "Study", row(QLabel(tr("Save in")), self.folder, self.sweep_button, stretch=1)
        )
        self.chart, self.table, self.warnings = Chart(self), NumberTable(self), text_label()
        self.more_charts = [Chart(self), Chart(self)]
        stripe(self.warnings, "warning")
        self.load_button = button(
            "load_scenario", tr("Load plan"), tr("Put the selected scenario's plan on the map")
        )
        self.sites_button = button(
            "recurring", tr("Recurring sites"), tr("Show the places that many scenarios build on")
        )
        self.report_button = button("sweep_report", tr("Report"), tr("Open the sweep's report"))
        self._outcome = QWidget()
        outcome = QVBoxLayout(self._outcome)
        outcome.setContentsMargins(0, 0, 0, 0)
        buttons = row(self.load_button, self.sites_button, self.report_button)
        for widget in (self.chart, self.table, buttons, *self.more_charts, self.warnings):
            outcome.addWidget(widget)
        self.column.addWidget(self.evaluate_form)
        self.column.addWidget(self.sweep_form)
        self.column.addWidget(self._outcome)
        self.column.addStretch()
        self.show_sweep(None)

    def close_down(self) -> None:
        self.show_sweep(None)
        self.evaluate_form.close_down()
        self.sweep_form.close_down()

    def set_busy(self, busy: bool) -> None:
        for each in (self.evaluate_button, self.sweep_button, self.load_button):
            each.setDisabled(busy)

    def show_sweep(self, saved: SavedStudy[Sweep] | None) -> None:
        self.saved, self.sites_layer_id = saved, ""
        self._outcome.setVisible(saved is not None)
        if saved is None:
            return
        view = SweepView(saved.study, VOICE)
        plots, columns = view.plots(), view.columns()
        for at, chart in enumerate((self.chart, *self.more_charts)):
            along, lines = plots[at] if at < len(plots) else ("", {})
            chart.plot([Series(label, each, dots=True) for label, each in lines.items()], along)
            chart.setVisible(bool(lines))
        self.table.fill([tr("Value"), *columns], list(zip(saved.study.values, *columns.values())))
        self.table.selectRow(saved.study.best - 1)
        self.report_button.setEnabled(saved.report is not None)
        say(self.warnings, "\n\n".join(map(in_dock_words, saved.warnings)))
        self.reveal(self.load_button)
