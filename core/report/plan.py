"""The report of one plan: a page to hand to whoever has to accept it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import OutputError
from ..files.atomic import PathLike, require_writable, write_text
from ..files.edits import line_ends
from ..files.saved import SavedPlan
from ..geodata import wkb
from ..geodata.frame import Frame
from ..intake.prepare import Prepared
from ..model import Goal, Plan, Points
from ..model.plan import UNSERVED
from ..model.terms import cost_split
from ..output.phrases import STOPPED_BECAUSE, Verdict, goal_labels
from ..output.solved import SolvedPlan
from ..output.statistics import MEASURES, leading_measure
from ..output.status import UNSERVED_REASONS
from ..output.table import Table
from ..watch import goal_scale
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
    centers_rows,
    proven_gap,
    settings_rows,
    warnings_section,
)
from .tours import draw_tours, tours_section


def require_report(path: PathLike, overwrite: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse before a run a report that could not be written after it."""
    require_matplotlib()
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise OutputError(f"The report '{path}' (--report) must end in .html.")
    require_writable([path], overwrite, inputs)


def save_report(plan: SolvedPlan, path: PathLike, overwrite: bool = False, name: str = "") -> Path:
    """Write the report as one HTML file. Safe in a background task."""
    return write_text(path, plan_report(plan, name), overwrite, plan.prepared.context.inputs.paths)


def plan_report(plan: SolvedPlan, name: str = "") -> str:
    """The whole page. Raises MissingPackageError without matplotlib."""
    return saved_report(SavedPlan.of(plan), plan.tables, plan.prepared, name)


def saved_report(
    saved: SavedPlan,
    tables: Mapping[str, Table],
    ground: Prepared | Frame,
    name: str = "",
    versus: str = "",
) -> str:
    """The page of a plan's unedited layers. Only the raster under the map needs its inputs."""
    require_matplotlib()
    summary, settings, trips = saved.summary, saved.settings, tables["assignments"]
    verdict, measure = Verdict(summary, settings), leading_measure(summary, settings)
    lengths, demand = (np.array(trips.column(n), float) for n in (MEASURES[measure][0], "demand"))
    gap, versus = summary["goal_gap"], versus or verdict.against_baseline
    headline = {
        "Total cost": number(summary["total_cost"]),
        "Centers": number(summary["n_centers"]),
        "Points served": number(summary["n_points"] - summary["n_unserved"]),
        "Demand served": number(float(demand.sum())),
        "Proven gap": "not known" if gap is None else proven_gap(gap),
    }
    if verdict.goal is not Goal.COST:
        label = goal_labels(verdict.goal, goal_scale(verdict.goal, settings))[0]
        headline = {label: number(summary["goal_value"]), **headline}
    return page(
        saved.brief(tables, name).title,
        tag("p", tag("b", f"{verdict.headline}."), " ", verdict.proof),
        facts(headline),
        tag("p", "Against the baseline: ", tag("b", versus)) if versus else None,
        warnings_section(summary["warnings"]),
        section("Map", _map(tables, saved, ground)),
        section("Cost split", _cost_split(summary, demand.sum())),
        section("Centers", centers_rows(tables["centers"])),
        tours_section(saved, tables),
        section("Trips", *_trip_facts(summary), _trips(lengths, demand, measure)),
        section("Convergence", _convergence(saved)),
        settings_rows(saved.inputs, saved.settings, [summary["solver"]]),
    )


def _map(tables: Mapping[str, Table], saved: SavedPlan, ground: Prepared | Frame) -> Html:
    summary, frame = saved.summary, frame_of(ground)
    centers, trips, rows = (tables[name] for name in ("centers", "assignments", "delivery_points"))
    marked = zip(rows.wkb or (), rows.column("status"))
    left_out = [blob for blob, status in marked if status in UNSERVED_REASONS]
    end = 0 if saved.settings.trips == "to-center" else 1
    spots = np.vstack([line_ends(each)[end] for each in (centers.wkb, trips.wkb, left_out)])
    km, is_quiet = frame.to_km(spots, centers.crs), summary["goal"] != Goal.COST
    each = summary["unserved_demand"] / (len(left_out) or 1)
    demand = np.array([*trips.column("demand"), *[each] * len(left_out)])
    row_of = {each: row for row, each in enumerate(centers.column("center_id"))}
    owner = np.array([*map(row_of.get, trips.column("center_id")), *[UNSERVED] * len(left_out)])
    sheet = Map(ground, km)
    sheet.draw_network(
        Points(km[len(centers) :], demand),
        Plan(km[: len(centers)], owner.astype(int)),
        np.array(centers.column("load"), float),
        np.array(centers.column("color_id"), int),
        quiet=is_quiet,
        spokes="tours" not in tables,
    )
    caption = "Squares are centers, sized by load. Each point has the color of its center."
    if left_out:
        caption += f" {'Gray dots' if is_quiet else 'Crosses'} are not served."
    if "tours" in tables:
        caption += " Lines are the tours."
        draw_tours(sheet, tables["tours"], frame)
    if (reach := tables.get("center_reach")) is not None:
        caption += " Lines show each center's reach."
        for blob, color in zip(reach.wkb or (), reach.column("color_id")):
            if lines := [rings[0] for _, rings in wkb.parts(blob)]:
                cuts = np.cumsum([len(line) for line in lines])[:-1]
                sheet.draw_outlines(
                    np.split(frame.to_km(np.vstack(lines), centers.crs), cuts), color
                )
    return picture(sheet.panels[0], caption, "png")


def _cost_split(summary: dict[str, Any], served: float) -> Html:
    # Demand that is left out at no cost bears none of the total.
    demand = served + (summary["unserved_demand"] if summary["unserved_cost"] else 0) or 1.0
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
    scale = Verdict(summary, saved.settings).scale
    value_label, bound_label = goal_labels(summary["goal"], scale)
    reason = STOPPED_BECAUSE.get(summary["stop_reason"])
    story = "The solver '{solver}' ran for {seconds:.1f} s".format(**summary)
    story += f", and stopped because {reason}." if reason else "."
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
