"""What the dock shows. Its actions work on this, and `Dock` wires the two together."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QTabWidget, QToolBar, QVBoxLayout, QWidget

from ..text import tr
from .compare import ComparePage
from .entry import Entry
from .offer import CostOffer
from .plans import Plans
from .results import ResultsPage
from .run_bar import RunBar
from .setup import SetupPage
from .what_if import WhatIfPage


class Views(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("DepotSiter", iface.mainWindow())
        self.setObjectName("DepotSiterDock")
        self.iface = iface
        self.plans = Plans(self)
        self.toolbar, self.tabs, self.bar = QToolBar(self), QTabWidget(), RunBar(self)
        self.setup, self.results = SetupPage(self), ResultsPage(self.plans, self)
        self.what_if, self.form = WhatIfPage(self), self.setup.form
        self.compare = ComparePage(self.plans, self)
        self.offer = CostOffer(self.setup, self)
        self.tabs.addTab(self.setup, tr("Question"))
        self.tabs.addTab(self.results, tr("Results"))
        self.tabs.addTab(self.compare, tr("Compare"))
        self.tabs.addTab(self.what_if, tr("What if"))
        self._ahead = QWidget(self)
        ahead = QVBoxLayout(self._ahead)
        ahead.setContentsMargins(4, 0, 4, 0)
        ahead.setSpacing(2)
        ahead.addWidget(self.setup.sentence)
        ahead.addWidget(self.offer)
        self.setWidget(QWidget(self))
        column = QVBoxLayout(self.widget())
        column.setContentsMargins(0, 0, 0, 2)
        column.setSpacing(3)
        column.addWidget(self.toolbar)
        column.addWidget(self.tabs, 1)
        column.addWidget(self._ahead)
        column.addWidget(self.bar)
        self.tabs.currentChanged.connect(self._show_ahead)
        self.bar.busy_changed.connect(self._show_ahead)

    def show_plan(self, entry: Entry, rival: Entry | None = None) -> None:
        self.results.choose(entry, rival)
        self.tabs.setCurrentWidget(self.results)

    def _show_ahead(self) -> None:
        """What Run will do is told under the form, and leaves the other tabs their room."""
        self._ahead.setVisible(self.tabs.currentWidget() is self.setup and self.bar.task is None)
