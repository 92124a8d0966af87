"""A plan's cost split and trips, as a few lines of numbers."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QGridLayout, QLabel, QWidget

from ...core.errors import InputError
from ...core.model import Goal
from ...core.model.problem import TOLERANCE
from ...core.model.terms import COST_TERMS
from ...core.output.phrases import direct_words
from ...core.output.statistics import MEASURES, leading_measure, tour_statistics
from ..needs import later
from ..text import VOICE, amount, number, percent, tr
from .editors import guard_wheel
from .entry import Entry

_PARTS = {term.key: term.label for term in COST_TERMS}
_TRIPS = {
    "mean": later("Mean trip"),
    "p95": later("95th percentile"),
    "max": later("Longest trip"),
    "mean_tour": later("Mean tour"),
    "max_tour": later("Longest tour"),
}


class Figures(QWidget):
    """`lines` holds the labels of each line, by the summary's key: title, value and share.

    A line on trips or tours has km and minutes in their place.
    """

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._entry: Entry | None = None
        self._measure: str | None = None
        self._is_own_limit = False
        self.lines: dict[str, list[QLabel]] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(1)
        titles = {
            "served_share": later("Demand served"),
            **_PARTS,
            "total_cost": later("Total cost"),
            "existing": later("Centers"),
            "n_tours": later("Tours"),
            "cost_per_unit": later("Cost per unit delivered"),
            **_TRIPS,
            "within_share": later("Demand within"),
        }
        for line, (key, title) in enumerate(titles.items()):
            self.lines[key] = labels = [QLabel(tr(title)), QLabel(), QLabel()]
            grid.addWidget(labels[0], line, 0)
            for column in (1, 2):
                grid.addWidget(labels[column], line, column, Qt.AlignmentFlag.AlignRight)
        for key in ("mean", "p95"):
            self.lines[key][0].setToolTip(tr("Each point counts by its demand"))
        self.lines["within_share"][0].setToolTip(tr("By the direct trip from its center"))
        self.within = QDoubleSpinBox()
        self.within.setRange(0, 20_000)
        self.within.setSingleStep(0.25)
        guard_wheel(self.within)
        self.within.valueChanged.connect(self._show_share)
        grid.addWidget(self.within, len(titles) - 1, 1, Qt.AlignmentFlag.AlignRight)

    def show_entry(self, entry: Entry) -> None:
        summary, measure = entry.summary, leading_measure(entry.summary, entry.settings)
        first, self._measure = measure != self._measure, measure
        self._entry, total = entry, summary["total_cost"]
        centers, split = entry.tables["centers"], entry.verdict.costs
        served, share = number(sum(centers.column("load"))), VOICE.share(summary["served_share"])
        self._set("served_share", summary["unserved_demand"] > 0, served, share)
        old = sum(centers.column("existing"))
        new = tr("{n} new").format(n=number(len(centers) - old))
        self._set("existing", old > 0, tr("{n} existing").format(n=number(old)), new)
        for term in COST_TERMS:
            cost, shown = split.get(term, 0.0), term in split
            self._set(term.key, shown, amount(cost, total), percent(cost / (total or 1)))
        # Under the goal of cost the total is in the headline.
        has_total = entry.verdict.shows_total and summary["goal"] != Goal.COST
        self._set("total_cost", has_total, amount(total, total))
        tours, unit_cost = summary.get("n_tours", 0), summary.get("cost_per_unit")
        self._set("n_tours", tours > 0, number(tours), f"{number(summary.get('tour_km', 0))} km")
        self._set("cost_per_unit", unit_cost is not None, number(unit_cost or 0, 3))
        # No van drives the direct trips.
        lengths = tour_statistics(entry.tables) if "n_tours" in summary else summary
        for name in _TRIPS:
            texts = [
                f"{number(value, 3)} {unit}"
                for each, (_, unit) in MEASURES.items()
                if (value := lengths.get(f"{name}_{each}")) is not None
            ]
            self._set(name, bool(texts), *texts)
        how = direct_words("n_tours" in summary, VOICE)
        self.lines["within_share"][0].setText(tr("Demand within") + (how and f"\n({how})"))
        self.within.setSuffix(f" {MEASURES[measure][1]}")
        reach = entry.settings.max_distance if measure == "km" else entry.settings.max_minutes
        if (given := summary[f"within_{measure}"] or reach) or first or self._is_own_limit:
            # Otherwise the limit stays, so that plans can be compared. A plan's own goes with it.
            self.within.setValue(given or float(f"{summary[f'p95_{measure}'] or 1:.1g}"))
        self._is_own_limit = bool(given)
        self._show_share()

    def forget(self, keep_distance: bool = False) -> None:
        self._entry, self._measure = None, self._measure if keep_distance else None

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._show_share()

    def _show_share(self) -> None:
        """Only when it is seen, because a reopened plan has to read its assignments for this."""
        if self._entry is None or not self.isVisible():
            return
        try:
            trips = self._entry.tables["assignments"]
        except InputError:
            self._set("within_share", False, "")
            return
        field = MEASURES[self._measure or "km"][0]
        lengths, demand = (np.array(trips.column(name), float) for name in (field, "demand"))
        near = demand[lengths <= self.within.value() * (1 + TOLERANCE)].sum()
        whole = demand.sum() + self._entry.summary["unserved_demand"]
        self._set("within_share", True, "", percent(near / (whole or 1)))

    def _set(self, key: str, shown: bool, value: str = "", share: str = "") -> None:
        title = self.lines[key][0].text()
        for label, text in zip(self.lines[key], (title, value, share)):
            label.setText(text)
            label.setVisible(shown and bool(text))
