"""Costs other centers with the data and the settings of a plan in the dock."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

from qgis.core import QgsVectorLayer

from ...core.errors import InputError
from ...core.evaluation import evaluate_centers, recost
from ...core.feedback import Feedback
from ...core.suggestion import with_assumed
from ..layers.group import draw, name_in_plan
from ..layers.inputs import Snapshot
from ..text import number, tr
from .entry import Entry


def costing(basis: Entry, centers: QgsVectorLayer) -> Callable[[Feedback], Entry]:
    """What a worker calls to get the new plan. The layer is taken as it is now."""
    settings, prepared = basis.settings, basis.prepared
    try:
        snapshot = Snapshot({"centers": centers}) if prepared else basis.inputs(centers=centers)
    except InputError as error:
        way_out = tr(
            "Put them back to re-cost it. Or choose other layers under Question, and cost "
            "these centers under What if."
        )
        raise InputError(f"{error} {way_out}" if centers.isValid() else error) from error

    def work(feedback: Feedback) -> Entry:
        inputs = snapshot.read(feedback, settings)
        if prepared is None:
            plan = evaluate_centers(inputs, settings, feedback, keep_ids=True)
        else:
            plan = recost(prepared, inputs.layers["centers"], feedback, keep_ids=True)
        entry = Entry.of(with_assumed(plan, basis.assumed), basis.origin)
        if "points" in entry.differences(basis):
            _warn_of_other_points(entry, basis)
        return entry

    return work


def centers_of(entry: Entry) -> QgsVectorLayer:
    """As they were costed, in a layer that is in no project."""
    if "centers" not in entry.tables:
        entry.require_unedited()
    layer = draw([entry.tables["centers"]])[0].layer
    layer.setName(name_in_plan("centers", entry.title))
    return layer


def _warn_of_other_points(entry: Entry, earlier: Entry) -> None:
    now, then = (number(each.summary["n_points"]) for each in (entry, earlier))
    warning = tr(
        "The delivery points or their demand are not those of '{plan}' ({now} points now, {then} "
        "then), so the two costs cannot be compared."
    ).format(plan=earlier.title, now=now, then=then)
    summary = {**entry.summary, "warnings": [warning, *entry.summary["warnings"]]}
    entry.saved = replace(entry.saved, summary=summary)
