"""A plan for someone else: as an export, a workbook, a report, a print layout or a PDF."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsPrintLayout, QgsProject
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QFileDialog, QMessageBox

from ...core.errors import DepotSiterError, InputError, NoPlanError
from ...core.feedback import Feedback
from ...core.files.atomic import OutputExistsError, write_text
from ...core.files.export import FORMATS, require_target, save_tables
from ...core.files.workbook import save_workbook
from ...core.geodata import wkb
from ...core.geodata.earth import Earth
from ...core.geodata.frame import Frame, make_frame
from ...core.intake.prepare import Prepared, prepare
from ...core.output.styles import styles_for
from ...core.output.table import Table
from ...core.report.maps import Ground
from ...core.report.plan import require_report, saved_report
from ..layers.backdrop import project_map
from ..layers.crs import find_crs
from ..layers.layout import add_layout, make_layout, save_pdf
from ..layers.tables import read_saved_plan
from ..layers.target import guard_target
from ..text import in_dock_words, tr
from .entry import Entry
from .views import Views

Save = Callable[[bool, Feedback, list[str]], Path]
"""(overwrite, feedback, notes) -> the main file that was written. It adds to the notes."""


class HandOver:
    """Each action takes the plan on show, and asks for a path unless it is given one."""

    def __init__(self, dock: Views) -> None:
        self._dock = dock
        self._folder: Path | None = None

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
            how = (overwrite, feedback, inputs, styles, info, notes.append, entry.title)
            return save_tables(listed, file, *how)[0]

        self._save(file, save, lambda _: target.reload())

    def report(self, path: Path | None = None) -> None:
        if (entry := self._sound_entry()) is None:
            return
        if not (file := path or self._ask(tr("Save the report"), entry.title, {".html": "HTML"})):
            return
        # The plan has its own copy of the demand.
        demand = [entry.origin.ids.get(name, "") for name in ("points", "demand_raster")]
        basemap = project_map(entry.tables, QgsProject.instance(), demand)
        backdrop = _backdrop(entry) if basemap is None else lambda feedback, notes: basemap
        read, inputs = entry.capture(), entry.paths()
        versus = self._versus()

        def save(overwrite: bool, feedback: Feedback, notes: list[str]) -> Path:
            require_report(file, overwrite, inputs)
            tables = read(feedback)
            ground = backdrop(feedback, notes) or _frame_around(tables["centers"])
            page = saved_report(entry.saved, tables, ground, entry.title, versus)
            return write_text(file, page, overwrite, inputs)

        self._save(file, save, None if path else open_in_browser)

    def workbook(self, path: Path | None = None) -> None:
        if (entry := self._sound_entry()) is None:
            return
        kinds = {".xlsx": FORMATS[".xlsx"]}
        if not (file := path or self._ask(tr("Save the workbook"), entry.title, kinds)):
            return
        read, inputs, versus = entry.capture(), entry.paths(), self._versus()

        def save(overwrite: bool, feedback: Feedback, notes: list[str]) -> Path:
            brief = entry.saved.brief(read(feedback), entry.title, versus)
            return save_workbook(brief, file, overwrite, feedback, inputs, notes.append)

        self._save(file, save, None)

    def print_layout(self) -> None:
        """Add a layout to the project, and open it for editing."""
        if (entry := self._sound_entry()) is not None:
            self._dock.iface.openLayoutDesigner(add_layout(self._layout(entry)))

    def pdf(self, path: Path | None = None) -> None:
        """QGIS prints on the main thread only."""
        if (entry := self._sound_entry()) is None:
            return
        layout = self._layout(entry)
        if not (file := path or self._ask(tr("Save the PDF"), entry.title, {".pdf": "PDF"})):
            return

        def save(overwrite: bool) -> None:
            QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
            try:
                self._tell_saved(save_pdf(layout, file, overwrite, entry.paths()), [])
            finally:
                QApplication.restoreOverrideCursor()

        try:
            save(overwrite=False)
        except OutputExistsError:
            if self._confirm(_replace_question(file)):
                save(overwrite=True)

    def _layout(self, entry: Entry) -> QgsPrintLayout:
        self._dock.bar.say("")
        brief = entry.saved.brief(entry.tables, entry.title, self._versus())
        return make_layout(brief, entry.layers())

    def _versus(self) -> str:
        """What the Results tab says of the plan under 'Compare with'."""
        results = self._dock.results
        if results.rival_entry is None:
            return ""
        text = tr("Compared with '{plan}': {result}")
        return text.format(plan=results.rival_entry.title, result=results.saving.text())

    def _tell_saved(self, file: Path, notes: list[str]) -> None:
        done = tr("Saved '{file}' in {folder}").format(file=file.name, folder=file.parent)
        self._dock.bar.say(
            "\n".join([done, *dict.fromkeys(map(in_dock_words, notes))]),
            "warning" if notes else "info",
        )

    def _sound_entry(self) -> Entry | None:
        if (entry := self._dock.results.entry) is not None:
            self._dock.plans.verify(entry)
            entry.require_unedited()
        return entry

    def _save(
        self, path: Path, save: Save, then: Callable[[Path], Any] | None, overwrite: bool = False
    ) -> None:
        bar = self._dock.bar
        notes: list[str] = []

        def saved(file: Path) -> None:
            self._tell_saved(file, notes)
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
        # A suffix that cannot be written is refused later, and not hidden behind another.
        has_suffix = re.fullmatch(r"\.[A-Za-z]{3,7}", Path(name).suffix)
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


def _backdrop(entry: Entry) -> Callable[[Feedback, list[str]], Ground | None]:
    """What a worker calls to get the raster or the roads for a map. A report can do without."""
    if entry.prepared is not None or not (entry.settings.raster or entry.settings.roads):
        return lambda feedback, notes: entry.prepared
    lacking = tr("The report's map has no raster or roads.")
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
    elif path.suffix.lower() in (".xlsx", ".pdf", ".html"):
        question = tr("'{file}' exists. Replace it?")
    else:
        question = tr("Files for '{file}' exist. Replace them?")
    return question.format(file=path.name)
