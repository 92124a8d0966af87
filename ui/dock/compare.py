"""The tab that sets plans side by side."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from functools import partial
from typing import Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...core.model.terms import COST_TERMS
from ...core.output.statistics import MEASURES
from ...core.settings import SPECS
from ..text import VOICE, amount, as_html, number, percent, tr
from .editors import tame
from .entry import Entry
from .plans import Plans
from .widgets import Page, button, row, say, stripe, text_label

_MOST_LISTED = 4
_HEADING_LETTERS = 9
_LABEL_LETTERS = 15
"""A longer label is wrapped, to leave the dock's width to the plans."""


class _WholeColumns(QTableWidget):
    """Its columns share the width evenly. A number cut off at the edge would read as another.

    So nothing shows that more columns follow but the scroll bar, far below, and `more`.
    """

    def __init__(self) -> None:
        super().__init__()
        self.more = text_label()

    def fit(self) -> None:
        header, columns = self.horizontalHeader(), range(self.columnCount())
        hints = (max(self.sizeHintForColumn(c), header.sectionSizeHint(c)) for c in columns)
        widest, room = max(hints, default=1), self.viewport().width()
        width = max(widest, room // max(1, min(len(columns), room // widest)))
        for column in columns:
            self.setColumnWidth(column, width)
        is_cut = width * len(columns) > room
        say(self.more, tr("Widen the panel, or scroll sideways, for more plans.") if is_cut else "")
        edges = header.sizeHint().height() + is_cut * self.horizontalScrollBar().sizeHint().height()
        self.setFixedHeight(self.verticalHeader().length() + edges + 2 * self.frameWidth())

    def resizeEvent(self, event: object) -> None:
        super().resizeEvent(event)
        self.fit()


class ComparePage(Page):
    """`plans` has a tick for each plan, and `table` a column for each that is ticked."""

    def __init__(self, plans: Plans, parent: QWidget) -> None:
        super().__init__(parent)
        self._plans = plans
        self._left_out: list[Entry] = []
        self._basis: Entry | None = None
        self.plans, self.table = QListWidget(), _WholeColumns()
        self.basis_box, self.note = tame(QComboBox()), text_label()
        self.rebase_button = button(
            "one_basis",
            tr("Re-cost on one basis"),
            tr("Cost the centers of the other plans with the data and the costs of the basis"),
        )
        self._empty = text_label(tr("Make two plans or more, to see them side by side."))
        self._body = QWidget()
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerItem)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        stripe(self.note, "warning")
        body = QVBoxLayout(self._body)
        body.setContentsMargins(0, 0, 0, 0)
        against = row(QLabel(tr("Basis")), self.basis_box, stretch=1)
        table = self.table.more, self.table
        for widget in (self.plans, against, self.note, self.rebase_button, *table):
            body.addWidget(widget)
        self.column.addWidget(self._empty)
        self.column.addWidget(self._body)
        self.column.addStretch()
        plans.changed.connect(self._list_plans)
        self.plans.itemChanged.connect(self._on_tick)
        self.basis_box.currentIndexChanged.connect(self._on_basis)
        self._list_plans()

    @property
    def basis(self) -> Entry | None:
        """The plan that the others are held against."""
        shown = self.shown()
        return self._basis if self._basis in shown else next(iter(shown), None)

    def shown(self) -> list[Entry]:
        """The ticked plans. An edited one has no figures."""
        return [e for e in self._plans.entries if e not in self._left_out and not e.is_edited]

    def apart(self) -> dict[Entry, list[str]]:
        """The shown plans that were made on another basis, and the settings that differ."""
        basis = self.basis
        pairs = ((each, basis.differences(each)) for each in self.shown() if basis is not None)
        return {each: names for each, names in pairs if names}

    def leave_out(self, entries: list[Entry]) -> None:
        self._basis = self.basis
        self._left_out += entries
        self._list_plans()

    def set_busy(self, busy: bool) -> None:
        self.rebase_button.setDisabled(busy)

    def showEvent(self, event: object) -> None:
        super().showEvent(event)
        self._refresh()

    def _list_plans(self) -> None:
        entries, shown = self._plans.entries, self.shown()
        self._left_out = [each for each in self._left_out if each in entries]
        self._basis = self._basis if self._basis in entries else None
        self._empty.setVisible(len(entries) < 2)
        self._body.setVisible(len(entries) > 1)
        self.plans.blockSignals(True)
        self.plans.clear()
        for entry in entries:
            item = QListWidgetItem(entry.title, self.plans)
            item.setCheckState(Qt.CheckState.Checked if entry in shown else Qt.CheckState.Unchecked)
            if entry.is_edited:
                item.setText(tr("{plan} (edited: re-cost it)").format(plan=entry.title))
                item.setFlags(Qt.ItemFlag.NoItemFlags)
        self.plans.blockSignals(False)
        lines = min(len(entries), _MOST_LISTED) * max(self.plans.sizeHintForRow(0), 0)
        self.plans.setFixedHeight(lines + 2 * self.plans.frameWidth() + 2)
        self._refresh()

    def _on_tick(self, item: QListWidgetItem) -> None:
        entry = self._plans.entries[self.plans.row(item)]
        self._left_out = [each for each in self._left_out if each is not entry]
        if item.checkState() != Qt.CheckState.Checked:
            self._left_out.append(entry)
        self._refresh()

    def _on_basis(self, index: int) -> None:
        self._basis = self.shown()[index]
        self._refresh()

    def _refresh(self) -> None:
        """Only when it is seen, because a reopened plan has to read its centers for this."""
        if not self.isVisible():
            return
        shown, basis, apart = self.shown(), self.basis, self.apart()
        self.basis_box.blockSignals(True)
        self.basis_box.clear()
        self.basis_box.addItems([each.title for each in shown])
        self.basis_box.setCurrentIndex(-1 if basis is None else shown.index(basis))
        self.basis_box.blockSignals(False)
        notes = [
            tr("'{plan}' differs from the basis in: {settings}.").format(
                plan=entry.title, settings=", ".join(tr(SPECS[name].label) for name in names)
            )
            for entry, names in apart.items()
        ]
        say(self.note, "\n".join(notes))
        self.rebase_button.setVisible(bool(apart))
        self.table.setVisible(basis is not None)
        self.table.more.hide()
        if basis is not None:
            lines = dict(_figures(shown))
            lines[tr("Saving")] = [_saving(each, basis, each in apart) for each in shown]
            self._fill(shown, {label: cells for label, cells in lines.items() if any(cells)})

    def _fill(self, shown: list[Entry], lines: dict[str, list[str]]) -> None:
        table = self.table
        table.setRowCount(0)
        table.setColumnCount(len(shown))
        table.setRowCount(len(lines))
        labels = [textwrap.wrap(label, _LABEL_LETTERS, break_long_words=False) for label in lines]
        table.setVerticalHeaderLabels(["\n".join(words) for words in labels])
        for column, entry in enumerate(shown):
            words = textwrap.wrap(entry.title, _HEADING_LETTERS, max_lines=3, placeholder="…")
            heading = QTableWidgetItem("\n".join(words))
            heading.setToolTip(as_html(f"{entry.title}\n{entry.verdict.headline}"))
            table.setHorizontalHeaderItem(column, heading)
            for line, cells in enumerate(lines.values()):
                cell = QTableWidgetItem(cells[column] or "–")
                cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                table.setItem(line, column, cell)
        for line, (words, cells) in enumerate(zip(labels, lines.values())):
            if (count := max(len(words), *(len(cell.splitlines()) for cell in cells))) > 1:
                table.setRowHeight(line, count * table.fontMetrics().height() + 6)
        table.fit()


def _figures(entries: list[Entry]) -> Iterator[tuple[str, list[str]]]:
    """A label and a text for each plan, which is empty where the plan has no such figure."""

    def each(key: str, words: Callable[[float], str]) -> list[str]:
        return ["" if (v := entry.summary.get(key)) is None else words(v) for entry in entries]

    largest = max(entry.summary["total_cost"] for entry in entries)
    money = partial(amount, total=largest)
    yield tr("Centers"), each("n_centers", number)
    yield tr("Served"), each("served_share", VOICE.share)
    yield tr("Reach"), [entry.verdict.reach for entry in entries]
    limits = [entry.verdict.nearby for entry in entries]
    for limit in filter(None, dict.fromkeys(limits)):
        shares = zip(each("within_share", VOICE.share), limits)
        yield (
            tr("Within {limit}").format(limit=limit),
            [s if own == limit else "" for s, own in shares],
        )
    for name, label in (("mean", tr("Mean")), ("max", tr("Longest"))):
        for measure, (_, unit) in MEASURES.items():
            trips = zip(each(f"{name}_{measure}", partial(number, digits=3)), entries)
            yield f"{label} {unit}", ["" if "n_tours" in e.summary else text for text, e in trips]
    yield tr("Tours"), each("n_tours", number)
    yield tr("Tour km"), each("tour_km", number)
    for term in COST_TERMS:
        if any(term in entry.verdict.costs for entry in entries):
            costs = zip(each(term.key, money), entries)
            yield tr(term.label), [text if e.verdict.is_priced else "" for text, e in costs]
    yield tr("Total cost"), each("total_cost", money)
    gaps = [(e.verdict.gap_label, text) for e, text in zip(entries, each("goal_gap", VOICE.gap))]
    for label in dict(gaps):
        yield label, [text if own == label else "" for own, text in gaps]


def _saving(entry: Entry, basis: Entry, is_apart: bool) -> str:
    """Only between plans that were costed alike, and that serve as much."""
    if entry is basis:
        return tr("basis")
    if is_apart:
        return tr("differs")
    left, cost = basis.summary["unserved_demand"], basis.summary["total_cost"]
    if not math.isclose(entry.summary["unserved_demand"], left, rel_tol=1e-9):
        return tr("serves\nless") if entry.summary["unserved_demand"] > left else tr("serves\nmore")
    return percent(1 - entry.summary["total_cost"] / cost) if cost else ""
