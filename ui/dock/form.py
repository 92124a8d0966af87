"""A form built from settings' declarations: a box for each group, a row for each setting."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from qgis.core import QgsMapLayer, QgsProject
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt, pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QVBoxLayout, QWidget

from ...core.settings import LAYER_KINDS, Spec
from ..layers.inputs import Snapshot, source_of
from ..text import DOCK_LABELS, tr
from .editors import Editor, editor_for
from .rows import Row

_ONCE = Qt.ConnectionType.UniqueConnection
_FIRST_SPARE_LINE = 500
"""Below any row that a box can get."""


class Form(QWidget):
    """A row that holds a value is never hidden, so nothing unseen can sway a run.

    `changed` tells of any change, and `edited` only of those that are worth saving. With a
    `title` the form is one open box. Otherwise the boxes named `first` are open, above the groups.
    """

    changed = pyqtSignal()
    edited = pyqtSignal()

    def __init__(
        self,
        specs: Iterable[Spec],
        parent: QWidget,
        title: str | None = None,
        first: tuple[str, ...] = (),
    ) -> None:
        super().__init__(parent)
        self.selected_only: dict[str, QCheckBox] = {}
        self.boxes: dict[str, QgsCollapsibleGroupBoxBasic] = {}
        self.rows: dict[str, Row] = {}
        self._title, self._show_advanced, self._quiet = title, False, False
        self._state: tuple[Any, ...] = ()
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(3)
        # Before the pickers exist, so that it is called before they react.
        QgsProject.instance().layersWillBeRemoved["QStringList"].connect(self._let_go)
        self.editors: dict[str, Editor] = {spec.name: editor_for(spec, self) for spec in specs}
        for group in (*first, *(each.spec.group for each in self.editors.values())):
            self._grid(group)
        for editor in self.editors.values():
            self._add_row(editor)
        for group, box in self.boxes.items():
            box.setCollapsed(title is None and group not in first)
            box.collapsedStateChanged.connect(self._refresh)
        self._state = self._fingerprint()
        self._refresh()

    def add_to_group(self, group: str, widget: QWidget) -> None:
        grid = self._grid(group)
        grid.addWidget(widget, max(grid.rowCount(), _FIRST_SPARE_LINE), 0, 1, 3)

    def label_of(self, name: str) -> str:
        return tr(DOCK_LABELS.get(name, self.editors[name].spec.label))

    def show_advanced(self, shown: bool) -> None:
        self._show_advanced = shown
        self._refresh()

    def chosen_layers(self) -> dict[str, QgsMapLayer]:
        return {
            name: editor.value()
            for name, editor in self.editors.items()
            if editor.spec.kind in LAYER_KINDS and editor.is_set()
        }

    def entered(self) -> dict[str, Any]:
        """All that differs from the defaults, with a source for a layer."""
        values = {name: each.value() for name, each in self.editors.items() if each.is_set()}
        return {**values, **{name: source_of(each) for name, each in self.chosen_layers().items()}}

    def layers(self) -> dict[str, QgsMapLayer]:
        """Those of the chosen layers that a run takes."""
        return self.chosen_layers()

    def values(self) -> dict[str, Any]:
        """Those of the entered values that a run takes, for `Settings.from_dict` to check."""
        return self.entered()

    def selected(self) -> list[str]:
        """The layer settings of which only the selected features count."""
        return [name for name, box in self.selected_only.items() if box.isChecked()]

    def snapshot(self, *others: Form, **more: QgsMapLayer) -> Snapshot:
        """The chosen layers as they are now, together with those of other forms and `more`."""
        layers = {name: layer for form in (self, *others) for name, layer in form.layers().items()}
        layers.update(more)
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
            for name, layer in self.chosen_layers().items():
                if layer.id() in layer_ids:
                    self.editors[name].set_value(None)

    def _grid(self, group: str) -> QGridLayout:
        if group not in self.boxes:
            self.boxes[group] = box = QgsCollapsibleGroupBoxBasic(tr(group), self)
            box.setScrollOnExpand(True)
            # The box shows all its children when it opens, so the rows live one level down.
            QVBoxLayout(box).setContentsMargins(0, 0, 0, 0)
            inner = QWidget(box)
            box.layout().addWidget(inner)
            grid = QGridLayout(inner)
            grid.setContentsMargins(6, 3, 6, 4)
            grid.setVerticalSpacing(3)
            grid.setColumnStretch(1, 1)
            self._column.addWidget(box)
        return self.boxes[group].layout().itemAt(0).widget().layout()

    def _add_row(self, editor: Editor) -> None:
        spec = editor.spec
        editor.changed.connect(lambda: self._on_editor(editor))
        if spec.name in self.rows:
            return
        row = self._row_for(editor)
        if spec.kind == "points":
            self.selected_only[spec.name] = row.tick = QCheckBox(tr("Selected features only"))
            row.tick.setObjectName(f"{spec.name}_selected_only")
            row.tick.toggled.connect(lambda: self._on_change())
        row.place(row.home, self._grid(row.home), len(set(self.rows.values())))
        self.rows.update({each.spec.name: row for each in row.editors})

    def _row_for(self, editor: Editor) -> Row:
        spec = editor.spec
        label = "" if spec.kind == "bool" else self.label_of(spec.name)
        return Row([editor], editor.widget, label, spec.unit and tr(spec.unit))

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
        state = self._fingerprint()
        if state != self._state:
            self._state = state
            self._watch_selections()
            self._refresh()
            self.changed.emit()
            if edited:
                self.edited.emit()

    def _fingerprint(self) -> tuple[Any, ...]:
        ids = [layer.id() for layer in self.chosen_layers().values()]
        return self.entered(), self.selected(), ids

    def _watch_selections(self) -> None:
        """The tick for selected features shows once there are any."""
        for name, layer in self.chosen_layers().items():
            if name in self.selected_only:
                with suppress(TypeError):  # It is connected already.
                    layer.selectionChanged.connect(self._on_selection, _ONCE)

    @pyqtSlot()
    def _on_selection(self) -> None:
        self._refresh()

    def _refresh(self) -> None:
        shown = [
            r for r in dict.fromkeys(self.rows.values()) if any(map(self._is_shown, r.editors))
        ]
        for row in set(self.rows.values()):
            row.show(row in shown)
        for group, box in self.boxes.items():
            rows = [row for row in shown if row.group == group]
            count = sum(any(each.is_set() for each in row.editors) for row in rows)
            title = self._title_of(group)
            if count and box.isCollapsed():
                title = tr("{group} ({n} set)").format(group=title, n=count)
            box.setTitle(title)
            box.setVisible(bool(rows))

    def _title_of(self, group: str) -> str:
        return self._title or tr(group)

    def _is_shown(self, editor: Editor) -> bool:
        spec = editor.spec
        if editor.is_set():
            return True
        if spec.parent in self.editors:
            layer = self.editors[spec.parent].value()
            if layer is None or (spec.kind == "band" and layer.bandCount() < 2):
                return False
        return self._show_advanced or not spec.advanced
