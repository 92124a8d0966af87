"""The second tab: what a plan achieves and costs, how good it is, and what can be done with it."""

from __future__ import annotations

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QVBoxLayout, QWidget

from ...core.errors import InputError
from ...core.output.site_fields import name_field
from ...core.settings import SPECS
from ..layers.group import title_of
from ..needs import later
from ..text import in_dock_words, number, tr
from .convergence import ConvergenceChart
from .editors import tame
from .entry import Entry
from .figures import Figures
from .plans import Plans
from .widgets import NumberTable, Page, button, row, say, stripe, text_label

_COLUMNS = {
    "center_id": later("Center"),
    "load": later("Load"),
    "total": later("Cost"),
    "n_points": later("Points"),
}


class ResultsPage(Page):
    def __init__(self, plans: Plans, parent: QWidget) -> None:
        super().__init__(parent)
        self._plans, self._busy = plans, False
        self._shown: Entry | None = None
        self._listed: list[Entry] = []
        self.chooser, self.rival = tame(QComboBox()), tame(QComboBox())
        self.chooser.setObjectName("plan")
        self.rival.setObjectName("rival")
        self.headline, self.proof, self.story = text_label(), text_label(), text_label()
        self.saving, self.warnings, self.hint = text_label(), text_label(), text_label()
        self.table, self.chart = NumberTable(self), ConvergenceChart(self)
        self.map_button = button("add_to_map", tr("Add to map"), tr("Add this plan's layers"))
        self.export_button = button(
            "export", tr("Export…"), tr("Save as GeoPackage, GeoJSON, Shapefile or CSV")
        )
        self.report_button = button("report", tr("Report…"), tr("Save one HTML page to hand on"))
        self.workbook_button = button(
            "workbook", tr("Workbook…"), tr("Save the figures and all tables for Excel")
        )
        self.pdf_button = button(
            "pdf", tr("PDF…"), tr("Save one page with the map and key figures")
        )
        self.layout_button = button(
            "print_layout", tr("Print layout"), tr("Open that page in QGIS's layout designer")
        )
        self.recost_button = button(
            "recost",
            tr("Re-cost"),
            tr("Move, add or delete centers with QGIS's editing tools, then cost the plan again"),
        )
        self.rename_button = button("rename", tr("Rename…"), tr("Name this plan and its layers"))
        self.rebase_button = button(
            "same_basis",
            tr("Re-cost that plan on this basis"),
            tr("Cost its centers with the data and the costs of this plan"),
        )
        self.figures, self.assumed = Figures(self), text_label()
        self.warning_box = QgsCollapsibleGroupBoxBasic(self)
        self._versus = row(QLabel(tr("Compare with")), self.rival, stretch=1)
        self._empty = text_label(tr("There is no plan yet. Choose a question, and press Run."))
        self._body, self._details = QWidget(), QWidget()
        self._lay_out()
        plans.changed.connect(self._list_plans)
        self.chooser.currentIndexChanged.connect(self._refresh)
        self.chooser.activated.connect(self._on_chosen)
        self.rival.currentIndexChanged.connect(self._show_saving)
        self._list_plans()

    @property
    def entry(self) -> Entry | None:
        return self._entry_in(self.chooser)

    @property
    def rival_entry(self) -> Entry | None:
        """The plan under 'Compare with', unless that is the one on show."""
        rival = self._entry_in(self.rival)
        return None if rival is self.entry else rival

    def choose(self, entry: Entry, rival: Entry | None = None) -> None:
        self.chooser.setCurrentIndex(self.chooser.findText(entry.title))
        self.rival.setCurrentIndex(self.rival.findText(rival.title if rival else ""))
        self.verticalScrollBar().setValue(0)

    def set_busy(self, busy: bool) -> None:
        self._busy = busy
        self._refresh()

    def _lay_out(self) -> None:
        font = self.headline.font()
        font.setBold(True)
        font.setPointSizeF(font.pointSizeF() * 1.2)
        self.headline.setFont(font)
        stripe(self.warnings, "warning")
        stripe(self.assumed, "warning")
        stripe(self.hint, "info")
        # Real roads bring a screenful of warnings, which would push the rest out of sight.
        QVBoxLayout(self.warning_box).addWidget(self.warnings)
        self.warning_box.setCollapsed(True)
        self.warning_box.setScrollOnExpand(True)
        body, details = QVBoxLayout(self._body), QVBoxLayout(self._details)
        for column in (body, details):
            column.setContentsMargins(0, 0, 0, 0)
        for widget in (
            row(self.chooser, self.rename_button, self.map_button, stretch=0),
            *(self.headline, self.proof, self.figures, self.assumed, self.hint),
            row(self.workbook_button, self.pdf_button, self.report_button),
            row(self.export_button, self.layout_button, self.recost_button),
            *(self._versus, self.saving, self.rebase_button, self._details),
        ):
            body.addWidget(widget)
        for widget in (self.warning_box, self.table, self.chart, self.story):
            details.addWidget(widget)
        self.column.addWidget(self._empty)
        self.column.addWidget(self._body)
        self.column.addStretch()

    def _entry_in(self, box: QComboBox) -> Entry | None:
        at = box.currentIndex() - (box is self.rival)
        return self._listed[at] if 0 <= at < len(self._listed) else None

    def _list_plans(self) -> None:
        chosen = self.entry, self._entry_in(self.rival)
        self._listed = listed = list(self._plans.entries)
        for box, blank, entry in zip((self.chooser, self.rival), ([], [""]), chosen):
            box.blockSignals(True)
            box.clear()
            box.addItems([*blank, *(each.title for each in listed)])
            box.setCurrentIndex(len(blank) + listed.index(entry) if entry in listed else 0)
            box.blockSignals(False)
        self._refresh()

    def _on_chosen(self) -> None:
        """Or its figures would stand beside another plan's map."""
        self._plans.bring_forward(self.entry)

    def _refresh(self) -> None:
        entry = self.entry
        self._empty.setVisible(entry is None)
        self._body.setVisible(entry is not None)
        is_sound = entry is not None and not entry.is_edited
        shown, self._shown = self._shown, entry if is_sound else None
        if self._shown is not shown:
            self.figures.forget(keep_distance=entry is not None)
        self._show_details(is_sound)
        if entry is None:
            return
        self.map_button.setVisible(bool(entry.off_the_map()))
        self.map_button.setDisabled(self._busy)
        self.recost_button.setEnabled(entry.layer("centers") is not None and not self._busy)
        for each in (
            self.export_button,
            self.report_button,
            self.workbook_button,
            self.pdf_button,
            self.layout_button,
        ):
            each.setEnabled(is_sound and not self._busy)
        self._show_saving()
        if entry.is_edited:
            self._show_edited(entry)
            return
        unsaved = tr("This plan is not on the map, so it is not saved with the project.")
        say(self.hint, "" if entry in self._plans.kept() else unsaved)
        if entry is not shown:
            try:
                self._show_figures(entry)
            except InputError as error:
                self._show_details(False)
                say(self.hint, str(error))

    def _show_details(self, shown: bool) -> None:
        self._details.setVisible(shown)
        self.figures.setVisible(shown)
        self.assumed.setVisible(shown and bool(self.assumed.text()))

    def _show_edited(self, entry: Entry) -> None:
        self.headline.setText(tr("Edited: cost not known"))
        say(self.proof, "")
        names = ", ".join(title_of(name) for name in entry.saved.layers if name in entry.edited)
        hint = tr("Edited: {layers}. To get figures, an export or a report, re-cost the plan.")
        if entry.edited - {"centers"}:
            hint += " " + tr("That takes only the centers, and makes the other layers anew.")
        say(self.hint, hint.format(layers=names))

    def _show_figures(self, entry: Entry) -> None:
        summary, centers = entry.summary, entry.tables["centers"]
        self.headline.setText(entry.verdict.headline)
        say(self.proof, entry.verdict.against_baseline if entry.is_given else entry.verdict.proof)
        say(self.assumed, _assumed(entry))
        self.warnings.setText("\n\n".join(map(in_dock_words, summary["warnings"])))
        self.warning_box.setTitle(tr("Warnings ({n})").format(n=len(summary["warnings"])))
        self.warning_box.setVisible(bool(summary["warnings"]))
        self.figures.show_entry(entry)
        costs = entry.verdict.cost_columns(centers)
        columns = [*_COLUMNS.items(), *costs.items(), ("capacity", later("Capacity"))]
        present = {each.name for each in centers.fields}
        if not costs:
            present.discard("total")
        columns.insert(2, (name_field(centers) or "", later("Name")))
        titles = {name: tr(title) for name, title in columns if name in present}
        self.table.fill(list(titles.values()), list(zip(*map(centers.column, titles))))
        self.chart.show_curve(entry.curve, summary["goal"], entry.verdict.scale)
        self.chart.setVisible(len(entry.curve) > 1 and not entry.is_given)
        say(self.story, "" if entry.is_given else entry.verdict.ending)

    def _show_saving(self) -> None:
        entry, rival, differing = self.entry, self.rival_entry, []
        self._versus.setVisible(len(self._plans.entries) > 1)
        if entry is None or rival is None or entry.is_edited:
            text = ""
        else:
            differing = entry.differences(rival)
            text = entry.verdict.against(rival.verdict, differing)
            if rival.is_edited:
                text += " " + tr("That is against '{plan}' before its edits.").format(
                    plan=rival.title
                )
        say(self.saving, text)
        self.rebase_button.setVisible(bool(differing))
        self.rebase_button.setDisabled(self._busy)


def _assumed(entry: Entry) -> str:
    values = "; ".join(
        f"{tr(SPECS[name].label)} {number(getattr(entry.settings, name), 2)}"
        for name in entry.assumed
    )
    text = tr("These costs were suggested, so put in real ones where you can: {values}.")
    return values and text.format(values=values)
