"""The report of one plan: a page to hand to whoever has to accept it."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import OutputError
from ..files.atomic import PathLike, require_writable, write_text
from ..model import Result
from ..output.phrases import STOPPED_BECAUSE
from ..output.placed import Placed
from ..output.solved import SolvedPlan
from .figures import BLUE, GRAY, charts, picture, require_matplotlib
from .html import (
    Html,
    bar,
    facts,
    join,
    number,
    page,
    percent,
    places_for,
    section,
    swatch,
    table,
    tag,
)
from .maps import Map
from .parts import (
    COST_PARTS,
    bound_text,
    centers_listing,
    points_name,
    proven_gap,
    settings_section,
    warnings_section,
)


def require_report(path: PathLike, overwrite: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse before a run a report that could not be written after it."""
    require_matplotlib()
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise OutputError(f"The report '{path}' (--report) must end in .html.")
    require_writable([path], overwrite, inputs)


def save_report(plan: SolvedPlan, path: PathLike, overwrite: bool = False) -> Path:
    """Write the report as one HTML file. Safe in a background task."""
    return write_text(path, plan_report(plan), overwrite, plan.prepared.context.inputs.paths)


def plan_report(plan: SolvedPlan) -> str:
    """The whole page. Raises MissingPackageError without matplotlib."""
    require_matplotlib()
    result, summary, placed = plan.result, plan.summary, Placed(plan.prepared, plan.result)
    demand = float(result.problem.points.demand.sum())
    headline = {
        "Total cost": number(result.total_cost),
        "Centers": number(summary["n_centers"]),
        "Points served": number(summary["n_points"] - summary["n_unserved"]),
        "Demand served": number(demand - summary["unserved_demand"]),
        "Proven gap": "not known" if result.gap is None else proven_gap(result.gap),
    }
    return page(
        f"Distribution plan for {points_name(plan.prepared)}",
        facts(headline),
        _saving(summary) if "saving" in summary else None,
        tag("p", _proof(result)),
        warnings_section(summary["warnings"]),
        section("Map", _map(placed)),
        section("Cost split", _cost_split(plan)),
        section("Centers", centers_listing(placed)),
        section("Distances", _distance_facts(summary), _distances(result)),
        section("Convergence", _convergence(result)),
        settings_section(plan.prepared, plan.settings, [result.solver]),
    )


def _proof(result: Result) -> str:
    if result.lower_bound is None:
        return "No lower bound was proven, so the gap to the best possible plan is not known."
    return (
        f"Under these settings no plan can cost less than {bound_text(result.lower_bound)}, so a "
        f"better one could save at most {proven_gap(result.gap)}."
    )


def _saving(summary: dict[str, Any]) -> Html:
    saving, share = summary["saving"], summary["saving_share"]
    by = number(abs(saving)) + ("" if share is None else f" ({percent(abs(share))})")
    return tag(
        "p",
        f"The baseline costs {number(summary['baseline_cost'])}. ",
        tag("b", f"This plan saves {by}." if saving >= 0 else f"This plan costs {by} more."),
    )


def _map(placed: Placed) -> Html:
    result = placed.result
    sheet = Map(placed.prepared, np.vstack([result.problem.points.xy, result.plan.xy]))
    sheet.draw_plan(placed)
    caption = "Squares are centers, sized by load. Each point has the color of its center."
    if not np.isfinite(result.costing.point_km).all():
        caption += " Crosses are not served."
    return picture(sheet.panels[0], caption, "png")


def _cost_split(plan: SolvedPlan) -> Html:
    summary, total = plan.summary, plan.result.total_cost
    places, demand = places_for([total]), float(plan.result.problem.points.demand.sum())
    parts = [
        (join([swatch(color), label]), summary[key])
        for key, (label, color) in COST_PARTS.items()
        if key != "unserved_cost" or summary["n_unserved"]
    ]
    rows = [
        [
            label,
            number(cost, places),
            percent(cost / total if total else None),
            number(cost / demand, places_for([total / demand], 3)),
        ]
        for label, cost in (*parts, (tag("b", "Total"), total))
    ]
    shares = {color: summary[key] / (total or 1) for key, (_, color) in COST_PARTS.items()}
    listing = table(("Part", "Cost", "Share", "Per unit of demand"), rows)
    return tag("div", bar(shares), listing, kind="whole")


def _distance_facts(summary: dict[str, Any]) -> Html:
    labels = {"mean_km": "Mean, by demand", "p95_km": "95 % of demand within", "max_km": "Longest"}
    places = places_for([summary["max_km"]], 3)
    shown = {label: f"{number(summary[key], places)} km" for key, label in labels.items()}
    if summary["within_km"] is not None:
        shown[f"Demand within {summary['within_km']:g} km"] = percent(summary["within_share"])
    return facts(shown)


def _distances(result: Result) -> Html:
    served = np.isfinite(result.costing.point_km)
    km, demand = result.costing.point_km[served], result.problem.points.demand[served]
    if not demand.any():
        return tag("p", "No demand is served.")
    share, farthest = 100 * demand / demand.sum(), km.max() or 1.0
    spread, within = charts(2, 2.5)
    bins = int(np.clip(len(km) ** 0.5, 8, 30))
    spread.hist(km, bins, range=(0, farthest), weights=share, color=BLUE, rwidth=0.9)
    spread.set(xlabel="Distance to center (km)", ylabel="Served demand (%)")
    below, edges = np.histogram(km, 500, (0, farthest), weights=share)
    within.plot(edges, np.append(0, below.cumsum()), color=BLUE)
    within.set(xlabel="Distance to center (km)", ylabel="Served demand within it (%)")
    return picture(spread, "How far demand lies from the center that serves it.")


def _convergence(result: Result) -> Html:
    reason = STOPPED_BECAUSE.get(result.stop_reason)
    story = f"The solver '{result.solver}' ran for {result.seconds:.1f} s"
    story += f", and stopped because {reason}." if reason else "."
    if len(result.curve) < 2:
        return tag("p", story)
    seconds, _, cost, bound = np.array(result.curve, dtype=float).T
    (axes,) = charts(1, 2.4)
    axes.step(seconds, cost, where="post", color=BLUE, label="Best cost so far")
    if np.isfinite(bound).any():
        axes.step(seconds, bound, "--", where="post", color=GRAY, label="Proven lower bound")
    # The first plans and bounds can be so far off that they would flatten all the rest.
    low, high = axes.get_ylim()
    if cost[-1] > 0:
        floor = 0.8 * np.fmin(bound[-1], cost[-1])
        axes.set_ylim(max(low, floor), min(high, 2 * cost[-1]))
    axes.set(xlabel="Seconds", ylabel="Cost", xlim=(0, None))
    axes.legend(frameon=False, fontsize=9)
    return picture(axes, story)
