"""The map in a plan's report, drawn from its layers."""

from __future__ import annotations

import numpy as np

from ..files.edits import line_ends
from ..geodata import wkb
from ..model import Goal, Plan, Points
from ..model.plan import UNSERVED
from ..output.brief import Brief
from ..output.status import UNSERVED_REASONS
from .figures import picture
from .html import Html
from .maps import Basemap, Ground, Map, frame_of
from .tours import draw_tours


def plan_map(brief: Brief, ground: Ground) -> Html:
    summary, tables, frame = brief.summary, brief.tables, frame_of(ground)
    centers, trips, rows = (tables[name] for name in ("centers", "assignments", "delivery_points"))
    marked = zip(rows.wkb or (), rows.column("status"))
    left_out = [blob for blob, status in marked if status in UNSERVED_REASONS]
    end = 0 if brief.settings.trips == "to-center" else 1
    spots = np.vstack([line_ends(each)[end] for each in (centers.wkb, trips.wkb, left_out)])
    km, is_quiet = frame.to_km(spots, centers.crs), summary["goal"] != Goal.COST
    each = summary["unserved_demand"] / (len(left_out) or 1)
    demand = np.array([*trips.column("demand"), *[each] * len(left_out)])
    row_of = {center: row for row, center in enumerate(centers.column("center_id"))}
    owner = [*map(row_of.get, trips.column("center_id")), *[UNSERVED] * len(left_out)]
    sheet = Map(ground, km)
    sheet.draw_network(
        Points(km[len(centers) :], demand),
        Plan(km[: len(centers)], np.array(owner, int)),
        np.array(centers.column("load"), float),
        np.array(centers.column("color_id"), int),
        quiet=is_quiet,
        spokes="tours" not in tables,
        ids=list(row_of),
    )
    caption = "Squares are centers, sized by load. Each point has the color of its center."
    if "tours" in tables:
        caption += " Lines are the tours."
        draw_tours(sheet, tables["tours"], frame)
    if left_out:
        caption += f" {'Gray dots' if is_quiet else 'Crosses'} are not served."
    if inbound := tables.get("inbound"):
        caption += " Dashed lines come from the hubs, which are triangles."
        sheet.draw_supply(*(frame.to_km(xy, centers.crs) for xy in line_ends(inbound.wkb)))
    if (reach := tables.get("center_reach")) is not None:
        caption += " Lines show each center's reach."
        for blob, color in zip(reach.wkb or (), reach.column("color_id")):
            if lines := [rings[0] for _, rings in wkb.parts(blob)]:
                cuts = np.cumsum([len(line) for line in lines])[:-1]
                sheet.draw_outlines(
                    np.split(frame.to_km(np.vstack(lines), centers.crs), cuts), color
                )
    if isinstance(ground, Basemap) and ground.credit:
        caption += f" Map: {ground.credit}"
    return picture(sheet.panels[0], caption, "png")
