"""A form built from settings' declarations: a box for each group, a row for each setting."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QLabel, QVBoxLayout, QWidget

from ...core.output.phrases import unit_of
from ...core.settings import LAYER_KINDS, Settings, Spec
from ..layers.inputs import Snapshot, source_of
from ..text import GOAL_SETTINGS, as_html, is_folded, tr
from .editors import Editor, editor_for

_ALWAYS_SHOWN = ("demand_field",)
_SET_THE_UNIT = ("transport_per", "table_unit")


class Form(QWidget):
    """A row that holds a value is never hidden, so nothing unseen can sway a run.

    `changed` tells of any change, and `edited` only of those that are worth saving.
    """

    changed = pyqtSignal()
    edited = pyqtSignal()

    def __init__(self, specs: Iterable[Spec], parent: QWidget, title: str | None = None) -> None:
        super().__init__(parent)
        self.editors: dict[str, Editor] = {}
        self.selected_only: dict[str, QCheckBox] = {}
        self.boxes: dict[str, QgsCollapsibleGroupBoxBasic] = {}
        self._rows: dict[str, list[QWidget]] = {}
        self._places: dict[str, tuple[str, int]] = {}
        """Each setting's group and row, as it is shown."""
        self._homes: dict[str, tuple[str, int]] = {}
        self._title, self._show_advanced, self._quiet = title, False, False
        self._state: tuple[Any, ...] = ({}, [], [])
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        # Before the pickers exist, so that it is called before they react.
        QgsProject.instance().layersWillBeRemoved["QStringList"].connect(self._let_go)
        for spec in specs:
            self._add_row(spec)
        for group, box in self.boxes.items():
            box.setCollapsed(title is None and is_folded(group))
        self._refresh()

    def add_to_group(self, group: str, widget: QWidget) -> None:
        grid = self._grid(group)
        grid.addWidget(widget, grid.rowCount(), 0, 1, 3)

    def show_advanced(self, shown: bool) -> None:
        self._show_advanced = shown
        self._refresh()

    def layers(self) -> dict[str, QgsMapLayer]:
        return {
            name: editor.value()
            for name, editor in self.editors.items()
            if editor.spec.kind in LAYER_KINDS and editor.is_set()
        }

    def values(self) -> dict[str, Any]:
        """What differs from the defaults, for `Settings.from_dict` to check."""
        values = {name: each.value() for name, each in self.editors.items() if each.is_set()}
        return {**values, **{name: source_of(layer) for name, layer in self.layers().items()}}

    def selected(self) -> list[str]:
        """The layer settings of which only the selected features count."""
        return [name for name, box in self.selected_only.items() if box.isChecked()]

    def snapshot(self, *others: Form) -> Snapshot:
        """The chosen layers as they are now, together with those of other forms."""
        layers = {name: layer for form in (self, *others) for name, layer in form.layers().items()}
        selected = [name for form in (self, *others) for name in form.selected() if name in layers]
        return Snapshot(layers, {name: layers[name].selectedFeatureIds() for name in selected})

    def update_values(self, values: Mapping[str, Any]) -> list[str]:
        """Set these, with a layer for a layer. Gives the names of those that did not take."""
        lost = []
        with self._in_one_step():
            # Layers first, because choosing one clears its fields.
            for name in sorted(values, key=lambda n: self.editors[n].spec.kind not in LAYER_KINDS):
                editor, value = self.editors[name], values[name]
                editor.set_value(value)
                if value not in (None, "", editor.spec.default) and not editor.is_set():
                    lost += [] if editor.spec.kind in ("int", "float") else [name]
        return lost

    def reset(self, values: Mapping[str, Any] | None = None, selected: Any = ()) -> list[str]:
        """Like `update_values`, with everything else at its default."""
        with self._in_one_step():
            for name, box in self.selected_only.items():
                box.setChecked(name in selected)
            defaults = {name: editor.spec.default for name, editor in self.editors.items()}
            return self.update_values({**defaults, **(values or {})})

    def close_down(self) -> None:
        QgsProject.instance().layersWillBeRemoved["QStringList"].disconnect(self._let_go)

    @contextmanager
    def _in_one_step(self, edited: bool = True) -> Iterator[None]:
        was_quiet, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = was_quiet
            self._on_change(edited)

    def _let_go(self, layer_ids: list[str]) -> None:
        """Left alone, a picker whose layer is removed moves on to some other layer."""
        with self._in_one_step(edited=False):
            for name, layer in self.layers().items():
                if layer.id() in layer_ids:
                    self.editors[name].set_value(None)

    def _grid(self, group: str) -> QGridLayout:
        if group not in self.boxes:
            self.boxes[group] = box = QgsCollapsibleGroupBoxBasic(tr(group), self)
            box.setScrollOnExpand(True)
            box.collapsedStateChanged.connect(self._refresh)
            # The box shows all its children when it opens, so the rows live one level down.
            QVBoxLayout(box).setContentsMargins(0, 0, 0, 0)
            inner = QWidget(box)
            box.layout().addWidget(inner)
            grid = QGridLayout(inner)
            grid.setContentsMargins(6, 6, 6, 6)
            grid.setVerticalSpacing(4)
            grid.setColumnStretch(1, 1)
            self._column.addWidget(box)
        return self.boxes[group].layout().itemAt(0).widget().layout()

    def _add_row(self, spec: Spec) -> None:
        grid = self._grid(spec.group)
        row = grid.rowCount()
        self.editors[spec.name] = editor = editor_for(spec, self)
        self._rows[spec.name] = widgets = [editor.widget]
        if spec.kind != "bool":
            widgets.append(QLabel(tr(spec.label)))
            widgets[-1].setBuddy(editor.widget)
        if spec.unit:
            widgets.append(QLabel(tr(spec.unit)))
        self._homes[spec.name] = spec.group, row
        self._place(spec.name, spec.group, row)
        if spec.name == "goal":
            # Empty rows take no room until a goal's own settings move into them.
            grid.setRowStretch(row + max(map(len, GOAL_SETTINGS.values())), 0)
        for widget in widgets:
            widget.setToolTip(as_html(tr(spec.help)))
        if spec.kind == "points":
            self.selected_only[spec.name] = tick = QCheckBox(tr("Selected features only"))
            tick.setObjectName(f"{spec.name}_selected_only")
            tick.toggled.connect(lambda: self._on_change())
            grid.addWidget(tick, row + 1, 1, 1, 2)
        editor.changed.connect(lambda: self._on_editor(editor))

    def _place(self, name: str, group: str, row: int) -> None:
        if self._places.get(name) == (group, row):
            return
        self._places[name] = group, row
        grid, (editor, *labels) = self._grid(group), self._rows[name]
        grid.addWidget(editor, row, int(bool(labels)), 1, 3 - len(labels))
        for label, column in zip(labels, (0, 2)):
            grid.addWidget(label, row, column)

    def _follow_goal(self) -> None:
        """The settings that the goal asks for stand right under it, and units suit the trips."""
        wanted, (group, row) = (
            GOAL_SETTINGS.get(self.editors["goal"].value(), ()),
            self._homes["goal"],
        )
        for name, home in self._homes.items():
            self._place(name, *((group, row + 1 + wanted.index(name)) if name in wanted else home))
        for before, name in zip(("goal", *wanted), wanted):
            QWidget.setTabOrder(self.editors[before].widget, self.editors[name].widget)
        units = Settings(**{name: self.editors[name].value() for name in _SET_THE_UNIT})
        for name, editor in self.editors.items():
            if editor.spec.unit:
                self._rows[name][-1].setText(tr(unit_of(editor.spec, units)))

    def _on_editor(self, editor: Editor) -> None:
        with self._in_one_step():
            for child in self.editors.values():
                if child.spec.parent == editor.spec.name and child.spec.kind in ("field", "band"):
                    self._follow(child, editor.value())

    @staticmethod
    def _follow(child: Editor, layer: QgsMapLayer | None) -> None:
        if child.widget.layer() is not layer:
            kept = child.value() if child.spec.kind == "field" else None
            child.widget.setLayer(layer)
            child.set_value(kept)

    def _on_change(self, edited: bool = True) -> None:
        if self._quiet:
            return
        # Pickers also signal when the project's list of layers changes around their choice.
        state = (self.values(), self.selected(), [layer.id() for layer in self.layers().values()])
        if state != self._state:
            self._state = state
            self._refresh()
            self.changed.emit()
            if edited:
                self.edited.emit()

    def _refresh(self) -> None:
        if "goal" in self.editors:
            self._follow_goal()
        shown = {name: self._is_shown(editor) for name, editor in self.editors.items()}
        for name, widgets in self._rows.items():
            for widget in widgets:
                widget.setVisible(shown[name])
        for name, tick in self.selected_only.items():
            tick.setVisible(self.editors[name].is_set())
        for group, box in self.boxes.items():
            members = [
                each for name, each in self.editors.items() if self._places[name][0] == group
            ]
            count = sum(each.is_set() for each in members) if box.isCollapsed() else 0
            title = self._title or tr(group)
            box.setTitle(tr("{group} ({n} set)").format(group=title, n=count) if count else title)
            box.setVisible(any(shown[each.spec.name] for each in members))

    def _is_shown(self, editor: Editor) -> bool:
        spec = editor.spec
        if editor.is_set() or spec.name in _ALWAYS_SHOWN:
            return True
        if spec.parent in self.editors:
            layer = self.editors[spec.parent].value()
            if layer is None or (spec.kind == "band" and layer.bandCount() < 2):
                return False
        if spec.name == "metric":
            return not self.layers().keys() & {"roads", "distance_table"}
        if spec.name == "encoding":
            return bool(self.editors["solver"].is_set())
        return self._show_advanced or not spec.advanced
