"""The report of one plan: a page to hand to whoever has to accept it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import OutputError
from ..files.atomic import PathLike, require_writable, write_text
from ..files.edits import line_ends
from ..files.saved import SavedPlan
from ..geodata.frame import Frame
from ..intake.prepare import Prepared
from ..model import CurvePoint, Plan, Points
from ..model.plan import UNSERVED
from ..model.terms import cost_split
from ..output.phrases import STOPPED_BECAUSE
from ..output.solved import SolvedPlan
from ..output.status import UNSERVED_REASONS
from ..output.table import Table
from ..watch import OPTIMAL_GAP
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
from .maps import Map, frame_of
from .parts import (
    COST_PARTS,
    bound_text,
    centers_rows,
    proven_gap,
    settings_rows,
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
    return saved_report(SavedPlan.of(plan), plan.tables, plan.prepared)


def saved_report(saved: SavedPlan, tables: Mapping[str, Table], ground: Prepared | Frame) -> str:
    """The page of a plan's unedited layers. Only the raster under the map needs its inputs."""
    require_matplotlib()
    summary, trips = saved.summary, tables["assignments"]
    km, demand = (np.array(trips.column(name), float) for name in ("dist_km", "demand"))
    headline = {
        "Total cost": number(summary["total_cost"]),
        "Centers": number(summary["n_centers"]),
        "Points served": number(summary["n_points"] - summary["n_unserved"]),
        "Demand served": number(float(demand.sum())),
        "Proven gap": "not known" if summary["gap"] is None else proven_gap(summary["gap"]),
    }
    served = saved.inputs.get("points") or saved.inputs.get("demand_raster", "unnamed points")
    return page(
        f"Distribution plan for {served}",
        facts(headline),
        _saving(summary) if "saving" in summary else None,
        tag("p", _proof(summary)),
        warnings_section(summary["warnings"]),
        section("Map", _map(tables, summary, ground)),
        section("Cost split", _cost_split(summary, demand.sum() + summary["unserved_demand"])),
        section("Centers", centers_rows(tables["centers"])),
        section("Distances", _distance_facts(summary), _distances(km, demand)),
        section("Convergence", _convergence(summary, saved.curve)),
        settings_rows(saved.inputs, saved.settings, [summary["solver"]]),
    )


def _proof(summary: dict[str, Any]) -> str:
    if summary["lower_bound"] is None:
        return "No lower bound was proven, so the gap to the best possible plan is not known."
    if summary["gap"] <= OPTIMAL_GAP:
        return "The plan is proven optimal: under these settings no plan can cost less."
    return (
        f"Under these settings no plan can cost less than {bound_text(summary['lower_bound'])}, "
        f"so a better one could save at most {proven_gap(summary['gap'])}."
    )


def _saving(summary: dict[str, Any]) -> Html:
    saving, share = summary["saving"], summary["saving_share"]
    by = number(abs(saving)) + ("" if share is None else f" ({percent(abs(share))})")
    return tag(
        "p",
        f"The baseline costs {number(summary['baseline_cost'])}. ",
        tag("b", f"This plan saves {by}." if saving >= 0 else f"This plan costs {by} more."),
    )


def _map(tables: Mapping[str, Table], summary: dict[str, Any], ground: Prepared | Frame) -> Html:
    centers, trips, rows = (tables[name] for name in ("centers", "assignments", "delivery_points"))
    marked = zip(rows.wkb or (), rows.column("status"))
    left_out = [blob for blob, status in marked if status in UNSERVED_REASONS]
    spots = np.vstack([line_ends(each)[1] for each in (centers.wkb, trips.wkb, left_out)])
    km = frame_of(ground).to_km(spots, centers.crs)
    each = summary["unserved_demand"] / (len(left_out) or 1)
    demand = np.array([*trips.column("demand"), *[each] * len(left_out)])
    owner = np.append(np.array(trips.column("center_id"), int) - 1, [UNSERVED] * len(left_out))
    sheet = Map(ground, km)
    sheet.draw_network(
        Points(km[len(centers) :], demand),
        Plan(km[: len(centers)], owner.astype(int)),
        np.array(centers.column("load"), float),
        np.array(centers.column("color_id"), int),
    )
    caption = "Squares are centers, sized by load. Each point has the color of its center."
    if left_out:
        caption += " Crosses are not served."
    return picture(sheet.panels[0], caption, "png")


def _cost_split(summary: dict[str, Any], demand: float) -> Html:
    total = summary["total_cost"]
    places = places_for([total])
    split = [(*COST_PARTS[term.key], cost) for term, cost in cost_split(summary).items()]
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


def _distance_facts(summary: dict[str, Any]) -> Html:
    labels = {"mean_km": "Mean, by demand", "p95_km": "95 % of demand within", "max_km": "Longest"}
    places = places_for([summary["max_km"]], 3)
    shown = {label: f"{number(summary[key], places)} km" for key, label in labels.items()}
    if summary["within_km"] is not None:
        shown[f"Demand within {summary['within_km']:g} km"] = percent(summary["within_share"])
    return facts(shown)


def _distances(km: Floats, demand: Floats) -> Html:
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


def _convergence(summary: dict[str, Any], curve: Sequence[CurvePoint]) -> Html:
    reason = STOPPED_BECAUSE.get(summary["stop_reason"])
    story = "The solver '{solver}' ran for {seconds:.1f} s".format(**summary)
    story += f", and stopped because {reason}." if reason else "."
    if len(curve) < 2:
        return tag("p", story)
    seconds, _, cost, bound = np.array(curve, dtype=float).T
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
