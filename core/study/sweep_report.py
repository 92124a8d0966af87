"""The report of a sweep: the goal and the cost by scenario, and the sites that recur."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..model import Goal
from ..report.figures import BLUE, GRAY, INK, charts, picture, plain
from ..report.html import (
    MISSING,
    Html,
    Number,
    Rows,
    facts,
    join,
    note,
    number,
    page,
    percent,
    places_for,
    section,
    table,
)
from ..report.maps import Map
from ..report.parts import COST_PARTS, points_name, proven_gap, settings_section, warnings_section
from .sweep import Sweep
from .sweep_views import SweepView

_IN_EVERY_TABLE = ("Total cost", "Centers", "Gap (%)")


def sweep_report(sweep: Sweep) -> str:
    """The whole page."""
    prepared, vary = sweep.prepared, sweep.study.vary
    columns = SweepView(sweep).columns()
    label, figures = next(iter(columns.items()))
    headline = {
        "Scenarios with a plan": f"{len(sweep.results)} of {len(sweep.runs)}",
        f"{label}, at best": number(figures[sweep.best - 1]),
        f"{sweep.label} there": plain(sweep.values[sweep.best - 1]),
        "Sites in every plan": number(
            sum(len(site.scenarios) == len(sweep.results) for site in sweep.sites)
        ),
    }
    counts = ("min_centers", "max_centers", "exact_centers")
    hidden = counts if vary == "centers" else (vary.replace("-", "_"),)
    settings = prepared.context.settings
    return page(
        f"Scenarios for {points_name(prepared)}",
        facts(headline),
        warnings_section(sweep.warnings),
        section(
            "Scenarios",
            _goal_charts(sweep),
            _cost_charts(sweep),
            table(*scenario_rows(sweep)),
            note(
                "A difference between scenarios that is smaller than their gaps is not proven."
                if "n_tours" not in sweep.rows()[0]
                else "Tours are seldom proven best, so a small difference may be chance."
            ),
        ),
        section("Sites that recur", _sites(sweep)) if sweep.sites else None,
        settings_section(prepared, settings, [settings.solver], sweep.study, hidden),
    )


def _goal_charts(sweep: Sweep) -> Html | None:
    plots = SweepView(sweep).plots()
    if sweep.prepared.problem.goal is Goal.COST:
        del plots[0]  # It is among the charts of cost.
    if not plots:
        return None
    panels = charts(len(plots), 3.0, 3)
    for axes, (along, lines) in zip(panels, plots):
        for (label, points), style, color in zip(lines.items(), ("o-", ".:"), (BLUE, GRAY)):
            axes.plot(*zip(*points), style, color=color, ms=4, label=label)
        axes.set(xlabel=along, ylabel=next(iter(lines)))
        axes.xaxis.set_major_formatter(plain)
        axes.locator_params(axis="x", nbins=5, integer=True, min_n_ticks=2)
        if len(lines) > 1:
            axes.legend(frameon=False, fontsize=9)
    return picture(panels[0], "What each scenario achieves.")


def _cost_charts(sweep: Sweep) -> Html:
    rows, values = sweep.rows(), sweep.values

    def column(name: str) -> Floats:
        return np.array([row[name] for row in rows], dtype=float)

    whole, split = charts(2, 3.2)
    whole.plot(values, column("total_cost"), color=INK, marker="o", ms=4, label="Total")
    if np.isfinite(column("lower_bound")).any():
        whole.plot(values, column("lower_bound"), ".:", color=GRAY, label="Proven lower bound")
    for name, (label, color) in COST_PARTS.items():
        if np.nansum(column(name)):
            split.plot(values, column(name), color=color, marker="o", ms=3, label=label)
    for axes in (whole, split):
        axes.set(xlabel=sweep.label, ylabel="Cost")
        axes.xaxis.set_major_formatter(plain)
        if sweep.study.vary == "centers":
            axes.set_xticks(values[:: 1 + len(values) // 10])
        if axes.get_lines():
            axes.legend(frameon=False, fontsize=9)
    return picture(whole, "The total cost of each scenario's plan, and its parts.")


def scenario_rows(sweep: Sweep) -> Rows:
    """Each scenario's figures, in words."""
    rows, columns = sweep.rows(), SweepView(sweep).columns()
    own = {label: each for label, each in columns.items() if label not in _IN_EVERY_TABLE}
    places = places_for(row["total_cost"] for row in rows)
    parts = [name for name in COST_PARTS if any(row[name] for row in rows)]
    header = ["Scenario", sweep.label, "Centers", *own, *(COST_PARTS[name][0] for name in parts)]
    cells = [
        [
            row["scenario"],
            Number(plain(row["value"])),
            number(row["n_centers"]),
            *(number(each[at], places_for(each)) for each in own.values()),
            *(number(row[name], places) for name in (*parts, "total_cost")),
            proven_gap(row["goal_gap"]),
        ]
        for at, row in enumerate(rows)
    ]
    header += ["Total", "Proven gap"]
    if sweep.study.vary == "centers":
        for line in (header, *cells):
            del line[1]
    return header, cells


def _sites(sweep: Sweep) -> Html:
    layer, points = sweep.sites_table(), sweep.prepared.problem.points.xy
    places = places_for(layer.column("mean_load"))
    cells = [
        [
            rank,
            number(count),
            percent(share, 0),
            number(load, places),
            used.replace(",", ", "),
            MISSING if site is None else site,
        ]
        for rank, count, share, load, used, site in layer.rows()
    ]
    header = ["Rank", "Plans", "Share", "Mean load", "Scenarios"]
    if any(site is not None for site in layer.column("site_id")):
        header.append("Site")
    listing = table(header, cells)
    xy, share = np.array([site.xy for site in sweep.sites]), np.array(layer.column("share"))
    sheet = Map(sweep.prepared, np.vstack([points, xy]))
    sheet.draw_backdrop(points)
    sheet.draw_marks(xy, share, np.where(share > 0.5, BLUE, GRAY))
    caption = "Sites by rank. Blue ones are in more than half of the plans."
    if None in layer.column("site_id"):
        caption += f" Centers within {number(sweep.same_site_km)} km of a site count for it."
    return join([picture(sheet.panels[0], caption, "png"), listing])
