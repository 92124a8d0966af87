"""The dock's main form. It begins with the question, and shows what that needs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsMapLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from ...core.output.phrases import unit_of
from ...core.settings import LAYER_KINDS, SPECS, Settings
from ...core.settings.questions import ALL_SPECS, COUNT, QUESTIONS, REACH, question_of
from ..needs import later
from ..text import as_html, tr
from .editors import Editor, tame
from .form import Form
from .rows import COMBINED, Combined, Row

ASKED, LAYERS, PRICES = later("What to achieve"), later("Layers"), later("Your costs")
"""The boxes that hold a question's first settings."""

_OWN = (
    *(*COUNT, *REACH, "within_distance", "within_minutes", "budget", "unserved_cost"),
    *("served_share", "min_within_share", "travel_mode", "trips", "transport_per"),
    *("van_capacity", "goal"),
)
"""Each question keeps its own, as 20 lockers within a walk say nothing of depots."""

_MORE = {"Input": later("More input"), "Costs": later("More costs"), "Vans": later("More on vans")}
_SET_THE_UNIT = ("transport_per", "table_unit")
_IN_MONEY = ("km_cost", "tour_cost")


class QuestionForm(Form):
    """Only what the question takes acts on a run. All else is hidden, and kept for later.

    `kept` holds the own values of the other questions, by question. `suggested` holds the values
    that the user did not give. `layers_given` tells that a program has set layers.
    """

    layers_given = pyqtSignal()

    def __init__(self, parent: QWidget) -> None:
        self.question = QUESTIONS["cheapest"]
        self.kept: dict[str, dict[str, Any]] = {}
        self.suggested: dict[str, Any] = {}
        self.combined: dict[str, Combined] = {}
        super().__init__(ALL_SPECS.values(), parent, first=(ASKED, LAYERS, PRICES))
        self.chooser = tame(QComboBox(parent))
        self.chooser.setObjectName("question")
        self.chooser.setAccessibleName(tr("Question"))
        for each in QUESTIONS.values():
            self.chooser.addItem(tr(each.title), each.name)
        self.chooser.currentIndexChanged.connect(lambda: self.ask(self.chooser.currentData()))
        self.editors["served_share"].widget.setPlaceholderText(tr("all, or such as 0.9"))
        self._turn_to(self.question.name)
        self._refresh()

    def ask(self, name: str) -> None:
        """Go to another question, with the values that it had when it was left."""
        if name == self.question.name:
            return
        with self._in_one_step():
            self.keep_for(self.question.name, self.entered())
            blank = {n: SPECS[n].default for n in _OWN}
            self._set({**blank, **self.kept.pop(name, {}), **QUESTIONS[name].fixed})
            self._turn_to(name)

    def keep_for(self, question: str, values: Mapping[str, Any]) -> None:
        """Note a question's own among these values, for when it is asked next."""
        own = {name: values.get(name, SPECS[name].default) for name in _OWN}
        self.kept[question] = {name: v for name, v in own.items() if v != SPECS[name].default}

    def layers(self) -> dict[str, QgsMapLayer]:
        return {n: each for n, each in self.chosen_layers().items() if self._acts(n)}

    def values(self) -> dict[str, Any]:
        return {name: each for name, each in self.entered().items() if self._acts(name)}

    def given_centers(self) -> dict[str, QgsMapLayer]:
        """The layers that the question 'evaluate' costs."""
        layers = self.chosen_layers()
        return {n: each for n, each in layers.items() if n not in SPECS and self.question.takes(n)}

    def lacking(self) -> list[str]:
        """The labels of what the question still needs."""
        return [self.label_of(need.names[0]) for need in self.question.unmet(self.entered())]

    def assumed(self) -> list[str]:
        """The acting settings that still hold the value that was suggested for them."""
        values = self.values()
        return [n for n, each in self.suggested.items() if n in values and _is(values[n], each)]

    def update_values(self, values: Mapping[str, Any]) -> list[str]:
        with self._in_one_step():
            if any(ALL_SPECS[name].kind in LAYER_KINDS for name in values):
                self.layers_given.emit()
            return self._set(values)

    def guess(self, values: Mapping[str, Any]) -> None:
        """Set values for which the project need not be saved."""
        with self._in_one_step(edited=False):
            self._set(values)

    def reset(
        self, values: Mapping[str, Any] | None = None, selected: Any = (), question: str = ""
    ) -> list[str]:
        """Without a `question`, it is the one that the values ask."""
        with self._in_one_step():
            self.kept, self.suggested = {}, {}
            lost = super().reset(values, selected)
            self._turn_to(question or question_of(self.entered()).name)
            return lost

    def _set(self, values: Mapping[str, Any]) -> list[str]:
        return super().update_values(values)

    def _acts(self, name: str) -> bool:
        return name in SPECS and name not in self.question.unused and not self._lacks_vans(name)

    def _lacks_vans(self, name: str) -> bool:
        """Today's network can be costed with vans or without. Their capacity tells which."""
        is_of_vans = ALL_SPECS[name].group == "Vans" and name != "van_capacity"
        is_open = self.question.name == "evaluate" and not self.editors["van_capacity"].is_set()
        return is_of_vans and is_open

    def _turn_to(self, name: str) -> None:
        self.question = question = QUESTIONS[name]
        self.chooser.blockSignals(True)
        self.chooser.setCurrentIndex(self.chooser.findData(name))
        self.chooser.blockSignals(False)
        self.chooser.setToolTip(as_html(f"{tr(question.help)}\n{tr(question.example)}"))
        needs_count = any("exact_centers" in need.names for need in question.needs)
        self.combined["count"].prefer("exactly" if needs_count else "any")
        self.combined["reach"].prefer({"coverage": "m", "fewest": "min"}.get(name, "km"))
        self.combined["within"].prefer("km")
        first = list(dict.fromkeys(self.rows[each] for each in question.first))
        for line, row in enumerate(dict.fromkeys(self.rows.values())):
            place = (_box_for(row), first.index(row)) if row in first else (row.home, line)
            row.place(place[0], self._grid(place[0]), place[1])
        # In the order of the boxes, which is not that in which the rows were made.
        rows = sorted(self.rows.values(), key=lambda row: list(self.boxes).index(row.group))
        chain = [part for row in dict.fromkeys([*first, *rows]) for part in row.focus_chain()]
        for before, after in zip([self.chooser, *chain], chain):
            QWidget.setTabOrder(before, after)

    def _row_for(self, editor: Editor) -> Row:
        name = editor.spec.name
        for key, modes in COMBINED.items():
            if any(name in mode.names for mode in modes):
                self.combined[key] = control = Combined(key, self.editors, self)
                row = Row(list(control.editors.values()), control, self.label_of(name), "")
                row.home = "Output" if key == "within" else "Rules"
                return row
        return super()._row_for(editor)

    def _on_change(self, edited: bool = True) -> None:
        if not self._quiet:
            self._follow_values()
            for control in self.combined.values():
                control.follow()
        super()._on_change(edited)

    def _follow_values(self) -> None:
        """A program asks a question by setting the goal, or the capacity of the vans."""
        values = {name: self.editors[name].value() for name in ("goal", "van_capacity")}
        goal = self.question.fixed.get("goal", values["goal"])
        if goal != values["goal"] or (self.question.name == "cheapest" and values["van_capacity"]):
            self._turn_to(question_of(values).name)

    def _fingerprint(self) -> tuple[Any, ...]:
        return (*super()._fingerprint(), self.question.name)

    def _refresh(self) -> None:
        units = Settings(**{name: self.editors[name].value() for name in _SET_THE_UNIT})
        for name, row in self.rows.items():
            if row.unit is not None:
                row.unit.setText(tr(unit_of(ALL_SPECS[name], units)))
        super()._refresh()

    def _title_of(self, group: str) -> str:
        is_split = any(self.rows[name].home == group for name in self.question.first)
        return tr(_MORE.get(group, group) if is_split else group)

    def _is_shown(self, editor: Editor) -> bool:
        name = editor.spec.name

        def has(*names: str) -> bool:
            return any(self.editors[each].is_set() for each in names)

        if not self.question.takes(name) or self._lacks_vans(name):
            return False
        if editor.is_set() or name == "demand_field":
            return True
        if name == "metric":
            return not has("roads", "distance_table")
        if name == "travel_mode":
            return has("roads")
        if name == "setup_weight":
            return has("raster", "site_cost_field")
        if name == "encoding":
            return has("solver")
        return super()._is_shown(editor)


def _box_for(row: Row) -> str:
    spec = row.editors[0].spec
    if spec.group == "Costs" or spec.name in _IN_MONEY:
        return PRICES
    return LAYERS if spec.kind in (*LAYER_KINDS, "field") and spec.name in SPECS else ASKED


def _is(entered: Any, value: Any) -> bool:
    try:
        return bool(float(entered) == value)
    except ValueError:
        return False
