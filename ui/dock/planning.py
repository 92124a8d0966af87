"""What the dock does to make a plan, and to show it on the map."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Callable

from qgis.core import Qgis, QgsMapLayer
from qgis.PyQt.QtWidgets import QInputDialog

from ...core.errors import InputError, NoPlanError, OutputError
from ...core.evaluation import evaluate_centers
from ...core.feedback import Feedback
from ...core.geodata.records import Inputs
from ...core.output.solved import SolvedPlan
from ...core.pipeline import make_plan
from ...core.settings import Settings
from ...core.suggestion import hub_caveat, make_first_plan, suggest_costs, with_assumed
from ..layers.group import OUTPUT_PROPERTY, RESTYLED_PROPERTY, quieten
from ..layers.tables import own_fields, unfiltered
from ..layers.view import bring_into_view, zoom_to_centers
from ..text import as_html, tr, translated
from .entry import Entry, Origin
from .form import Form
from .recosting import centers_of, costing
from .views import Views


class Planning:
    def __init__(self, dock: Views) -> None:
        self._dock = dock

    def solve(self) -> None:
        """Answer the form's question."""
        dock = self._dock
        if lacking := dock.form.lacking():
            dock.tabs.setCurrentWidget(dock.setup)
            names = ", ".join(f"'{label}'" for label in lacking)
            raise InputError(tr("This question still needs: {names}.").format(names=names))
        if dock.form.given_centers():
            self._evaluate(dock.form.given_centers())
            return
        count = dock.setup.rough_count.value()

        def first(inputs: Inputs, settings: Settings, feedback: Feedback) -> SolvedPlan:
            return make_first_plan(inputs, settings, count, feedback)

        make = first if dock.offer.tick.isChecked() else make_plan
        self._start(tr("Planning"), make, self._solved, live_curve=True)

    def evaluate(self) -> None:
        """Cost the centers that are chosen under What if, under the form's question."""
        form = self._dock.what_if.evaluate_form
        if not form.layers():
            raise InputError(tr("Choose the layer of centers to cost."))
        self._evaluate(form.layers(), form)

    def recost(self) -> None:
        """Cost the centers as they now stand on the map, under the plan's own settings."""
        entry = self._dock.results.entry
        if entry is None or (centers := entry.layer("centers")) is None:
            return
        with unfiltered(centers):
            cost = costing(entry, centers)
        # An edit made meanwhile would be lost when the new layer takes this one's place.
        edits = _edit_count(centers)
        self._dock.bar.start(tr("Re-costing"), cost, lambda new: self._replace(entry, new, edits))

    def rebase_rival(self) -> None:
        """Cost the plan under 'Compare with' on the basis of the plan on show."""
        results = self._dock.results
        basis, rival = results.entry, results.rival_entry
        if basis is not None and rival is not None:
            self._rebase(basis, [rival], lambda new: results.choose(basis, new))

    def rebase_compared(self) -> None:
        page = self._dock.compare
        if page.basis is not None and (others := list(page.apart())):
            self._rebase(page.basis, others, lambda _: None)

    def rename(self, title: str | None = None) -> None:
        """Asks for the name of the plan on show, unless it is given one."""
        if (entry := self._dock.results.entry) is None:
            return
        if title is None:
            title, is_given = QInputDialog.getText(
                self._dock, tr("Rename the plan"), tr("Name"), text=entry.title
            )
            if not is_given:
                return
        self._dock.plans.rename(entry, title or "")

    def suggest(self, then_solve: bool = False) -> None:
        form, count = self._dock.form, self._dock.setup.rough_count.value()
        replaced = ("efficient_size", "small_surcharge", "operating_curve")
        settings = Settings.from_dict({n: v for n, v in form.values().items() if n not in replaced})
        snapshot = form.snapshot()

        def fill(values: dict[str, Any]) -> None:
            given = form.values().keys() & {"transport_weight"} - set(form.assumed())
            form.suggested = {n: v for n, v in values.items() if v is not None and n not in given}
            form.update_values(values)
            note = tr("These costs lead to roughly {n} centers. Put in real ones where you can.")
            self._dock.bar.say(f"{note.format(n=count)} {translated(hub_caveat(settings))}".strip())
            if then_solve:
                self.solve()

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
        given: Mapping[str, QgsMapLayer] | None = None,
    ) -> None:
        form = self._dock.form
        settings, snapshot = Settings.from_dict(form.values()), form.snapshot(*forms, **given or {})
        origin, assumed = Origin.of(form.layers(), form.selected()), form.assumed()

        def work(feedback: Feedback) -> Entry:
            plan = make(snapshot.read(feedback, settings), settings, feedback)
            return Entry.of(with_assumed(plan, assumed), origin)

        self._dock.bar.start(title, work, then, live_curve=live_curve)

    def _evaluate(self, given: Mapping[str, QgsMapLayer], *forms: Form) -> None:
        title = tr("Cost of {layer}").format(layer=given["centers"].name())
        rival = None if "baseline" in given else self._dock.results.entry

        def show(entry: Entry) -> None:
            entry.is_given = True
            self.accept(entry, title, rival)

        self._start(tr("Evaluating"), evaluate_centers, show, *forms, given=given)

    def _rebase(self, basis: Entry, others: list[Entry], then: Callable[[Entry], None]) -> None:
        """The new plans are listed, and take the others' place in the table. The map stays."""
        dock, costs = self._dock, {each: costing(basis, centers_of(each)) for each in others}
        faults: list[str] = []

        def work(feedback: Feedback) -> dict[Entry, Entry]:
            made = {}
            for old, cost in costs.items():
                try:
                    made[old] = cost(feedback)
                except (InputError, NoPlanError) as error:
                    text = tr("'{plan}' cannot be costed on that basis.").format(plan=old.title)
                    faults.append(f"{text} {error}")
            return made

        def show(made: dict[Entry, Entry]) -> None:
            if any(each.is_cancelled for each in made.values()):
                dock.bar.say(tr("Cancelled."))
                return
            for old, new in made.items():
                new.is_given, new.drawn = True, []
                title = tr("{plan}, costed as {basis}").format(plan=old.title, basis=basis.title)
                dock.plans.add(new, title, keep=[basis, *made.values()])
                then(new)
            dock.compare.leave_out(list(made))
            if faults:
                raise InputError(" ".join(faults))

        dock.bar.start(tr("Re-costing"), work, show)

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
