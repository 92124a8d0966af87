"""The first tab: the question, its settings, and help with the costs."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QSpinBox, QWidget

from ..text import tr
from .cost_curve import CostCurve
from .editors import guard_wheel
from .guesses import Guesses
from .question_form import LAYERS, PRICES, QuestionForm
from .sentence import sentence
from .widgets import Page, button, row, say, text_label


class SetupPage(Page):
    """`sentence` belongs above Run, so the dock places it."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.form = QuestionForm(self)
        self.guesses = Guesses(self.form)
        self.help, self.guessed, self.sentence = text_label(), text_label(), text_label()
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
        self._suggestion = row(
            self.suggest_button,
            QLabel(tr("for about")),
            self.rough_count,
            QLabel(tr("centers")),
            stretch=2,
        )
        self.advanced = QCheckBox(tr("Show advanced settings"))
        self.form.chooser.setStyleSheet("QComboBox { font-weight: bold }")
        self.guessed.setStyleSheet("font-style: italic")
        self.form.add_to_group(LAYERS, self.guessed)
        self.form.add_to_group(PRICES, self._suggestion)
        self.form.add_to_group("Costs", self.curve)
        for widget in (self.form.chooser, self.help, self.form, self.advanced):
            self.column.addWidget(widget)
        self.column.addStretch()
        self.advanced.toggled.connect(self.form.show_advanced)
        self.form.changed.connect(self._refresh)
        self.guesses.changed.connect(self._refresh)
        self._refresh()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.guesses.renew()

    def _refresh(self) -> None:
        form, guessed = self.form, self.guesses.names()
        self.curve.show_values(form.values())
        self.help.setText(tr(form.question.help))
        self.sentence.setText(sentence(form))
        self._suggestion.setVisible("setup_base" in form.question.first)
        for name, each in form.rows.items():
            each.mark(name in guessed)
        say(self.guessed, tr("Those in italics are guessed. Check them.") if guessed else "")
