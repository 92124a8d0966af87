"""The dock's plans, kept in the QGIS project."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.errors import DepotSiterError, InputError
from ...core.files.saved import SavedPlan, file_in, sources_of
from ..layers.group import KEPT_PROPERTY, OUTPUT_PROPERTY, mark_as_ours
from ..layers.inputs import source_of
from ..layers.keeper import Keeper, attach_table, attachments
from ..text import tr
from .entry import Costed, Entry, Origin
from .plans import Plans

VERSION = 1
ENTRY = ("DepotSiter", "plans")


class PlanStore(QObject):
    """A record for each plan, as JSON. The features are in files attached to the project.

    `failed` carries a message when a plan could not be saved with the project.
    """

    failed = pyqtSignal(str)

    def __init__(self, plans: Plans) -> None:
        super().__init__(plans)
        self._plans, self._keeper = plans, Keeper(self)
        self._unread: list[Any] = []
        QgsProject.instance().writeProject.connect(self._save)

    def load(self) -> list[str]:
        """List the project's plans. Gives what the user must know of those that cannot be."""
        self._keeper.take_over()
        text = QgsProject.instance().readEntry(*ENTRY)[0]
        entries: dict[str, Entry] = {}
        self._unread, notes = [], []
        damaged = tr("A plan in this project is damaged, and only its layers were loaded.")
        try:
            records = list(json.loads(text or "[]"))
        except (ValueError, TypeError):
            records, notes = [], [damaged]
        for record in records:
            try:
                entry = self._entry(record)
                entry.original = entries.get(record["original"])
                entries[entry.title] = entry
                notes += [
                    tr("The layer '{layer}' of '{plan}' is damaged, or its file is gone.").format(
                        layer=layer.name(), plan=entry.title
                    )
                    for layer in entry.layers().values()
                    if not layer.isValid()
                ]
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                notes.append(str(error) if isinstance(error, InputError) else damaged)
                self._unread.append(record)
        self._plans.replace(entries.values())
        return [*dict.fromkeys(notes), *_emptied_plans()]

    def close_down(self) -> None:
        """Leave the plans in a state in which QGIS saves them by itself."""
        self._save()
        self._plans.clear()
        self._keeper.hand_over()
        self._keeper.close_down()
        QgsProject.instance().writeProject.disconnect(self._save)

    def _save(self, *_: Any) -> None:
        project, kept = QgsProject.instance(), self._plans.kept()
        for entry in kept:
            self._plans.verify(entry)
            # Pasting a style can replace a layer's properties.
            for name, layer in entry.layers().items():
                mark_as_ours(layer, name)
        errors: list[DepotSiterError] = [*self._keeper.store()]
        for entry in kept:
            try:
                self._write_tables(entry)
            except DepotSiterError as error:
                errors.append(error)
        # What could not be read may yet be mended, or read by a newer DepotSiter.
        ids = project.mapLayers()
        self._unread = [each for each in self._unread if any(i in json.dumps(each) for i in ids)]
        self._let_go(kept)
        records = [*self._unread, *map(_record, kept)]
        text = json.dumps(records) if records else ""
        if text and text != project.readEntry(*ENTRY)[0]:
            project.writeEntry(*ENTRY, text)
        elif not text and project.readEntry(*ENTRY)[0]:
            project.removeEntry(*ENTRY)
        if errors:
            self.failed.emit(f"{errors[0]} " + tr("Export the plan, or save the project again."))
            # QGIS is about to call the project saved.
            QTimer.singleShot(0, project.setDirty)

    def _write_tables(self, entry: Entry) -> None:
        """An untouched layer's file serves for its table too."""
        files = entry.tables.files
        for name in list(entry.tables):
            same = self._keeper.files.get(entry.layer_ids.get(name, ""))
            if same is not None and name not in entry.touched:
                files[name] = same
            elif not os.path.exists(files.get(name, "")):
                files[name] = attach_table(entry.tables[name])

    def _let_go(self, kept: list[Entry]) -> None:
        """A plan that was removed from the map leaves nothing in the project."""
        removed = [each for each in self._plans.entries if each not in kept]
        lost = [each for each in removed if each.tables.keys() - each.tables.held.keys()]
        for entry in removed:
            entry.tables.files = {}
        wanted = [file for name, file in attachments().items() if name in json.dumps(self._unread)]
        self._keeper.prune([*wanted, *(f for each in kept for f in each.tables.files.values())])
        if lost:
            self._plans.replace(each for each in self._plans.entries if each not in lost)

    def _entry(self, record: dict[str, Any]) -> Entry:
        title, files = str(record["title"]), attachments()
        if record["version"] > VERSION:
            newer = tr("'{plan}' was saved by a newer DepotSiter. Update it to use that plan.")
            raise InputError(newer.format(plan=title))
        origin = Origin(
            {name: str(each) for name, each in record["inputs"].items()},
            {name: list(map(int, fids)) for name, fids in record["selected"].items()},
        )
        saved = _with_moved_inputs(SavedPlan.from_info(record["info"], title), origin)
        entry = Entry(
            saved, Costed({}, saved.crs), None, origin, title, is_given=bool(record["is_given"])
        )
        entry.layer_ids = {n: str(i) for n, i in record["layers"].items() if n in saved.layers}
        layers = entry.layers()
        if not any(name in files for name, _ in record["files"].values()) and not any(
            layer.isValid() for layer in layers.values()
        ):
            raise InputError(
                tr(
                    "The features of '{plan}' are missing. A .qgs project keeps them in the file "
                    "ending in _attachments.zip, which must be copied along with it."
                ).format(plan=title)
            )
        entry.layer_ids = {name: layer.id() for name, layer in layers.items()}
        for name in saved.layers:
            file, digest = record["files"].get(name, ("", ""))
            # Without the plugin, edits go straight into the file.
            if file in files and _digest(files[file]) == digest:
                entry.tables.files[name] = files[file]
            kept = self._keeper.files.get(entry.layer_ids.get(name, ""))
            if kept is None or kept != entry.tables.files.get(name):
                entry.touched |= {name} & layers.keys()
                self._plans.check(entry, name)
        self._plans.watch(layers.values())
        return entry


def _record(entry: Entry) -> dict[str, Any]:
    files = entry.tables.files
    return {
        "version": VERSION,
        "title": entry.title,
        "original": entry.original and entry.original.title,
        "is_given": entry.is_given,
        "info": entry.saved.info(),
        "inputs": entry.origin.ids,
        "selected": entry.origin.fids,
        "layers": entry.layer_ids,
        "files": {name: [os.path.basename(file), _digest(file)] for name, file in files.items()},
    }


def _digest(file: str) -> str:
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:
        return "unreadable"


def _with_moved_inputs(saved: SavedPlan, origin: Origin) -> SavedPlan:
    """QGIS knows best where its layers went. The others are sought beside the project."""
    project, moved = QgsProject.instance(), {}
    for name, source in sources_of(saved.settings).items():
        layer = project.mapLayer(origin.ids.get(name, ""))
        if layer is not None and layer.isValid() and not os.path.exists(file_in(source)):
            moved[name] = source_of(layer)
    return saved.with_sources(moved).near(Path(project.absoluteFilePath() or "project"))


def _emptied_plans() -> list[str]:
    """The first release left its memory layers to QGIS, which saves none of their features."""
    groups = {
        node.parent().name() or node.name(): None
        for node in QgsProject.instance().layerTreeRoot().findLayers()
        if (layer := node.layer()) is not None
        and layer.customProperty(OUTPUT_PROPERTY)
        and not layer.customProperty(KEPT_PROPERTY)
        and layer.providerType() == "memory"
        and not layer.featureCount()
    }
    text = tr(
        "Sorry, the layers of {plans} are empty: the earlier DepotSiter that saved this project "
        "did not keep plans in it. Use 'Open plan' on an export, or press Run to plan again. "
        "Plans are now saved with the project."
    )
    return [text.format(plans=", ".join(f"'{name}'" for name in groups))] if groups else []
