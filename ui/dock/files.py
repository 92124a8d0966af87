"""What the dock does with files: the demo, saved plans, exports and reports."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from ...core.demo import demo_sources, write_demo
from ...core.errors import DepotSiterError
from ...core.feedback import Feedback
from ...core.files.export import FORMATS, OutputExistsError, save_plan
from ...core.files.saved import read_saved
from ...core.report.plan import save_report
from ...core.settings import Settings
from ..layers.demo import style_demo
from ..layers.group import draw
from ..layers.saved import SavedLayer, find_or_add, form_values
from ..layers.view import zoom_to_layer
from ..text import tr
from .plans import Entry
from .project import require_restored

if TYPE_CHECKING:
    from .dock import Dock

Save = Callable[[Path, bool, Feedback], Path]
"""(path, overwrite, feedback) -> the main file that was written."""


class Files:
    """Each action asks for a path unless it is given one."""

    def __init__(self, dock: Dock) -> None:
        self._dock = dock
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
        """Restore a saved plan's settings, and from a GeoPackage its layers too."""
        kinds = tr("Saved plans") + " (*.gpkg *_info.json)"
        title = tr("Open a saved plan")
        name = path or QFileDialog.getOpenFileName(self._dock, title, self._start(""), kinds)[0]
        if not name:
            return
        file = Path(name)
        saved = read_saved(file)
        if file.suffix.lower() != ".gpkg":
            self._restore(saved.settings)
            return
        layers = [SavedLayer(file, each) for each in saved.layers]

        def read(feedback: Feedback) -> Entry:
            tables = {table.name: table for table in (each.read(feedback) for each in layers)}
            return Entry(
                tables, saved.summary, saved.curve, saved.settings, None, draw(tables.values())
            )

        def show(entry: Entry) -> None:
            try:
                self._restore(saved.settings)
            finally:
                self._dock.planning.accept(entry, file.stem)
                zoom_to_layer(self._dock.iface.mapCanvas(), entry.layer("delivery_points"))

        self._dock.bar.start(tr("Opening the plan"), read, show)

    def export(self, path: Path | None = None) -> None:
        entry = self._dock.results.entry
        if entry is None or (plan := entry.solved) is None:
            return
        if path := path or self._ask(tr("Export the plan"), entry.title, FORMATS):
            self._save(path, lambda *how: save_plan(plan, *how)[0])

    def report(self, path: Path | None = None) -> None:
        entry = self._dock.results.entry
        if entry is None or (plan := entry.solved) is None:
            return
        then = None if path else open_in_browser
        if path := path or self._ask(tr("Save the report"), entry.title, {".html": "HTML"}):
            self._save(path, lambda file, overwrite, _: save_report(plan, file, overwrite), then)

    def _show_demo(self, settings: Settings, folder: Path) -> None:
        sources = demo_sources(folder)
        raster, streets, points = (
            find_or_add(sources[n], n) for n in ("raster", "roads", "points")
        )
        if raster is None or streets is None or points is None:
            raise DepotSiterError(
                tr(
                    "The demo in {folder} is damaged. Delete that folder, and load it again."
                ).format(folder=folder)
            )
        style_demo(raster, points, streets)
        self._restore(settings)
        zoom_to_layer(self._dock.iface.mapCanvas(), raster)
        self._dock.bar.say(tr("The demo town is ready. Press Run."))

    def _restore(self, settings: Settings) -> None:
        values, lost = form_values(settings)
        lost += self._dock.form.reset(values)
        self._dock.tabs.setCurrentWidget(self._dock.setup)
        require_restored(self._dock.form, lost)

    def _save(
        self,
        path: Path,
        save: Save,
        then: Callable[[Path], Any] | None = None,
        overwrite: bool = False,
    ) -> None:
        bar = self._dock.bar

        def saved(file: Path) -> None:
            bar.say(tr("Saved '{file}' in {folder}").format(file=file.name, folder=file.parent))
            if then is not None:
                then(file)

        def failed(error: DepotSiterError) -> None:
            if not isinstance(error, OutputExistsError):
                bar.refuse(DepotSiterError(f"{error} " + tr("The plan is still here.")))
            elif self._confirm(_replace_question(path)):
                self._save(path, save, then, overwrite=True)

        bar.start(tr("Saving"), lambda feedback: save(path, overwrite, feedback), saved, failed)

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


def _replace_question(path: Path) -> str:
    if path.suffix.lower() == ".gpkg":
        question = tr("'{file}' exists. Replace the plan in it? Its other layers are kept.")
    else:
        question = tr("Files for '{file}' exist. Replace them?")
    return question.format(file=path.name)
