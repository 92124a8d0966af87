"""The provider, and the table of its algorithms."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..needs import ICON
from .base import stop_all
from .compare import Compare
from .evaluate import Evaluate
from .questions import Cheapest, Coverage, Fewest, Today, Vans, WorstTrip
from .solve import Solve
from .sweep import Sweep

ALGORITHMS = (Cheapest, Coverage, Fewest, WorstTrip, Vans, Today, Solve, Evaluate, Sweep, Compare)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "depotsiter"

    def name(self) -> str:
        return "DepotSiter"

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def close_down(self) -> None:
        stop_all()
