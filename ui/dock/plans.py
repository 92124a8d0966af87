"""The list of plans, their layers on the map, and the watch for edits to those."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import InputError
from ...core.files.edits import matches
from ..layers.group import (
    OUTPUT_PROPERTY,
    RESTYLED_PROPERTY,
    add_group,
    name_in_plan,
    prepare_centers,
    show_groups,
    styled_layer,
    title_of,
)
from ..layers.keeper import is_quick, on_change
from ..layers.tables import TableSnapshot
from ..text import tr
from .entry import Entry

_MOST_OFF_THE_MAP = 5


class Plans(QObject):
    """`changed` tells that the list, or a plan's edits or presence on the map, is different."""

    changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.entries: list[Entry] = []
        QgsProject.instance().layersRemoved.connect(self._on_removed)
        QgsProject.instance().layerTreeRoot().nameChanged.connect(self._on_renamed)

    def add(self, entry: Entry, title: str | None = None, keep: Iterable[Entry] = ()) -> None:
        """Without a title, plans are numbered. Old ones off the map go, but for those to `keep`."""
        taken = {each.title for each in self.entries}
        taken |= {group.name() for group in QgsProject.instance().layerTreeRoot().findGroups()}
        pattern = tr("Plan {n}") if title is None else "{title} ({n})"
        numbered = (pattern.format(title=title, n=n) for n in itertools.count(2 if title else 1))
        entry.title = next(t for t in itertools.chain([title], numbered) if t and t not in taken)
        kept = [*self.kept(), entry.original, *keep]
        idle = [each for each in self.entries if each not in kept]
        self.replace([e for e in self.entries if e not in idle[:-_MOST_OFF_THE_MAP]] + [entry])

    def rename(self, entry: Entry, title: str) -> None:
        """Its group and its layers follow, unless the user has named those."""
        title, old = " ".join(title.split()), entry.title
        if not title or any(e.title == title and e is not entry for e in self.entries):
            raise InputError(tr("Each plan needs a name of its own. Choose another."))
        entry.title = title
        for name, layer in entry.layers().items():
            if layer.name() in (name_in_plan(name, old), title_of(name)):
                layer.setName(name_in_plan(name, title))
        for group in _groups_of(entry):
            if group.name() == old:
                group.setName(title)
        QgsProject.instance().setDirty(True)
        self.changed.emit()

    def replace(self, entries: Iterable[Entry]) -> None:
        self.entries = list(entries)
        self.changed.emit()

    def clear(self) -> None:
        self.replace([])

    def kept(self) -> list[Entry]:
        """The plans that are saved with the project: those on the map, and their originals."""
        on_map = [each for each in self.entries if each.layers()]
        originals = [each.original for each in on_map]
        return [each for each in self.entries if each in on_map or each in originals]

    def put_on_map(self, entry: Entry) -> None:
        """Add the layers that are drawn, beside those that the plan already has there."""
        drawn, entry.drawn = entry.drawn, []
        layers = {each.name: styled_layer(each) for each in drawn}
        for name, layer in layers.items():
            layer.setName(name_in_plan(name, entry.title))
        if "centers" in layers:
            prepare_centers(layers["centers"], entry.title)
        add_group(entry.title, layers, entry.layers().values())
        entry.layer_ids.update({name: layer.id() for name, layer in layers.items()})
        self.watch(layers.values())
        self.changed.emit()

    def bring_forward(self, entry: Entry | None) -> None:
        """Show it in place of the other plans, if it is on the map."""
        if entry is not None and (groups := _groups_of(entry)):
            show_groups(groups)

    def take_off_map(self, entry: Entry) -> None:
        project, layers = QgsProject.instance(), entry.layers().values()
        ids, groups = [layer.id() for layer in layers], _groups_of(entry)
        # QGIS would ask whether to save edits to a layer that is about to go.
        for layer in layers:
            layer.rollBack()
        project.removeMapLayers(ids)
        for group in groups:
            if group.parent() is not None and not group.children():
                group.parent().removeChildNode(group)

    def watch(self, layers: Iterable[QgsVectorLayer]) -> None:
        for layer in layers:
            on_change(layer, self._on_change)
            for signal in (layer.afterCommitChanges, layer.afterRollBack):
                signal.connect(self._on_settled)
            layer.repaintRequested.connect(self._on_repaint)
            layer.styleChanged.connect(self._on_restyled)

    def verify(self, entry: Entry) -> None:
        """Look for edits, even for those that a script made past the layers' signals."""
        for name, layer in entry.layers().items():
            rows = entry.saved.fingerprints[name]["rows"]
            is_short = layer.featureCount() != rows and not layer.subsetString()
            if is_quick(layer) or (is_short and name not in entry.edited):
                self.check(entry, name)

    def check(self, entry: Entry, name: str) -> None:
        """Compare one layer with its fingerprint."""
        layer, tables = entry.layer(name), entry.tables
        if layer is None or not layer.isValid():
            self._mark(entry, name, name not in tables)
            return
        table = TableSnapshot(layer, name).read()
        is_sound = matches(table, entry.saved.fingerprints[name])
        if is_sound and name not in tables:
            tables.held[name] = table
        if not is_sound:
            entry.touched.add(name)
        self._mark(entry, name, not is_sound)

    def close_down(self) -> None:
        QgsProject.instance().layersRemoved.disconnect(self._on_removed)
        QgsProject.instance().layerTreeRoot().nameChanged.disconnect(self._on_renamed)
        self.clear()

    def _mark(self, entry: Entry, name: str, is_edited: bool) -> None:
        if is_edited != (name in entry.edited):
            entry.edited ^= {name}
            self.changed.emit()

    def _senders(self) -> list[tuple[Entry, str]]:
        """The plan and the name of the layer that sent the signal, if it still is a plan's."""
        wanted = self.sender().id()
        return [(e, name) for e in self.entries for name, i in e.layer_ids.items() if i == wanted]

    def _on_change(self) -> None:
        """The field calculator signals for each row, so pending edits are not looked into."""
        for entry, name in self._senders():
            entry.touched.add(name)
            if self.sender().isModified():
                self._mark(entry, name, True)
            else:
                self.check(entry, name)

    def _on_settled(self) -> None:
        for entry, name in self._senders():
            if name in entry.touched:
                self.check(entry, name)

    def _on_repaint(self) -> None:
        for entry, name in self._senders():
            if name == "centers" and not self.sender().isEditable():
                self.check(entry, name)

    def _on_restyled(self) -> None:
        if self._senders():
            self.sender().setCustomProperty(RESTYLED_PROPERTY, 1)

    def _on_renamed(self, node: Any, name: str) -> None:
        """A plan can be renamed in the Layers panel too."""
        if isinstance(node, QgsLayerTreeGroup) and node.customProperty(OUTPUT_PROPERTY):
            owners = [each for each in self.entries if node in _groups_of(each)]
            if len(owners) == 1 and owners[0].title != name:
                with suppress(InputError):
                    self.rename(owners[0], name)

    def _on_removed(self, layer_ids: list[str]) -> None:
        """Edits go with their layer. A plan with neither layers nor all its tables is over."""
        hit = [each for each in self.entries if set(layer_ids) & set(each.layer_ids.values())]
        for entry in hit:
            entry.layer_ids = {n: i for n, i in entry.layer_ids.items() if i not in layer_ids}
            entry.touched &= entry.layer_ids.keys()
            absent = set(entry.saved.layers) - entry.layer_ids.keys()
            entry.edited = entry.edited - absent | (absent - entry.tables.keys())
        if hit:
            self.replace(each for each in self.entries if each.layer_ids or not each.is_edited)


def _groups_of(entry: Entry) -> set[QgsLayerTreeGroup]:
    nodes = map(QgsProject.instance().layerTreeRoot().findLayer, entry.layer_ids.values())
    return {node.parent() for node in nodes if node is not None}
