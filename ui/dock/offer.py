"""A way to a first plan for someone who has chosen layers, and has no costs to enter."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..text import number, tr
from .setup import SetupPage
from .widgets import button, stripe, text_label

_SWAY_THE_COUNT = (
    "transport_weight",
    "setup_weight",
    "setup_base",
    "efficient_size",
    "small_surcharge",
    "operating_curve",
    "cost_classes",
    "exact_centers",
    "max_centers",
    "goal",
)


class CostOffer(QWidget):
    """The default costs take a cell's value as money, and a raster seldom is."""

    def __init__(self, setup: SetupPage, parent: QWidget) -> None:
        super().__init__(parent)
        self._setup, self._busy = setup, False
        self._text = text_label()
        stripe(self._text, "warning")
        self.button = button(
            "suggest_and_run",
            tr("Suggest costs and run"),
            tr("Fill in costs that suit the chosen layers, and plan with them"),
        )
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 0, 4, 0)
        column.addWidget(self._text)
        column.addWidget(self.button)
        setup.form.changed.connect(self._refresh)
        setup.rough_count.valueChanged.connect(self._refresh)
        self._refresh()

    def set_busy(self, busy: bool) -> None:
        self._busy = busy
        self._refresh()

    def _refresh(self) -> None:
        given = self._setup.form.values().keys()
        has_demand = not given.isdisjoint(("points", "demand_raster"))
        wanted = has_demand and "raster" in given and given.isdisjoint(_SWAY_THE_COUNT)
        if wanted:
            text = tr(
                "No costs are set, so a cell's value is all that a center costs. Enter yours, or "
                "start from costs for about {n} centers."
            )
            self._text.setText(text.format(n=number(self._setup.rough_count.value())))
        self.setVisible(wanted and not self._busy)
