"""The grid model: a problem, a plan, and the check that every plan passes.

Positions are kilometres along the raster's own axes: x along its columns, y down its rows.
"""

from .check import check, cost_plan
from .costs import Costs
from .grid import Grid
from .plan import Costing, Outcome, Plan
from .problem import Points, Problem, Rules, Sites, Travel
from .result import CurvePoint, Result

__all__ = [
    "Costing",
    "Costs",
    "CurvePoint",
    "Grid",
    "Outcome",
    "Plan",
    "Points",
    "Problem",
    "Result",
    "Rules",
    "Sites",
    "Travel",
    "check",
    "cost_plan",
]
