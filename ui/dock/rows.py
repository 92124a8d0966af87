"""The rows of a form: one for a setting, or one control for several that belong together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QGridLayout, QHBoxLayout, QLabel, QWidget

from ..needs import later
from ..text import as_html, tr
from .editors import DistanceEditor, Editor, tame


class Mode(NamedTuple):
    """A choice of a combined control, and the settings that it shows."""

    text: str
    names: tuple[str, ...] = ()
    in_metres: bool = False


def _units(km: str, minutes: str) -> tuple[Mode, ...]:
    return (Mode(later("km"), (km,)), Mode(later("m"), (km,), True), Mode(later("min"), (minutes,)))


COMBINED = {
    "count": (
        Mode(later("any")),
        Mode(later("exactly"), ("exact_centers",)),
        Mode(later("at most"), ("max_centers",)),
        Mode(later("at least"), ("min_centers",)),
        Mode(later("between"), ("min_centers", "max_centers")),
    ),
    "reach": _units("max_distance", "max_minutes"),
    "within": _units("within_distance", "within_minutes"),
}


class Combined(QWidget):
    """Its box `mode` says which of the settings' own editors shows. One that is set always does."""

    def __init__(self, name: str, editors: Mapping[str, Editor], parent: QWidget) -> None:
        super().__init__(parent)
        self._modes, self._switching = COMBINED[name], False
        names = dict.fromkeys(each for mode in reversed(self._modes) for each in mode.names)
        self.editors = {each: editors[each] for each in names}
        self.mode = tame(QComboBox(self))
        self.mode.setObjectName(f"{name}_mode")
        self.mode.addItems([tr(mode.text) for mode in self._modes])
        self.mode.currentIndexChanged.connect(self._switch)
        boxes = [editor.widget for editor in self.editors.values()]
        # "exactly 20", but "500 m".
        self.parts = [self.mode, *boxes] if name == "count" else [*boxes, self.mode]
        line = QHBoxLayout(self)
        line.setContentsMargins(0, 0, 0, 0)
        line.setSpacing(3)
        for part in self.parts:
            line.addWidget(part, 1)
        for box in boxes:
            box.setMinimumWidth(box.fontMetrics().averageCharWidth() * 4)
        self.mode.setMinimumContentsLength(5 if name == "count" else 2)

    def text(self) -> str:
        """What was typed, in the order shown. Empty if nothing is set."""
        if not self._held():
            return ""
        typed = [each.widget.text() for each in self.editors.values() if not each.widget.isHidden()]
        return tr(" and ").join(each.strip() or "…" for each in typed)

    def prefer(self, text: str) -> None:
        """Choose the mode for as long as nothing is set."""
        if not self._held():
            self._show(next(mode for mode in self._modes if mode.text == text))

    def follow(self) -> None:
        """Choose a mode that suits the values, if the present one does not."""
        if self._switching:
            return
        held, present = self._held(), self._modes[self.mode.currentIndex()]
        in_metres = any(getattr(self.editors[name], "in_metres", False) for name in held)
        suited = (
            mode
            for mode in (present, *self._modes)
            if held <= set(mode.names) and (not held or mode.in_metres == in_metres)
        )
        self._show(next(suited, present), held)

    def _held(self) -> set[str]:
        return {name for name, editor in self.editors.items() if editor.is_set()}

    def _show(self, mode: Mode, held: set[str] | None = None) -> None:
        self.mode.blockSignals(True)
        self.mode.setCurrentIndex(self._modes.index(mode))
        self.mode.blockSignals(False)
        for name, editor in self.editors.items():
            editor.widget.setVisible(name in mode.names or name in (held or ()))
            if isinstance(editor, DistanceEditor) and name in mode.names:
                editor.in_metres = mode.in_metres

    def _switch(self) -> None:
        """The number that was typed stays, under its new meaning."""
        mode, held = self._modes[self.mode.currentIndex()], self._held()
        typed = [each.widget.text() for name, each in self.editors.items() if name in held]
        self._switching = True
        for name in held - set(mode.names):
            self.editors[name].set_value(self.editors[name].spec.default)
        self._show(mode)
        if typed and mode.names and held.isdisjoint(mode.names):
            self.editors[mode.names[-1]].widget.setText(typed[-1])
        self._switching = False
        next(iter(self.editors.values())).changed.emit()


class Row:
    """`tick` is a layer's "Selected features only", on a line of its own beneath."""

    def __init__(self, editors: Sequence[Editor], field: QWidget, label: str, unit: str) -> None:
        self.editors, self.field = editors, field
        self.label = QLabel(label) if label else None
        self.unit = QLabel(unit) if unit else None
        self.tick: QCheckBox | None = None
        self.group = self.home = editors[0].spec.group
        self._place: tuple[str, int] | None = None
        if self.label is not None:
            self.label.setBuddy(editors[0].widget)
        for widget in self._widgets():
            widget.setToolTip(as_html(tr(editors[0].spec.help)))
        for editor in editors:
            editor.widget.setToolTip(as_html(tr(editor.spec.help)))

    def place(self, group: str, grid: QGridLayout, line: int) -> None:
        if self._place == (group, line):
            return
        self._place, self.group = (group, line), group
        first = int(self.label is not None)
        grid.addWidget(self.field, 2 * line, first, 1, 3 - first - (self.unit is not None))
        for widget, column in ((self.label, 0), (self.unit, 2)):
            if widget is not None:
                grid.addWidget(widget, 2 * line, column)
        if self.tick is not None:
            grid.addWidget(self.tick, 2 * line + 1, 1, 1, 2)

    def show(self, shown: bool) -> None:
        for widget in self._widgets():
            widget.setVisible(shown)
        if self.tick is not None:
            layer = self.editors[0].value()
            has_selection = layer is not None and layer.selectedFeatureCount() > 0
            self.tick.setVisible(shown and (has_selection or self.tick.isChecked()))

    def mark(self, is_guessed: bool) -> None:
        style = "font-style: italic" if is_guessed else ""
        if self.label is not None and self.label.styleSheet() != style:
            self.label.setStyleSheet(style)

    def focus_chain(self) -> list[QWidget]:
        parts = self.field.parts if isinstance(self.field, Combined) else [self.field]
        return [*parts, *filter(None, [self.tick])]

    def _widgets(self) -> list[QWidget]:
        return [each for each in (self.field, self.label, self.unit) if each is not None]
