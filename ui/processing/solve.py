"""depotsiter:solve"""

from __future__ import annotations

from ...core.output.solved import SolvedPlan
from ...core.pipeline import make_plan
from .base import Run
from .plan_algorithm import PlanAlgorithm


class Solve(PlanAlgorithm):
    NAME = "solve"
    TITLE = "Plan distribution centers"
    HELP = (
        "Chooses how many distribution centers to build, where, how large, and which delivery "
        "points each serves, at the least total of transport, setup and operating cost.\n"
        "Other goals are the most demand within a reach ('coverage'), the fewest centers that "
        "serve the demand within a reach ('fewest'), and the shortest longest trip ('worst-trip'). "
        "The reach is the maximum distance or time. The first and the last need a count or a "
        "budget.\n"
        "Give a raster of setup costs, or candidate sites, and a layer of delivery points. Cells "
        "without data are barred to centers. Outputs are in the points' CRS, and distances are in "
        "kilometres on the ground.\n"
        "Operating cost per unit is lowest, the unit cost, at the efficient size. It is higher by "
        "the surcharge at a very small center, and at one of twice that size.\n"
        "The solver 'auto' also proves a bound: no plan can do better on the goal. The gap is "
        "the most that a better plan could gain.\n"
        "Load limits, existing depots and roads are among the advanced parameters. "
        "Rest the pointer on a parameter for its help."
    )

    def make(self, run: Run) -> SolvedPlan:
        return make_plan(run.inputs, run.settings, run.feedback)
