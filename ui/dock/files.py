"""What the dock does with files: the demo, saved plans, exports and reports."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsMapLayer, QgsProject
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from ...core.demo import demo_sources, write_demo
from ...core.errors import DepotSiterError, InputError, NoPlanError
from ...core.feedback import Feedback
from ...core.files.atomic import OutputExistsError, write_text
from ...core.files.export import FORMATS, require_target, save_tables
from ...core.geodata import wkb
from ...core.geodata.earth import Earth
from ...core.geodata.frame import Frame, make_frame
from ...core.intake.prepare import Prepared, prepare
from ...core.output.styles import styles_for
from ...core.output.table import Table
from ...core.report.plan import require_report, saved_report
from ...core.settings import Settings
from ..layers.crs import find_crs, wrap_crs
from ..layers.demo import style_businesses, style_demo
from ..layers.saved import find_or_add, form_values
from ..layers.tables import read_saved_plan
from ..layers.target import guard_target
from ..layers.view import zoom_to_layer
from ..text import tr
from .entry import Entry, Origin
from .planning import Planning
from .project import require_restored
from .views import Views

Save = Callable[[bool, Feedback, list[str]], Path]
"""(overwrite, feedback, notes) -> the main file that was written. It adds to the notes."""


class Files:
    """Each action asks for a path unless it is given one."""

    def __init__(self, dock: Views, planning: Planning) -> None:
        self._dock, self._planning = dock, planning
        self._folder: Path | None = None

    def load_demo(self) -> None:
        # Not a temporary folder, so that a project saved with the demo opens again.
        folder = Path(QgsApplication.qgisSettingsDirPath(), "depotsiter", "demo")
        self._dock.bar.require_idle()
        points = self._dock.form.values().get("points")
        is_own = points not in (None, demo_sources(folder)["points"])
        if is_own and not self._confirm(tr("Replace your settings with the demo's?")):
            return
        self._dock.bar.start(
            tr("Making the demo"),
            lambda _: write_demo(folder),
            lambda settings: self._show_demo(settings, folder),
        )

    def reset(self) -> None:
        if not self._dock.form.values() or self._confirm(tr("Clear all settings?")):
            self._dock.form.reset()
            self._dock.bar.say("")

    def open_plan(self, path: Path | None = None) -> None:
        """Restore a saved plan's settings, inputs and layers."""
        kinds = tr("Saved plans") + " (*.gpkg *_info.json)"
        title = tr("Open a saved plan")
        name = path or QFileDialog.getOpenFileName(self._dock, title, self._start(""), kinds)[0]
        if name:
            file = Path(name)
            self._dock.bar.start(
                tr("Opening the plan"),
                lambda feedback: Entry.opened(*read_saved_plan(file, feedback)),
                lambda entry: self._show_opened(entry, file),
            )

    def export(self, path: Path | None = None) -> None:
        if (entry := self._sound_entry()) is None:
            return
        if not (file := path or self._ask(tr("Export the plan"), entry.title, FORMATS)):
            return
        read, inputs = entry.capture(), [*entry.paths(), *QgsProject.instance().attachedFiles()]
        target = guard_target(file, entry.saved.layers, QgsProject.instance())

        def save(overwrite: bool, feedback: Feedback, notes: list[str]) -> Path:
            try:
                require_target(file, overwrite, inputs, brought=entry.saved.layers)
            except OutputExistsError:
                with suppress(InputError):
                    if read_saved_plan(file, feedback)[0].edited:
                        notes.append(tr("That plan was edited, and those edits would be lost."))
                raise
            tables = read(feedback)
            styles = styles_for(tables, entry.settings)
            target.require_free()
            info, listed = entry.saved.info(), list(tables.values())
            how = (overwrite, feedback, inputs, styles, info, notes.append)
            return save_tables(listed, file, *how)[0]

        self._save(file, save, lambda _: target.reload())

    def report(self, path: Path | None = None) -> None:
        if (entry := self._sound_entry()) is None:
            return
        if not (file := path or self._ask(tr("Save the report"), entry.title, {".html": "HTML"})):
            return
        read, backdrop, inputs = entry.capture(), _backdrop(entry), entry.paths()

        def save(overwrite: bool, feedback: Feedback, notes: list[str]) -> Path:
            require_report(file, overwrite, inputs)
            tables = read(feedback)
            ground = backdrop(feedback, notes) or _frame_around(tables["centers"])
            return write_text(file, saved_report(entry.saved, tables, ground), overwrite, inputs)

        self._save(file, save, None if path else open_in_browser)

    def _sound_entry(self) -> Entry | None:
        if (entry := self._dock.results.entry) is not None:
            self._dock.plans.verify(entry)
            entry.require_unedited()
        return entry

    def _show_opened(self, entry: Entry, file: Path) -> None:
        form = self._dock.form
        values, lost = form_values(entry.settings, form.layers().values())
        layers = {name: each for name, each in values.items() if isinstance(each, QgsMapLayer)}
        entry.origin = Origin.of(layers)
        unset = form.reset(values)
        if not entry.drawn and not entry.faults:
            self._dock.tabs.setCurrentWidget(self._dock.setup)
            self._dock.bar.say(tr("The plan's layers are missing. Its settings were restored."))
        else:
            if not entry.saved.crs and "points" in layers:
                entry.assume_crs(wrap_crs(layers["points"].crs()))
            self._planning.accept(entry, file.stem.removesuffix("_info"))
            if (shown := entry.layer("delivery_points") or entry.layer("centers")) is not None:
                zoom_to_layer(self._dock.iface.mapCanvas(), shown)
        if lost:
            raise InputError(f"{entry.gone(lost)} " + tr("Only a re-cost or a new run needs them."))
        require_restored(form, unset)

    def _show_demo(self, settings: Settings, folder: Path) -> None:
        sources = demo_sources(folder)
        names = ("raster", "roads", "points", "sites", "existing", "hubs")
        layers = [layer for n in names if (layer := find_or_add(sources[n], n)) is not None]
        if len(layers) < len(names):
            raise DepotSiterError(
                tr(
                    "The demo in {folder} is damaged. Delete that folder, and load it again."
                ).format(folder=folder)
            )
        raster, streets, points, *businesses = layers
        style_demo(raster, points, streets)
        style_businesses(*businesses)
        self._restore(settings)
        zoom_to_layer(self._dock.iface.mapCanvas(), raster)
        self._dock.bar.say(tr("The demo town is ready. Press Run."))

    def _restore(self, settings: Settings) -> None:
        values, lost = form_values(settings)
        lost += self._dock.form.reset(values)
        self._dock.tabs.setCurrentWidget(self._dock.setup)
        require_restored(self._dock.form, lost)

    def _save(
        self, path: Path, save: Save, then: Callable[[Path], Any] | None, overwrite: bool = False
    ) -> None:
        bar = self._dock.bar
        notes: list[str] = []

        def saved(file: Path) -> None:
            done = tr("Saved '{file}' in {folder}").format(file=file.name, folder=file.parent)
            bar.say("\n".join([done, *dict.fromkeys(notes)]), "warning" if notes else "info")
            if then is not None:
                then(file)

        def failed(error: DepotSiterError) -> None:
            if not isinstance(error, OutputExistsError):
                bar.refuse(DepotSiterError(f"{error} " + tr("The plan is still here.")))
            elif self._confirm(" ".join([_replace_question(path), *notes])):
                self._save(path, save, then, overwrite=True)

        bar.start(tr("Saving"), lambda feedback: save(overwrite, feedback, notes), saved, failed)

    def _ask(self, title: str, stem: str, formats: dict[str, str]) -> Path | None:
        filters = {f"{name} (*{suffix})": suffix for suffix, name in formats.items()}
        plain = re.sub(r"\W+", "_", stem.lower()).strip("_")
        # Core knows which files would be replaced, so the question comes later.
        name, chosen = QFileDialog.getSaveFileName(
            self._dock,
            title,
            self._start(plain),
            ";;".join(filters),
            options=QFileDialog.Option.DontConfirmOverwrite,
        )
        if not name:
            return None
        self._folder = Path(name).parent
        has_suffix = Path(name).suffix.lower() in formats
        return Path(name if has_suffix else name + filters.get(chosen, next(iter(formats))))

    def _start(self, name: str) -> str:
        return str(Path(self._folder or QgsProject.instance().homePath() or Path.home(), name))

    def _confirm(self, question: str) -> bool:
        buttons = QMessageBox.StandardButton
        box = QMessageBox(
            QMessageBox.Icon.Question, "DepotSiter", question, buttons.Yes | buttons.No, self._dock
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(buttons.No)
        answer = box.exec()
        box.deleteLater()
        return bool(answer == buttons.Yes)


def open_in_browser(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def _backdrop(entry: Entry) -> Callable[[Feedback, list[str]], Prepared | None]:
    """What a worker calls to get the raster for a report's map. A report can do without it."""
    if entry.prepared is not None or entry.settings.raster is None:
        return lambda feedback, notes: entry.prepared
    lacking = tr("The report's map has no raster.")
    try:
        snapshot = entry.inputs()
    except InputError as error:
        note = f"{lacking} {error}"
        return lambda feedback, notes: notes.append(note)

    def read(feedback: Feedback, notes: list[str]) -> Prepared | None:
        try:
            return prepare(snapshot.read(feedback, entry.settings), entry.settings, feedback)
        except (InputError, NoPlanError) as error:
            notes.append(f"{lacking} {error}")
            return None

    return read


def _frame_around(centers: Table) -> Frame:
    xy = wkb.heads(centers.wkb or [])[2][:1]
    return make_frame(Earth(find_crs, Feedback()), centers.crs, None, xy)


def _replace_question(path: Path) -> str:
    if path.suffix.lower() == ".gpkg":
        question = tr("'{file}' exists. Replace the plan in it? Its other layers are kept.")
    else:
        question = tr("Files for '{file}' exist. Replace them?")
    return question.format(file=path.name)
