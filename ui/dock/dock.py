"""The dock itself: it holds the views together, and follows the project."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import QTabWidget, QToolBar, QVBoxLayout, QWidget

from ..text import tr
from .files import Files
from .offer import CostOffer
from .planning import Planning
from .plans import Entry, Plans
from .project import ProjectStore
from .results import ResultsPage
from .run_bar import RunBar
from .scenarios import Scenarios
from .setup import SetupPage
from .what_if import WhatIfPage

_UNLOAD_WAIT_S = 10.0


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("DepotSiter", iface.mainWindow())
        self.setObjectName("DepotSiterDock")
        self.iface = iface
        self.plans = Plans(self)
        self.tabs, self.bar = QTabWidget(), RunBar(self)
        self.setup, self.results = SetupPage(self), ResultsPage(self.plans, self)
        self.what_if, self.form = WhatIfPage(self), self.setup.form
        self.planning, self.files, self.scenarios = Planning(self), Files(self), Scenarios(self)
        self.offer = CostOffer(self.setup, self)
        self._store = ProjectStore(self.form)
        self.tabs.addTab(self.setup, tr("Settings"))
        self.tabs.addTab(self.results, tr("Results"))
        self.tabs.addTab(self.what_if, tr("What if"))
        self.setWidget(QWidget(self))
        column = QVBoxLayout(self.widget())
        column.setContentsMargins(0, 0, 0, 2)
        column.setSpacing(3)
        column.addWidget(self._toolbar())
        column.addWidget(self.tabs, 1)
        column.addWidget(self.offer)
        column.addWidget(self.bar)
        self._connect()
        self._on_project()

    def show_plan(self, entry: Entry, rival: Entry | None = None) -> None:
        self.results.choose(entry, rival)
        self.tabs.setCurrentWidget(self.results)

    def close_down(self) -> None:
        """Stop the running task and let go of the project. The layers stay."""
        self.bar.abandon(_UNLOAD_WAIT_S)
        QgsProject.instance().cleared.disconnect(self._on_project)
        QgsProject.instance().readProject.disconnect(self._on_project)
        self.form.close_down()
        self.what_if.close_down()
        self.plans.close_down()

    def _toolbar(self) -> QToolBar:
        toolbar = QToolBar(self)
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
        return toolbar

    def _connect(self) -> None:
        results, planning = self.results, self.planning
        self._on(self.bar.run_button.clicked, planning.solve)
        self._on(self.setup.suggest_button.clicked, planning.suggest)
        self._on(self.offer.button.clicked, lambda: planning.suggest(then_solve=True))
        self._on(self.what_if.evaluate_button.clicked, planning.evaluate)
        self._on(results.recost_button.clicked, planning.recost)
        self._on(results.map_button.clicked, planning.add_to_map)
        self._on(results.table.itemSelectionChanged, planning.zoom_to_centers)
        self._on(results.export_button.clicked, self.files.export)
        self._on(results.report_button.clicked, self.files.report)
        self._on(self.what_if.sweep_button.clicked, self.scenarios.sweep)
        self._on(self.what_if.load_button.clicked, self.scenarios.load_plan)
        self._on(self.what_if.table.doubleClicked, self.scenarios.load_plan)
        self._on(self.what_if.sites_button.clicked, self.scenarios.add_recurring_sites)
        self._on(self.what_if.report_button.clicked, self.scenarios.open_report)
        self.bar.busy_changed.connect(self.what_if.set_busy)
        self.bar.busy_changed.connect(results.set_busy)
        self.bar.busy_changed.connect(self.offer.set_busy)
        self.bar.busy_changed.connect(self.setup.suggest_button.setDisabled)
        QgsProject.instance().cleared.connect(self._on_project)
        QgsProject.instance().readProject.connect(self._on_project)

    def _on(self, signal: Any, handler: Callable[[], Any]) -> None:
        signal.connect(lambda *_: self.bar.attempt(handler))

    def _on_project(self, *_: Any) -> None:
        self.bar.abandon()
        self.plans.clear()
        self.what_if.show_sweep(None)
        self.tabs.setCurrentWidget(self.setup)
        self.bar.attempt(self._store.load)
