"""What the dock does to make a plan, and to show it on the map."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, Callable

from qgis.core import Qgis, QgsMapLayer

from ...core.errors import InputError, OutputError
from ...core.evaluation import evaluate_centers, recost
from ...core.feedback import Feedback
from ...core.geodata.records import Inputs
from ...core.output.solved import SolvedPlan
from ...core.pipeline import make_plan
from ...core.settings import Settings
from ...core.suggestion import suggest_costs
from ..layers.group import OUTPUT_PROPERTY, RESTYLED_PROPERTY, quieten
from ..layers.inputs import Snapshot
from ..layers.tables import own_fields, unfiltered
from ..layers.view import bring_into_view, zoom_to_centers
from ..text import as_html, number, tr
from .entry import Entry, Origin
from .form import Form
from .views import Views


class Planning:
    def __init__(self, dock: Views) -> None:
        self._dock = dock

    def solve(self) -> None:
        self._start(tr("Planning"), make_plan, self._solved, live_curve=True)

    def evaluate(self) -> None:
        form, rival = self._dock.what_if.evaluate_form, self._dock.results.entry
        if not form.layers():
            raise InputError(tr("Choose the layer of centers to cost."))
        title = tr("Cost of {layer}").format(layer=form.layers()["centers"].name())

        def show(entry: Entry) -> None:
            entry.is_given = True
            self.accept(entry, title, rival)

        self._start(tr("Evaluating"), evaluate_centers, show, form)

    def recost(self) -> None:
        """Cost the centers as they now stand on the map, under the plan's own settings."""
        entry = self._dock.results.entry
        if entry is None or (centers := entry.layer("centers")) is None:
            return
        settings, prepared = entry.settings, entry.prepared
        try:
            with unfiltered(centers):
                snapshot = (
                    Snapshot({"centers": centers}) if prepared else entry.inputs(centers=centers)
                )
        except InputError as error:
            way_out = tr(
                "Put them back to re-cost it. Or choose other layers under Settings, and cost "
                "these centers under What if."
            )
            raise InputError(f"{error} {way_out}" if centers.isValid() else error) from error

        def work(feedback: Feedback) -> Entry:
            inputs = snapshot.read(feedback, settings)
            if prepared is None:
                plan = _beside(entry, evaluate_centers(inputs, settings, feedback))
            else:
                plan = recost(prepared, inputs.layers["centers"], feedback)
            return Entry.of(plan, entry.origin)

        # An edit made meanwhile would be lost when the new layer takes this one's place.
        edits = _edit_count(centers)
        self._dock.bar.start(tr("Re-costing"), work, lambda new: self._replace(entry, new, edits))

    def suggest(self, then_solve: bool = False) -> None:
        form, count = self._dock.form, self._dock.setup.rough_count.value()
        replaced = ("efficient_size", "small_surcharge", "operating_curve")
        settings = Settings.from_dict({n: v for n, v in form.values().items() if n not in replaced})
        snapshot = form.snapshot()

        def show(entry: Entry) -> None:
            self._solved(entry)
            if entry.layer("centers") is not None:
                note = tr("This plan rests on suggested costs. Put in real ones where you can.")
                self._dock.bar.say(note)

        def fill(values: dict[str, Any]) -> None:
            form.update_values(values)
            note = tr("These costs lead to roughly {n} centers. Put in real ones where you can.")
            self._dock.bar.say(note.format(n=count))
            if then_solve:
                self._start(tr("Planning"), make_plan, show, live_curve=True)

        self._dock.bar.start(
            tr("Suggesting costs"),
            lambda link: suggest_costs(snapshot.read(link, settings), settings, count, link),
            fill,
        )

    def accept(self, entry: Entry, title: str | None = None, rival: Entry | None = None) -> None:
        """List a plan and show its figures. It goes on the map too, unless it was cancelled."""
        self._dock.plans.add(entry, title)
        self._dock.show_plan(entry, rival)
        if entry.drawn or entry.faults:
            self._put_on_map(entry)
        else:
            self._dock.bar.say(tr("Cancelled. To keep the best plan so far, press 'Add to map'."))

    def add_to_map(self) -> None:
        if (entry := self._dock.results.entry) is None:
            return
        names = entry.off_the_map()
        self._dock.bar.start(
            tr("Drawing"),
            lambda _: entry.draw({name: entry.tables[name] for name in names}),
            self._put_on_map,
        )

    def zoom_to_centers(self) -> None:
        entry, ids = self._dock.results.entry, self._dock.results.table.selected_keys()
        if entry is not None and (centers := entry.layer("centers")) is not None:
            zoom_to_centers(self._dock.iface.mapCanvas(), centers, entry.layer("assignments"), ids)

    def _start(
        self,
        title: str,
        make: Callable[[Inputs, Settings, Feedback], SolvedPlan],
        then: Callable[[Entry], None],
        *forms: Form,
        live_curve: bool = False,
    ) -> None:
        form = self._dock.form
        settings, snapshot = Settings.from_dict(form.values()), form.snapshot(*forms)
        origin = Origin.of(form.layers(), form.selected())

        def work(feedback: Feedback) -> Entry:
            return Entry.of(make(snapshot.read(feedback, settings), settings, feedback), origin)

        self._dock.bar.start(title, work, then, live_curve=live_curve)

    def _replace(self, old: Entry, new: Entry, edits: int) -> None:
        """The earlier plan leaves the map but stays in the list, unless it holds other work."""
        if new.is_cancelled:
            self._dock.bar.say(tr("Cancelled."))
            return
        centers, new.original = old.layer("centers"), old.original or old
        new.is_given = True
        if centers is not None and _edit_count(centers) != edits:
            raise InputError(tr("The centers changed meanwhile. Press Re-cost again."))
        was_editing = centers is not None and centers.isEditable()
        tool = self._dock.iface.mapCanvas().mapTool()
        if not new.faults and not _holds_other_work(old, new):
            self._dock.plans.take_off_map(old)
        self.accept(new, tr("{plan}, edited").format(plan=new.original.title), new.original)
        if was_editing and (centers := new.layer("centers")) is not None:
            centers.startEditing()
            self._dock.iface.setActiveLayer(centers)
            # QGIS puts an editing tool away when its layer goes.
            if tool is not None and tool.action() is not None:
                self._dock.iface.mapCanvas().setMapTool(tool)

    def _put_on_map(self, entry: Entry) -> None:
        active = self._dock.iface.mapCanvas().currentLayer()
        was_a_plans = active is not None and active.customProperty(OUTPUT_PROPERTY)
        self._dock.plans.put_on_map(entry)
        if (centers := entry.layer("centers")) is not None:
            if was_a_plans:
                # Or the editing tools would work on a plan that has just been switched off.
                self._dock.iface.setActiveLayer(centers)
            bring_into_view(self._dock.iface.mapCanvas(), centers)
        if (points := entry.layer("delivery_points")) is not None and points.isSpatial():
            quieten(self._dock.form.layers())
        if entry.faults:
            safe = tr("The plan itself is whole, and can be exported.")
            raise OutputError(" ".join([tr("A layer could not be drawn."), *entry.faults, safe]))

    def _solved(self, entry: Entry) -> None:
        dock = self._dock
        self.accept(entry)
        if not dock.isUserVisible():
            text = as_html(str(entry.verdict))
            dock.iface.messageBar().pushMessage("DepotSiter", text, Qgis.MessageLevel.Success, 10)


def _edit_count(layer: QgsMapLayer) -> int:
    return int(layer.undoStack().index())


def _holds_other_work(entry: Entry, recosted: Entry) -> bool:
    """Whether its layers have changes that a re-cost does not take along, such as a style."""
    layers = entry.layers()
    is_restyled = any(each.customProperty(RESTYLED_PROPERTY) for each in layers.values())
    if is_restyled or entry.touched & layers.keys() - {"centers"}:
        return True
    if (centers := layers.get("centers")) is None:
        return False
    names = {centers.fields().at(at).name() for at in own_fields(centers)}
    return not names <= {each.name for each in recosted.tables["centers"].fields}


def _beside(earlier: Entry, plan: SolvedPlan) -> SolvedPlan:
    """A plan on inputs that were read anew, with a warning if the points are not the same."""
    was, points = earlier.summary, plan.result.problem.points
    is_same = len(points) == was["n_points"]
    if "centers" in earlier.tables:
        demand = sum(earlier.tables["centers"].column("load")) + was["unserved_demand"]
        is_same &= math.isclose(demand, points.demand.sum(), rel_tol=1e-9)
    if is_same:
        return plan
    warning = tr(
        "The delivery points or their demand are not those of '{plan}' ({now} points now, {then} "
        "then), so the two costs cannot be compared."
    ).format(plan=earlier.title, now=number(len(points)), then=number(was["n_points"]))
    return replace(plan, result=replace(plan.result, warnings=(warning, *plan.result.warnings)))
