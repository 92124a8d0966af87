"""What a run will solve, in one sentence."""

from __future__ import annotations

from ...core.settings import SPECS
from ...core.suggestion import uses_depots_alone
from ..needs import later
from ..text import tr
from .question_form import QuestionForm

_SENTENCES = {
    "cheapest": later("Place {centers} {where}, to serve {demand} at the least cost, {travel}."),
    "coverage": later(
        "Place {centers} {where}, to bring the most of {demand} within {reach} {travel}."
    ),
    "fewest": later(
        "Place the fewest centers {where} that bring {share} of {demand} within {reach} {travel}."
    ),
    "worst-trip": later(
        "Place {centers} {where}, for the shortest longest trip to {share} of {demand}, {travel}."
    ),
    "vans": later(
        "Place {centers} {where}, and plan the cheapest tours to {demand} in vans that carry "
        "{capacity}, {travel}."
    ),
    "evaluate": later("Cost the centers of {given} as they serve {demand}, {travel}."),
}
_DEPOTS_ALONE = later(
    "Serve {demand} from {depots} alone, {travel}. For new centers, ask for more than those, or "
    "choose sites or a raster."
)
_TRAVEL = {
    "drive": later("driving along {roads}"),
    "bike": later("by bike along {roads}"),
    "walk": later("on foot along {roads}"),
    "any": later("along {roads}"),
}
_METRICS = {"manhattan": later("in city blocks"), "euclidean": later("in a straight line")}
_SWAYING_GROUPS = ("Rules", "Sites", "Vans", "Hubs")
_BLANK = "…"


def sentence(form: QuestionForm) -> str:
    """It is made from the text as typed, so it follows every key. Folded limits are named too."""
    values, reach = form.values(), form.combined["reach"]
    names = {name: _named(form, name) for name in {**form.layers(), **form.given_centers()}}
    demand = names.get("points") or names.get("demand_raster", _BLANK)
    if field := values.get("demand_field"):
        demand = tr("{layer} (by '{field}')").format(layer=demand, field=field)
    is_closed = form.question.name == "cheapest" and uses_depots_alone(values)
    text = tr(_DEPOTS_ALONE if is_closed else _SENTENCES[form.question.name]).format(
        depots=names.get("existing"),
        centers=_centers(form),
        where=_where(names),
        demand=demand,
        reach=f"{reach.text()} {reach.mode.currentText()}" if reach.text() else _BLANK,
        share=values.get("served_share", tr("all")),
        capacity=values.get("van_capacity", _BLANK),
        given=names.get("centers", _BLANK),
        travel=_travel(form, names),
    )
    limits = dict.fromkeys(
        form.label_of(name)
        for name in form.question.folded
        if name in values and SPECS[name].kind != "field"
        if name == "raster" or form.rows[name].home in _SWAYING_GROUPS
    )
    return f"{text} " + tr("Also set: {names}.").format(names=", ".join(limits)) if limits else text


def _named(form: QuestionForm, name: str) -> str:
    layer = f"'{form.editors[name].value().name()}'"
    return tr("the selected {layer}").format(layer=layer) if name in form.selected() else layer


def _centers(form: QuestionForm) -> str:
    count = form.combined["count"]
    if count.text():
        return tr("{how} {n} centers").format(how=count.mode.currentText(), n=count.text())
    if "budget" in form.values():
        return tr("centers within the budget")
    is_needed = form.label_of("exact_centers") in form.lacking()
    return tr("… centers") if is_needed else tr("the best number of centers")


def _where(names: dict[str, str]) -> str:
    if "sites" in names:
        where = tr("among {sites}").format(sites=names["sites"])
    elif "raster" in names:
        where = tr("on the raster {raster}").format(raster=names["raster"])
    else:
        where = tr("anywhere")
    if "existing" not in names:
        return where
    return tr("{where} (counting {depots}, which stay)").format(
        where=where, depots=names["existing"]
    )


def _travel(form: QuestionForm, names: dict[str, str]) -> str:
    if "distance_table" in names:
        return tr("by the distances in {table}").format(table=names["distance_table"])
    if "roads" in names:
        return tr(_TRAVEL[form.editors["travel_mode"].value()]).format(roads=names["roads"])
    return tr(_METRICS[form.editors["metric"].value()])
