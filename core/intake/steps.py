"""The table of optional inputs. A new kind of input is one file and one line here."""

from __future__ import annotations

from typing import Callable

from ..model import Problem
from ..model.grid import ReadWindow
from .companions import require_companions
from .hubs import add_hubs
from .places.open_ground import add_open_ground
from .places.sites import add_sites
from .raster.cells import CELL_FILTERS
from .shared.context import Context
from .travel.distance_table import add_distance_table
from .travel.minutes import add_minutes
from .travel.roads import add_roads
from .vans import add_vans

__all__ = ["CELL_FILTERS", "STEPS", "CellFilter", "Step"]

CellFilter = Callable[[Context, ReadWindow], ReadWindow]
Step = Callable[[Context, Problem], Problem]

STEPS: tuple[Step, ...] = (
    require_companions,
    add_vans,
    add_minutes,
    add_open_ground,
    add_sites,
    add_roads,
    add_distance_table,
    add_hubs,
)
"""Each adds to the problem, which starts with the points, the grid, the costs and the rules."""
