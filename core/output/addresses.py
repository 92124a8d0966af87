"""How a reader without a map finds a center: by its name, and by longitude and latitude."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Floats
from ..feedback import Feedback
from ..geodata import wkb
from ..geodata.earth import Earth, nearest_turn
from ..geodata.records import Field
from .site_fields import name_field
from .status import SERVED, UNSERVED_REASONS
from .table import Table, array_field
from .voice import ENGLISH, Voice

_DEGREE_DECIMALS = 7
"""About a centimetre."""


def center_names(centers: Table, voice: Voice = ENGLISH) -> list[str]:
    """The site's own name, or else its id, or else the center's number."""
    field = name_field(centers)
    names = centers.column(field) if field else [None] * len(centers)
    rows = zip(names, *map(centers.column, ("site_id", "existing", "center_id")))

    def best(name: object, site: object, existing: int, center: int) -> str:
        if name is not None and str(name).strip():
            return str(name)
        if site is None:
            return voice.say("Center {id}", id=center)
        if not str(site).isdecimal():
            return str(site)
        return voice.say("Depot {id}" if existing else "Site {id}", id=site)

    return [best(*row) for row in rows]


def position_fields(table: Table) -> list[Field]:
    """Longitude and latitude in WGS 84, of each row's point or the middle of its box.

    They are x and y as they stand for a table that has no place on the globe.
    """
    xy = wkb.boxes(table.wkb or []).reshape(-1, 2, 2).mean(axis=2)
    if table.crs is not None:
        degrees = Earth(table.crs.find, Feedback()).lonlat(xy, table.crs)
        if np.isfinite(degrees).any() or not len(xy):
            degrees = nearest_turn(degrees, 0.0, 360.0).round(_DEGREE_DECIMALS)
            return list(map(array_field, ("longitude", "latitude"), degrees.T))
    return list(map(array_field, "xy", xy.T))


def covered_spots(tables: Mapping[str, Table]) -> Floats:
    """Positions (n, 2) that a map of the plan must show, with a center first.

    Rows that were left out may lie anywhere, and a hub may be in another town.
    """
    rows = tables["delivery_points"]
    marked = zip(rows.wkb or (), rows.column("status"))
    blobs = [blob for blob, status in marked if status == SERVED or status in UNSERVED_REASONS]
    tours = tables["tours"].wkb if "tours" in tables else None
    boxes = wkb.boxes([*(tables["centers"].wkb or ()), *blobs, *(tours or ())])
    corners = np.vstack([boxes[:, [0, 2]], boxes[:, [1, 3]]])
    return corners[np.isfinite(corners).all(axis=1)]
