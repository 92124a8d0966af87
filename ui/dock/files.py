"""What the dock does with files: the demo and saved plans, on top of all that it hands over."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsMapLayer
from qgis.PyQt.QtWidgets import QFileDialog

from ...core.demo import DEMO_VANS, asked, demo_sources, write_demo
from ...core.errors import DepotSiterError, InputError
from ...core.settings import Settings
from ..layers.crs import wrap_crs
from ..layers.demo import style_businesses, style_demo
from ..layers.saved import find_or_add, form_values
from ..layers.tables import read_saved_plan
from ..layers.view import zoom_to_layer
from ..text import tr
from .entry import Entry, Origin
from .hand_over import HandOver, Save, open_in_browser
from .planning import Planning
from .project import require_restored
from .views import Views

__all__ = ["Files", "Save", "open_in_browser"]

_DEMO_S = 20
"""The dock plans the demo along its roads, where a proof takes about half of this."""


class Files(HandOver):
    """Each action asks for a path unless it is given one."""

    def __init__(self, dock: Views, planning: Planning | None = None) -> None:
        super().__init__(dock)
        self._planning = planning or Planning(dock)

    def load_demo(self) -> None:
        # Not a temporary folder, so that a project saved with the demo opens again.
        folder = Path(QgsApplication.qgisSettingsDirPath(), "depotsiter", "demo")
        self._dock.bar.require_idle()
        points = self._dock.form.values().get("points")
        is_own = points not in (None, demo_sources(folder)["points"])
        is_own &= not self._dock.form.entered().keys() <= set(self._dock.setup.guesses.names())
        if is_own and not self._confirm(tr("Replace your settings with the demo's?")):
            return
        self._dock.bar.start(
            tr("Making the demo"),
            lambda _: write_demo(folder),
            lambda settings: self._show_demo(settings, folder),
        )

    def reset(self) -> None:
        form, guesses = self._dock.form, self._dock.setup.guesses
        is_blank = form.entered().keys() <= set(guesses.names()) and not any(form.kept.values())
        if is_blank or self._confirm(tr("Clear all settings?")):
            form.reset()
            guesses.start()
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

    def _show_opened(self, entry: Entry, file: Path) -> None:
        form = self._dock.form
        values, lost = form_values(entry.settings, form.layers().values())
        layers = {name: each for name, each in values.items() if isinstance(each, QgsMapLayer)}
        entry.origin = Origin.of(layers)
        unset = form.reset(values)
        form.suggested = {name: getattr(entry.settings, name) for name in entry.assumed}
        form.edited.emit()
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
        self._restore(settings, sources)
        zoom_to_layer(self._dock.iface.mapCanvas(), raster)
        self._dock.bar.say(tr("The demo town is ready. Choose a question, and press Run."))

    def _restore(self, settings: Settings, sources: dict[str, str]) -> None:
        """The town's costs, and for each question what it needs. Its layers are then guessed."""
        form = self._dock.form
        values, lost = form_values(settings)
        lost += form.reset({**values, **DEMO_VANS, "van_capacity": None, "time_limit": _DEMO_S})
        for name in ("coverage", "fewest", "worst-trip", "vans"):
            form.keep_for(name, asked(name, settings, sources).to_dict())
        self._dock.tabs.setCurrentWidget(self._dock.setup)
        self._dock.setup.guesses.start()
        form.edited.emit()
        require_restored(form, lost)
