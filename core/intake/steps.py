"""The tables of optional inputs. A new kind of input is one file and one line here."""

from __future__ import annotations

from typing import Callable

from ..model import Problem
from ..model.grid import ReadWindow
from .classes import cost_the_classes
from .companions import require_companions
from .context import Context
from .distance_table import add_distance_table
from .exclusions import bar_excluded_cells
from .roads import add_roads
from .sites import add_sites

CellFilter = Callable[[Context, ReadWindow], ReadWindow]
Step = Callable[[Context, Problem], Problem]

CELL_FILTERS: tuple[CellFilter, ...] = (cost_the_classes, bar_excluded_cells)
"""Each wraps the raster's reader to change or bar cells, before costs are checked."""

STEPS: tuple[Step, ...] = (require_companions, add_sites, add_roads, add_distance_table)
"""Each adds to the problem, which starts with the points, the grid, the costs and the rules."""
