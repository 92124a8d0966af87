"""A way to a first plan for someone who has chosen layers, and has no costs to enter."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from ...core.errors import InputError
from ...core.settings import Settings
from ...core.suggestion import lacks_setup_costs
from ..text import as_html, number, tr
from .setup import SetupPage
from .widgets import button


class CostOffer(QWidget):
    """The default costs take a cell's value as money, and a raster seldom is.

    It shows while no setup cost is set. `button` fills in suggested costs and runs. It is hidden,
    since Run does as much for a person, and stays for the scripts that click it.
    """

    def __init__(self, setup: SetupPage, parent: QWidget) -> None:
        super().__init__(parent)
        self._setup, self._busy = setup, False
        self.button = button("suggest_and_run", "", "")
        self.button.setParent(self)
        self.button.hide()
        self.tick = QCheckBox()
        self.tick.setObjectName("assume_costs")
        self.tick.setChecked(True)
        tip = tr(
            "No setup cost is set, so Run works one out from the layers, and the plan says so. "
            "Without the tick, a cell's value is all that a center costs."
        )
        self.tick.setToolTip(as_html(tip))
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 0, 4, 0)
        column.addWidget(self.tick)
        setup.form.changed.connect(self._refresh)
        setup.rough_count.valueChanged.connect(self._refresh)
        self._refresh()

    def set_busy(self, busy: bool) -> None:
        self._busy = busy
        self._refresh()

    def _refresh(self) -> None:
        form = self._setup.form
        try:
            wanted = lacks_setup_costs(Settings.from_dict(form.values()))
        except InputError:
            wanted = False
        text = tr("Assume setup costs for about {n} centers")
        self.tick.setText(text.format(n=number(self._setup.rough_count.value())))
        has_demand = bool(form.layers().keys() & {"points", "demand_raster"})
        self.setVisible(
            wanted and has_demand and form.question.name != "evaluate" and not self._busy
        )
