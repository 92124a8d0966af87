"""The first tab: every setting, and help with the costs."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QSpinBox, QWidget

from ...core.settings import SPECS
from ..text import tr
from .cost_curve import CostCurve
from .editors import guard_wheel
from .form import Form
from .widgets import Page, button, row


class SetupPage(Page):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.form = Form(SPECS.values(), self)
        self.curve = CostCurve(self, 7)
        self.rough_count = QSpinBox()
        self.rough_count.setRange(1, 10_000)
        self.rough_count.setValue(10)
        guard_wheel(self.rough_count)
        self.suggest_button = button(
            "suggest",
            tr("Suggest costs"),
            tr("Fill in costs that lead to about this many centers on the chosen layers"),
        )
        self.advanced = QCheckBox(tr("Show advanced settings"))
        self.form.add_to_group("Costs", self.curve)
        self.form.add_to_group(
            "Costs",
            row(
                self.suggest_button,
                QLabel(tr("for about")),
                self.rough_count,
                QLabel(tr("centers")),
                stretch=2,
            ),
        )
        self.column.addWidget(self.form)
        self.column.addWidget(self.advanced)
        self.column.addStretch()
        self.advanced.toggled.connect(self.form.show_advanced)
        self.form.changed.connect(self._draw_curve)
        self._draw_curve()

    def _draw_curve(self) -> None:
        self.curve.show_values(self.form.values())
