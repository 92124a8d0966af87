"""The tables of optional inputs. A new kind of input is one file and one line here."""

from __future__ import annotations

from typing import Callable

from ..model import Problem
from ..model.grid import ReadWindow
from .context import Context

CellFilter = Callable[[Context, ReadWindow], ReadWindow]
Step = Callable[[Context, Problem], Problem]

CELL_FILTERS: tuple[CellFilter, ...] = ()
"""Each wraps the raster's reader to change or bar cells, before costs are checked."""

STEPS: tuple[Step, ...] = ()
"""Each adds to the problem, which starts with the points, the grid, the costs and the rules."""
