"""What the dock does to run a sweep, and to put its plans on the map."""

from __future__ import annotations

from qgis.core import QgsProcessingUtils, QgsProject

from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.files.atomic import new_folder
from ...core.settings import Settings
from ...core.settings.study import SweepSettings
from ...core.study.pipeline import SavedStudy, run_sweep
from ...core.study.sweep import Sweep
from ...core.suggestion import with_assumed
from ..layers.group import draw, show_alone, styled_layer
from ..text import number, tr
from .entry import Entry, Origin
from .hand_over import open_in_browser
from .planning import Planning
from .views import Views


class Scenarios:
    def __init__(self, dock: Views, planning: Planning | None = None) -> None:
        self._dock, self._page, self._planning = dock, dock.what_if, planning or Planning(dock)
        self._origin = Origin()
        self._assumed: list[str] = []

    def sweep(self) -> None:
        form = self._dock.form
        study = SweepSettings(**self._page.sweep_form.values())
        settings, snapshot = Settings.from_dict(form.values()), form.snapshot()
        origin = Origin.of(form.layers(), form.selected())
        assumed = [name for name in form.assumed() if name != study.vary.replace("-", "_")]
        folder = self._page.folder.filePath() or new_folder(
            QgsProcessingUtils.tempFolder(), "sweep_"
        )

        def work(feedback: Feedback) -> SavedStudy[Sweep]:
            return run_sweep(
                snapshot.read(feedback, settings), settings, study, folder, feedback=feedback
            )

        def show(saved: SavedStudy[Sweep]) -> None:
            self._origin, self._assumed = origin, assumed
            self._page.show_sweep(saved)

        self._dock.bar.start(tr("Sweeping"), work, show)

    def load_plan(self) -> None:
        if self._page.saved is None or not (chosen := self._page.table.selected_keys()):
            return
        sweep = self._page.saved.study
        scenario = sweep.values.index(chosen[0]) + 1
        if scenario not in sweep.results:
            raise InputError(sweep.runs[scenario - 1].failure)
        title = f"{tr(sweep.label)}: {number(chosen[0])}"
        self._dock.bar.start(
            tr("Loading the plan"),
            lambda _: Entry.of(with_assumed(sweep.plan(scenario), self._assumed), self._origin),
            lambda entry: self._planning.accept(entry, title),
        )

    def add_recurring_sites(self) -> None:
        if self._page.saved is None:
            return
        table = self._page.saved.study.sites_table()
        layer = QgsProject.instance().mapLayer(self._page.sites_layer_id)
        if layer is None:
            layer = styled_layer(draw([table])[0])
            self._page.sites_layer_id = layer.id()
        show_alone(layer, table.name)

    def open_report(self) -> None:
        if self._page.saved is not None and self._page.saved.report is not None:
            open_in_browser(self._page.saved.report)
