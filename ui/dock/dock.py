"""The dock itself: it joins the views to their actions, and follows the project."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt.QtCore import QSize, Qt

from ..text import as_html, tr
from .files import Files
from .plan_store import PlanStore
from .planning import Planning
from .project import ProjectStore
from .scenarios import Scenarios
from .views import Views

_UNLOAD_WAIT_S = 10.0


class Dock(Views):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface)
        self.planning = Planning(self)
        self.files, self.scenarios = Files(self, self.planning), Scenarios(self, self.planning)
        self._settings, self._plans = (
            ProjectStore(self.form, self.setup.guesses),
            PlanStore(self.plans),
        )
        self._told: list[Any] = []
        self._fill_toolbar()
        self._connect()
        self._on_project()

    def close_down(self) -> None:
        """Stop the running task and let go of the project. The plans stay in it."""
        self.bar.abandon(_UNLOAD_WAIT_S)
        QgsProject.instance().cleared.disconnect(self._on_project)
        QgsProject.instance().readProject.disconnect(self._on_project)
        self.setup.guesses.close_down()
        self.form.close_down()
        self.what_if.close_down()
        self._plans.close_down()
        self.plans.close_down()

    def _fill_toolbar(self) -> None:
        toolbar = self.toolbar
        toolbar.setIconSize(QSize(16, 16))
        toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for name, icon, text, handler in (
            ("load_demo", "mActionAddMap", tr("Load demo"), self.files.load_demo),
            ("open_plan", "mActionFileOpen", tr("Open plan…"), self.files.open_plan),
            ("reset", "mActionUndo", tr("Reset"), self.files.reset),
        ):
            action = toolbar.addAction(QgsApplication.getThemeIcon(f"/{icon}.svg"), text)
            action.setObjectName(name)
            self._on(action.triggered, handler)
        self.bar.busy_changed.connect(toolbar.setDisabled)

    def _connect(self) -> None:
        results, planning = self.results, self.planning
        self._on(self.bar.run_button.clicked, planning.solve)
        self._on(self.setup.suggest_button.clicked, planning.suggest)
        self._on(self.offer.button.clicked, lambda: planning.suggest(then_solve=True))
        self._on(self.what_if.evaluate_button.clicked, planning.evaluate)
        self._on(results.recost_button.clicked, planning.recost)
        self._on(results.rename_button.clicked, planning.rename)
        self._on(results.rebase_button.clicked, planning.rebase_rival)
        self._on(self.compare.rebase_button.clicked, planning.rebase_compared)
        self._on(results.map_button.clicked, planning.add_to_map)
        self._on(results.table.itemSelectionChanged, planning.zoom_to_centers)
        self._on(results.export_button.clicked, self.files.export)
        self._on(results.workbook_button.clicked, self.files.workbook)
        self._on(results.layout_button.clicked, self.files.print_layout)
        self._on(results.pdf_button.clicked, self.files.pdf)
        self._on(results.report_button.clicked, self.files.report)
        self._on(self.what_if.sweep_button.clicked, self.scenarios.sweep)
        self._on(self.what_if.load_button.clicked, self.scenarios.load_plan)
        self._on(self.what_if.table.doubleClicked, self.scenarios.load_plan)
        self._on(self.what_if.sites_button.clicked, self.scenarios.add_recurring_sites)
        self._on(self.what_if.report_button.clicked, self.scenarios.open_report)
        self.bar.busy_changed.connect(self.what_if.set_busy)
        self.bar.busy_changed.connect(results.set_busy)
        self.bar.busy_changed.connect(self.compare.set_busy)
        self.bar.busy_changed.connect(self._on_busy)
        self.form.chooser.activated.connect(self._on_question)
        self.bar.busy_changed.connect(self.offer.set_busy)
        self.bar.busy_changed.connect(self.setup.suggest_button.setDisabled)
        self._plans.failed.connect(self._tell)
        QgsProject.instance().cleared.connect(self._on_project)
        QgsProject.instance().readProject.connect(self._on_project)

    def _on(self, signal: Any, handler: Callable[[], Any]) -> None:
        signal.connect(lambda *_: self.bar.attempt(handler))

    def _on_busy(self, busy: bool) -> None:
        """New work makes earlier messages stale, and guesses into settings worth saving."""
        if not busy:
            return
        messages, told, self._told = self.iface.messageBar(), self._told, []
        for item in messages.items():
            if item in told:
                messages.popWidget(item)
        if self.setup.guesses.names():
            self._settings.save()

    def _on_question(self) -> None:
        if self.bar.task is None:
            self.bar.say("")

    def _on_project(self, *_: Any) -> None:
        self.bar.abandon()
        self.what_if.show_sweep(None)
        self.tabs.setCurrentWidget(self.setup)
        self.bar.attempt(self._settings.load)
        notes = self._plans.load()
        if self.plans.entries:
            last = self.plans.entries[-1]
            self.show_plan(last, last.original)
        if notes:
            self._tell(" ".join(notes), Qgis.MessageLevel.Warning)

    def _tell(self, text: str, level: Any = Qgis.MessageLevel.Critical) -> None:
        """Also in the message bar, as the dock may be closed while a project is read or saved."""
        is_error = self.bar.error or level == Qgis.MessageLevel.Critical
        self.bar.say(f"{self.bar.error or ''} {text}".strip(), "error" if is_error else "warning")
        self.iface.messageBar().pushMessage("DepotSiter", as_html(text), level, 0)
        self._told.append(self.iface.messageBar().currentItem())
