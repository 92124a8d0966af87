"""The grid model: a problem, a plan, and the check that every plan passes.

Positions are kilometres along the raster's own axes: x along its columns, y down its rows.
"""

from .check import check, cost_plan, goal_value
from .costs import Costs
from .curve import Curve
from .goal import Goal
from .grid import Grid
from .metric import Metric
from .plan import Costing, Outcome, Plan
from .problem import Hubs, Points, Problem, Rules, Sites, Travel
from .result import CurvePoint, Result
from .terms import CENTER_TERMS, COST_TERMS, CostTerm
from .vans import Driven, Tours, Vans

__all__ = [
    "CENTER_TERMS",
    "COST_TERMS",
    "CostTerm",
    "Costing",
    "Costs",
    "Curve",
    "CurvePoint",
    "Driven",
    "Goal",
    "Grid",
    "Hubs",
    "Metric",
    "Outcome",
    "Plan",
    "Points",
    "Problem",
    "Result",
    "Rules",
    "Sites",
    "Tours",
    "Travel",
    "Vans",
    "check",
    "cost_plan",
    "goal_value",
]
