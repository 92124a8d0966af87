"""The plans of this sitting, and their layers on the map."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.model import CurvePoint
from ...core.output.solved import SolvedPlan
from ...core.output.table import Table
from ...core.settings import Settings
from ...core.watch import CANCELLED
from ..layers.group import Drawn, add_group, draw, prepare_centers, styled_layer
from ..text import tr

_MOST_OFF_THE_MAP = 5


@dataclass(eq=False)
class Entry:
    """One plan. `solved` is None for one from a file, until it is costed again.

    `original` is the plan from whose edited centers this one came. `is_given` marks centers that
    were costed and not searched for. `drawn` holds the layers that wait for the map; make them,
    and so the entry, on the worker thread.
    """

    tables: Mapping[str, Table]
    summary: dict[str, Any]
    curve: Sequence[CurvePoint]
    settings: Settings
    solved: SolvedPlan | None
    drawn: list[Drawn]
    title: str = ""
    original: Entry | None = None
    layer_ids: dict[str, str] = field(default_factory=dict)
    is_edited: bool = False
    is_given: bool = False

    @classmethod
    def of(cls, plan: SolvedPlan) -> Entry:
        # A cancelled plan is only offered, and Cancel must answer at once.
        drawn = [] if plan.result.stop_reason == CANCELLED else draw(plan.tables.values())
        return cls(plan.tables, plan.summary, plan.result.curve, plan.settings, plan, drawn)

    def layer(self, name: str) -> QgsVectorLayer | None:
        """One of its layers, if that is in the project."""
        return QgsProject.instance().mapLayer(self.layer_ids.get(name, ""))


class Plans(QObject):
    """`changed` tells that the list, or a plan's presence on the map, is different."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []
        QgsProject.instance().layersRemoved.connect(self._on_removed)

    def add(self, entry: Entry, title: str | None = None) -> None:
        """Without a title, plans are numbered."""
        taken = {each.title for each in self.entries}
        taken |= {group.name() for group in QgsProject.instance().layerTreeRoot().findGroups()}
        pattern = tr("Plan {n}") if title is None else "{title} ({n})"
        numbered = (pattern.format(title=title, n=n) for n in itertools.count(2 if title else 1))
        entry.title = next(t for t in itertools.chain([title], numbered) if t and t not in taken)
        idle = [each for each in self.entries if each.layer("centers") is None]
        self.entries = [e for e in self.entries if e not in idle[:-_MOST_OFF_THE_MAP]] + [entry]
        self.changed.emit()

    def put_on_map(self, entry: Entry) -> None:
        self.take_off_map(entry)
        drawn, entry.drawn = entry.drawn, []
        layers = {each.name: styled_layer(each) for each in drawn}
        prepare_centers(layers["centers"], entry.title)
        add_group(entry.title, layers)
        entry.layer_ids = {name: layer.id() for name, layer in layers.items()}
        layers["centers"].layerModified.connect(self._on_edit)
        self.changed.emit()

    def take_off_map(self, entry: Entry) -> None:
        project = QgsProject.instance()
        ids = [each for each in entry.layer_ids.values() if project.mapLayer(each) is not None]
        nodes = [project.layerTreeRoot().findLayer(each) for each in ids]
        groups = {node.parent() for node in nodes if node is not None}
        entry.layer_ids, entry.is_edited = {}, False
        # QGIS would ask whether to save edits to a layer that is about to go.
        for layer in map(project.mapLayer, ids):
            layer.rollBack()
        project.removeMapLayers(ids)
        for group in groups:
            if group.parent() is not None and not group.children():
                group.parent().removeChildNode(group)

    def clear(self) -> None:
        self.entries = []
        self.changed.emit()

    def close_down(self) -> None:
        QgsProject.instance().layersRemoved.disconnect(self._on_removed)
        self.clear()

    def _on_removed(self, layer_ids: list[str]) -> None:
        if any(set(layer_ids) & set(each.layer_ids.values()) for each in self.entries):
            self.changed.emit()

    def _on_edit(self) -> None:
        for entry in self.entries:
            if entry.layer("centers") is self.sender() and not entry.is_edited:
                entry.is_edited = True
                self.changed.emit()
