"""What a report says and draws of vans."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..files.saved import SavedPlan
from ..geodata import wkb
from ..geodata.frame import Frame
from ..output.styles import PALETTE
from ..output.table import Table
from .html import Html, facts, join, note, number, percent, places_for, section, swatch, table, tag
from .maps import Map


def tours_section(saved: SavedPlan, tables: Mapping[str, Table]) -> Html | None:
    """Nothing for a plan without vans."""
    if "tours" not in tables:
        return None
    summary, tours = saved.summary, tables["tours"]
    if not len(tours):
        return section("Vans", tag("p", "No van drives, because no demand is served."))
    room = len(tours) * (saved.settings.van_capacity or np.nan)
    figures = {
        "Tours": number(summary["n_tours"]),
        "Driven": f"{number(summary['tour_km'])} km",
        "On tour": f"{number(summary['tour_minutes'] / 60)} h",
        "Longest tour": f"{number(max(tours.column('minutes')), 0)} min",
        "Vans filled to": percent(sum(tours.column("load")) / room, 0),
        "Cost per unit delivered": number(summary["cost_per_unit"]),
    }
    return section(
        "Vans",
        facts(figures),
        _by_center(tables["centers"]),
        note(
            "Each tour takes one van, unless a van has time for several. Hours count driving and "
            "stops. A unit is one of demand, such as a parcel, and its cost includes the centers'."
        ),
    )


def _by_center(centers: Table) -> Html:
    def with_total(name: str) -> Any:
        values = np.array(centers.column(name), float)
        return np.append(values, values.sum())

    count, load = with_total("n_tours"), with_total("load")
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = {
            "Tours": count,
            "Km": with_total("tour_km"),
            "Hours": with_total("tour_hours"),
            "Load": load,
            "Tour cost per unit": with_total("transport") / load,
            "Total cost per unit": with_total("total") / load,
        }
    named = zip(centers.column("color_id"), centers.column("center_id"))
    columns: list[list[str]] = [
        [*(join([swatch(PALETTE[color]), each]) for color, each in named), tag("b", "All")]
    ]
    for values in figures.values():
        known = [value if np.isfinite(value) else None for value in values.tolist()]
        columns.append([number(value, places_for(known, 3)) for value in known])
    return table(["Center", *figures], list(zip(*columns)))


def draw_tours(sheet: Map, tours: Table, frame: Frame) -> None:
    """Each tour in the color of its center."""
    lines: dict[int, list[Any]] = {}
    for blob, color in zip(tours.wkb or (), tours.column("color_id")):
        lines.setdefault(color, []).extend(rings[0] for _, rings in wkb.parts(blob))
    # The more stops, the more the lines would hide.
    width = float(np.clip(5 / (sum(tours.column("n_stops")) or 1) ** 0.25, 0.15, 1.2))
    for color, own in lines.items():
        cuts = np.cumsum([len(line) for line in own])[:-1]
        sheet.draw_outlines(np.split(frame.to_km(np.vstack(own), tours.crs), cuts), color, width)
