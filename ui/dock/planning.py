"""What the dock does to make a plan, and to show it on the map."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import Qgis

from ...core.pipeline import make_plan
from ...core.settings import Settings
from ...core.watch import CANCELLED
from ..layers.group import quieten
from ..layers.view import bring_into_view, zoom_to_centers
from ..text import as_html, plan_text, tr
from .plans import Entry

if TYPE_CHECKING:
    from .dock import Dock


class Planning:
    def __init__(self, dock: Dock) -> None:
        self._dock = dock

    def solve(self) -> None:
        form = self._dock.form
        settings, snapshot = Settings.from_dict(form.values()), form.snapshot()
        self._dock.bar.start(
            tr("Planning"),
            lambda feedback: Entry.of(
                make_plan(snapshot.read(feedback, settings), settings, feedback)
            ),
            self._solved,
            live_curve=True,
        )

    def accept(self, entry: Entry, title: str | None = None, rival: Entry | None = None) -> None:
        """List a plan, put it on the map and show its figures."""
        self._dock.plans.add(entry, title)
        self._put_on_map(entry)
        self._dock.show_plan(entry, rival)

    def add_to_map(self) -> None:
        if (entry := self._dock.results.entry) is not None:
            self._put_on_map(entry)
            self._dock.bar.say("")

    def zoom_to_centers(self) -> None:
        entry, ids = self._dock.results.entry, self._dock.results.table.selected_keys()
        if entry is not None and (centers := entry.layer("centers")) is not None:
            zoom_to_centers(self._dock.iface.mapCanvas(), centers, entry.layer("assignments"), ids)

    def _put_on_map(self, entry: Entry) -> None:
        self._dock.plans.put_on_map(entry)
        quieten(self._dock.form.layers())
        bring_into_view(self._dock.iface.mapCanvas(), entry.layer("centers"))

    def _solved(self, entry: Entry) -> None:
        dock = self._dock
        if entry.summary["stop_reason"] == CANCELLED:
            dock.plans.add(entry)
            dock.show_plan(entry)
            dock.bar.say(tr("Cancelled. To keep the best plan so far, press 'Add to map'."))
            return
        self.accept(entry)
        if not dock.isUserVisible():
            text = as_html(plan_text(entry.summary))
            dock.iface.messageBar().pushMessage("DepotSiter", text, Qgis.MessageLevel.Success, 10)
