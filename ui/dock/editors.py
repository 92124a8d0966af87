"""One small editor for each kind of setting, behind one interface."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsProject
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox, QgsRasterBandComboBox
from qgis.PyQt.QtCore import QEvent, QLocale, QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from ...core.errors import InputError
from ...core.settings import LAYER_KINDS, Spec
from ..text import TRAVEL_MODES, tr
from ..versions import layer_filters

_FILTER = QgsMapLayerProxyModel.Filter
_FILTERS = {
    "raster": _FILTER.RasterLayer,
    "points": _FILTER.PointLayer | _FILTER.PolygonLayer | _FILTER.NoGeometry,
    "lines": _FILTER.LineLayer,
    "polygons": _FILTER.PolygonLayer,
    "table": _FILTER.VectorLayer,
}
_CHOICE_WORDS = {
    "manhattan": "City blocks",
    "euclidean": "Straight line",
    "demand": "Unit of demand",
    "point": "Delivery point",
    "auto": "Automatic (recommended)",
    "pso": "Particle swarm (PSO)",
    "de": "Differential evolution (DE)",
    "abc": "Bee colony (ABC)",
    "ldes": "LSHADE-cnEpSin (LDES)",
    "rpk": "RPK",
    "tes": "TES",
    "from-center": "From the center",
    "to-center": "To the center",
    **TRAVEL_MODES,
    "km": "Kilometre",
    "m": "Metre",
    "mi": "Mile",
    "ft": "Foot",
    "min": "Minute",
    "s": "Second",
    "cost": "Least cost",
    "coverage": "Most within reach",
    "fewest": "Fewest centers",
    "worst-trip": "Shortest worst trip",
    "centers": "Number of centers",
    "demand-growth": "Demand growth (%)",
}


class Editor(QObject):
    """`value` is what was entered, unchecked: text, a choice, a tick or a layer."""

    changed = pyqtSignal()
    widget: Any

    def __init__(self, spec: Spec, parent: QWidget) -> None:
        super().__init__(parent)
        self.spec = spec
        self.widget = self.build(parent)
        self.widget.setObjectName(spec.name)
        self.widget.setAccessibleName(tr(spec.label))
        if isinstance(self.widget, QComboBox):
            tame(self.widget)
        self.set_value(spec.default)

    def build(self, parent: QWidget) -> Any:
        raise NotImplementedError

    def value(self) -> Any:
        raise NotImplementedError

    def set_value(self, value: Any) -> None:
        raise NotImplementedError

    def is_set(self) -> bool:
        """Whether it holds anything but the default."""
        try:
            return bool(self.spec.read(self.value()) != self.spec.default)
        except InputError:
            return True


class TextEditor(Editor):
    """Also for numbers: a spin box would round 0.0000025, and cannot be left empty."""

    def build(self, parent: QWidget) -> Any:
        line = QLineEdit(parent)
        default = self.spec.default
        line.setPlaceholderText(tr("not set") if default is None else self._text(default))
        line.setMinimumWidth(line.fontMetrics().averageCharWidth() * 9)
        line.textChanged.connect(self.changed)
        return line

    def value(self) -> Any:
        text = self.widget.text().strip()
        return text.replace(QLocale().decimalPoint(), ".") if self.spec.kind == "float" else text

    def set_value(self, value: Any) -> None:
        self.widget.setText(self._text(value))
        self.widget.setCursorPosition(0)

    def _text(self, value: Any) -> str:
        if isinstance(value, (tuple, list)):
            return ",".join(map(repr, value))
        if isinstance(value, float):
            return repr(value).removesuffix(".0").replace(".", QLocale().decimalPoint())
        return "" if value is None else str(value)


class DistanceEditor(TextEditor):
    """Its value is in km, also while it is typed `in_metres`."""

    in_metres = False

    def value(self) -> Any:
        text = super().value()
        km = _number_in(text) / 1000
        return repr(km) if self.in_metres and math.isfinite(km) else text

    def set_value(self, value: Any) -> None:
        km = _number_in(value)
        self.in_metres = 0 < km < 1 and round(1000 * km) / 1000 == km
        super().set_value(round(1000 * km) if self.in_metres else value)


def _number_in(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


class ChoiceEditor(Editor):
    def build(self, parent: QWidget) -> Any:
        box = QComboBox(parent)
        if self.spec.default is None:
            box.addItem(tr("not set"), None)
        for choice in self.spec.choices:
            box.addItem(tr(choice_words(choice)), choice)
        box.currentIndexChanged.connect(self.changed)
        return box

    def value(self) -> Any:
        return self.widget.currentData()

    def set_value(self, value: Any) -> None:
        self.widget.setCurrentIndex(max(0, self.widget.findData(value)))


class TickEditor(Editor):
    def build(self, parent: QWidget) -> Any:
        box = QCheckBox(tr(self.spec.label), parent)
        box.toggled.connect(self.changed)
        return box

    def value(self) -> Any:
        return self.widget.isChecked()

    def set_value(self, value: Any) -> None:
        self.widget.setChecked(bool(value))


class LayerEditor(Editor):
    def build(self, parent: QWidget) -> Any:
        box = QgsMapLayerComboBox(parent)
        box.setFilters(layer_filters(_FILTERS[self.spec.kind]))
        box.setAllowEmptyLayer(True)
        box.layerChanged.connect(self.changed)
        return box

    def value(self) -> Any:
        return self.widget.currentLayer()

    def set_value(self, value: Any) -> None:
        self.widget.setLayer(value)
        if self.value() is not value or value is None:
            self.widget.setCurrentIndex(0)

    def set_layer_id(self, layer_id: str) -> None:
        self.set_value(QgsProject.instance().mapLayer(layer_id))

    def is_set(self) -> bool:
        return self.value() is not None


class FieldEditor(Editor):
    def build(self, parent: QWidget) -> Any:
        box = QgsFieldComboBox(parent)
        box.setAllowEmptyFieldName(True)
        box.fieldChanged.connect(self.changed)
        return box

    def value(self) -> Any:
        return self.widget.currentField() or None

    def set_value(self, value: Any) -> None:
        layer = self.widget.layer()
        index = layer.fields().lookupField(value) if layer is not None and value else -1
        self.widget.setField(layer.fields().at(index).name() if index >= 0 else "")


class BandEditor(Editor):
    def build(self, parent: QWidget) -> Any:
        box = QgsRasterBandComboBox(parent)
        box.bandChanged.connect(self.changed)
        return box

    def value(self) -> Any:
        return max(1, self.widget.currentBand())

    def set_value(self, value: Any) -> None:
        self.widget.setBand(int(value or 1))


class _WheelGuard(QObject):
    def eventFilter(self, box: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.Wheel and not box.hasFocus():
            event.ignore()
            return True
        return False


def tame(box: QComboBox) -> QComboBox:
    """Keep a long name from widening the dock, and scrolling past from changing the choice."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    guard_wheel(box)
    return box


def guard_wheel(box: QWidget) -> None:
    """The wheel changes a value only after a click into its box."""
    box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    box.installEventFilter(_WheelGuard(box))


def choice_words(choice: str) -> str:
    return _CHOICE_WORDS.get(choice, choice.replace("-", " ").capitalize())


def editor_for(spec: Spec, parent: QWidget) -> Editor:
    if spec.kind in LAYER_KINDS:
        return LayerEditor(spec, parent)
    if spec.name in ("max_distance", "within_distance"):
        return DistanceEditor(spec, parent)
    editors = {"choice": ChoiceEditor, "bool": TickEditor, "field": FieldEditor, "band": BandEditor}
    return editors.get(spec.kind, TextEditor)(spec, parent)
