"""What QGIS starts and stops. It only wires things up."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsSettings
from qgis.PyQt.QtCore import QCoreApplication, Qt, QTranslator
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from .ui.needs import ICON, RESOURCES, missing_packages_message, tr

MENU = "&DepotSiter"


class DepotSiterPlugin:
    """Parts are imported late: without numpy or scipy there must be a message, not a traceback."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Any = None
        self.dock: Any = None
        self.actions: list[QAction] = []
        self._translator = QTranslator()
        language = QgsSettings().value("locale/userLocale") or QgsApplication.locale()
        if self._translator.load(f"depotsiter_{language}", str(RESOURCES / "i18n")):
            QCoreApplication.installTranslator(self._translator)
        self._missing = missing_packages_message()

    def initProcessing(self) -> None:
        if self._missing:
            QgsMessageLog.logMessage(self._missing, "DepotSiter", Qgis.MessageLevel.Critical)
        elif self.provider is None:
            from .ui.processing.provider import Provider

            self.provider = Provider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if not self._missing:
            from .ui.dock.dock import Dock

            self.dock = Dock(self.iface)
            self.iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
            self.dock.hide()
        self._add_action("depotsiter_open", tr("Plan distribution centers"), self.open_dock)
        self._add_action("depotsiter_demo", tr("Load demo"), self.load_demo)
        self.actions[0].setIcon(QIcon(str(ICON)))
        self.iface.addToolBarIcon(self.actions[0])

    def unload(self) -> None:
        for action in self.actions:
            self.iface.removePluginMenu(MENU, action)
            self.iface.removeToolBarIcon(action)
            action.setParent(None)
        if self.dock is not None:
            self.dock.close_down()
            self.iface.removeDockWidget(self.dock)
            self.dock.deleteLater()
        if self.provider is not None:
            self.provider.close_down()
            QgsApplication.processingRegistry().removeProvider(self.provider)
        QCoreApplication.removeTranslator(self._translator)
        self.actions, self.dock, self.provider = [], None, None

    def open_dock(self) -> None:
        if self.dock is None:
            level = Qgis.MessageLevel.Critical
            self.iface.messageBar().pushMessage("DepotSiter", self._missing, level, 0)
        else:
            self.dock.setUserVisible(True)

    def load_demo(self) -> None:
        self.open_dock()
        if self.dock is not None:
            self.dock.bar.attempt(self.dock.files.load_demo)

    def _add_action(self, name: str, text: str, handler: Callable[[], None]) -> None:
        action = QAction(text, self.iface.mainWindow())
        action.setObjectName(name)
        action.triggered.connect(lambda: handler())
        self.iface.addPluginToMenu(MENU, action)
        self.actions.append(action)
