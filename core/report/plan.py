"""The report of one plan: a page to hand to whoever has to accept it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import OutputError
from ..files.atomic import PathLike, require_writable, write_text
from ..files.saved import SavedPlan
from ..model import Goal
from ..output.brief import Brief
from ..output.phrases import Verdict, goal_labels
from ..output.solved import SolvedPlan
from ..output.statistics import MEASURES, leading_measure
from ..output.table import Table
from ..output.voice import ENGLISH
from .figures import BLUE, GRAY, charts, picture, require_matplotlib
from .html import (
    Html,
    Number,
    bar,
    facts,
    join,
    note,
    number,
    page,
    percent,
    places_for,
    section,
    swatch,
    table,
    tag,
)
from .maps import Basemap, Ground
from .parts import (
    COST_PARTS,
    assumptions_section,
    centers_rows,
    warnings_section,
)
from .plan_map import plan_map
from .tours import tours_section

_NOT_DRIVEN = "No van drives these. They show how far the points lie from their centers."


def require_report(path: PathLike, overwrite: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse before a run a report that could not be written after it."""
    require_matplotlib()
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise OutputError(f"The report '{path}' must end in .html.")
    require_writable([path], overwrite, inputs)


def save_report(
    plan: SolvedPlan,
    path: PathLike,
    overwrite: bool = False,
    name: str = "",
    basemap: Basemap | None = None,
) -> Path:
    """Write the report as one HTML file. Safe in a background task."""
    text = plan_report(plan, name, basemap)
    return write_text(path, text, overwrite, plan.prepared.context.inputs.paths)


def plan_report(plan: SolvedPlan, name: str = "", basemap: Basemap | None = None) -> str:
    """The whole page. Raises MissingPackageError without matplotlib."""
    return saved_report(SavedPlan.of(plan), plan.tables, basemap or plan.prepared, name)


def saved_report(
    saved: SavedPlan, tables: Mapping[str, Table], ground: Ground, name: str = "", versus: str = ""
) -> str:
    """The page of a plan's unedited layers. Only a raster or roads under the map need its inputs.

    See `Brief` for `name` and `versus`.
    """
    require_matplotlib()
    summary, trips, brief = saved.summary, tables["assignments"], saved.brief(tables, name, versus)
    measure = leading_measure(summary, saved.settings)
    lengths, demand = (np.array(trips.column(n), float) for n in (MEASURES[measure][0], "demand"))
    is_priced = brief.verdict.is_priced
    return page(
        brief.title,
        tag("p", brief.answer, kind="answer"),
        tag("p", brief.details),
        _comparison(brief),
        facts({figure.label: figure.text for figure in brief.key_figures}),
        tag("p", brief.caveat, kind="caveat") if brief.caveat else None,
        plan_map(brief, ground),
        warnings_section(summary["warnings"]),
        section("Centers", centers_rows(tables["centers"], brief.verdict)),
        section("Cost split", _cost_split(brief.verdict, demand.sum())) if is_priced else None,
        tours_section(saved, tables),
        section(
            "Direct trips" if "tours" in tables else "Trips",
            note(_NOT_DRIVEN) if "tours" in tables else None,
            *_trip_facts(summary),
            _trips(lengths, demand, measure),
        ),
        assumptions_section(brief.assumptions),
        section("Convergence", _convergence(saved)),
    )


def _comparison(brief: Brief) -> Html | None:
    summary, verdict = brief.summary, brief.verdict
    if not brief.comparison:
        return None
    if brief.versus:
        return tag("div", tag("p", tag("b", brief.versus)), kind="versus")
    labels = {"n_centers": "Centers", "served_share": "Demand served", "total_cost": "Total cost"}
    if verdict.goal is Goal.WORST_TRIP:
        labels["goal_value"] = goal_labels(verdict.goal, verdict.scale)[0]
    rows = []
    for key, label in labels.items():
        pair: list[Any] = [summary[key], summary.get(f"baseline_{key.removeprefix('total_')}")]
        if None not in pair:
            shown = ENGLISH.share if key == "served_share" else partial(ENGLISH.number, digits=5)
            rows.append([label, *(Number(shown(value)) for value in pair)])
    listing = table(("", "This plan", summary.get("baseline_name", "Baseline")), rows)
    return tag("div", tag("p", tag("b", brief.comparison)), listing, kind="versus")


def _cost_split(verdict: Verdict, served: float) -> Html:
    summary = verdict.summary
    # Demand that is left out at no cost bears none of the total.
    demand = served + (summary["unserved_demand"] if summary["unserved_cost"] else 0) or 1.0
    total = summary["total_cost"]
    places = places_for([total])
    split = [(*COST_PARTS[term.key], cost) for term, cost in verdict.costs.items()]
    parts = [(join([swatch(color), label]), cost) for label, color, cost in split]
    rows = [
        [
            label,
            number(cost, places),
            percent(cost / total if total else None),
            number(cost / demand, places_for([total / demand], 3)),
        ]
        for label, cost in (*parts, (tag("b", "Total"), total))
    ]
    shares = {color: cost / (total or 1) for _, color, cost in split}
    listing = table(("Part", "Cost", "Share", "Per unit of demand"), rows)
    return tag("div", bar(shares), listing, kind="whole")


def _trip_facts(summary: dict[str, Any]) -> Iterator[Html]:
    labels = {"mean": "Mean, by demand", "p95": "95 % of served demand within", "max": "Longest"}
    for measure, (_, unit) in MEASURES.items():
        if (longest := summary[f"max_{measure}"]) is None:
            continue
        shown = {
            label: f"{number(summary[f'{name}_{measure}'], places_for([longest], 3))} {unit}"
            for name, label in labels.items()
        }
        if (limit := summary[f"within_{measure}"]) is not None:
            shown[f"Demand within {limit:g} {unit}"] = percent(summary["within_share"])
        yield facts(shown)


def _trips(lengths: Floats, demand: Floats, measure: str) -> Html:
    if not demand.any():
        return tag("p", "No demand is served.")
    share, farthest = 100 * demand / demand.sum(), lengths.max() or 1.0
    spread, within = charts(2, 2.5)
    bins = int(np.clip(len(lengths) ** 0.5, 8, 30))
    along = "Distance (km)" if measure == "km" else "Travel time (min)"
    spread.hist(lengths, bins, range=(0, farthest), weights=share, color=BLUE, rwidth=0.9)
    spread.set(xlabel=along, ylabel="Served demand (%)")
    below, edges = np.histogram(lengths, 500, (0, farthest), weights=share)
    within.plot(edges, np.append(0, below.cumsum()), color=BLUE)
    within.set(xlabel=along, ylabel="Served demand within it (%)")
    return picture(spread, "How far demand lies from the center that serves it.")


def _convergence(saved: SavedPlan) -> Html:
    summary, curve = saved.summary, saved.curve
    verdict = Verdict(summary, saved.settings)
    scale = verdict.scale
    value_label, bound_label = goal_labels(summary["goal"], scale)
    story = f"The solver was '{summary['solver']}'. {verdict.ending}".strip()
    if len(curve) < 2:
        return tag("p", story)
    seconds, _, cost, bound = np.array(curve, dtype=float).T
    cost, bound = scale.factor * cost, scale.factor * bound
    (axes,) = charts(1, 2.4)
    axes.step(seconds, cost, where="post", color=BLUE, label="Best so far")
    if np.isfinite(bound).any():
        axes.step(
            seconds, bound, "--", where="post", color=GRAY, label=f"Proven {bound_label.lower()}"
        )
    # The first plans and bounds can be so far off that they would flatten all the rest.
    low, high = axes.get_ylim()
    if cost[-1] > 0:
        floor, ceiling = 0.8 * np.fmin(bound[-1], cost[-1]), 2 * np.fmax(bound[-1], cost[-1])
        axes.set_ylim(max(low, floor), min(high, ceiling))
    axes.set(xlabel="Seconds", ylabel=value_label, xlim=(0, None))
    axes.legend(frameon=False, fontsize=9)
    return picture(axes, story)
