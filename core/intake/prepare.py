"""The one way from what a reader read to a valid problem."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..errors import InputError
from ..feedback import Feedback
from ..geodata.earth import Earth
from ..geodata.records import Inputs, Layer
from ..model import Goal, Points, Problem
from ..settings import Settings
from .points.deliveries import Deliveries, read_deliveries
from .points.demand_raster import read_demand_raster
from .points.placement import place
from .raster.cells import read_grid
from .shared.context import Context
from .shared.given import given_raster
from .steps import STEPS


@dataclass(frozen=True, eq=False)
class Prepared:
    """A valid problem, and what is needed to put a plan for it back on the map."""

    problem: Problem
    deliveries: Deliveries
    context: Context


def prepare(inputs: Inputs, settings: Settings, feedback: Feedback | None = None) -> Prepared:
    """Turn inputs into a problem. Raises InputError, with the layer, the cause and the way out."""
    feedback = feedback or Feedback()
    feedback.step("Checking the inputs", 0.0)
    layers = [layer for layer in inputs.layers.values() if isinstance(layer, Layer)]
    warnings = [note for layer in layers for note in layer.notes]
    cells = read_demand_raster(inputs, settings, feedback)
    deliveries = cells or read_deliveries(inputs, settings, feedback)
    raster = given_raster(inputs, settings)
    earth = Earth(inputs.find_crs, feedback)
    # A far-off cell is no failed geocode.
    keep_far = settings.keep_far_points or cells is not None
    deliveries, frame, km = place(deliveries, raster, inputs, earth, keep_far, warnings)
    warnings += [*deliveries.layer.notes, *deliveries.warnings()]
    context = Context(inputs, settings, feedback, frame, deliveries.layer, km, warnings)
    if cells is None:
        context.warn_if_unchosen(deliveries.layer, "demand_field", "demand")
    points = Points(
        km, deliveries.demand, [deliveries.ids[row] for row in deliveries.rows.tolist()]
    )
    problem = Problem(points, None, settings.costs(), settings.rules(), goal=Goal(settings.goal))
    require_sound_curve(problem)
    if raster is not None:
        context.grid = read_grid(context, raster)
        problem = replace(problem, grid=context.grid)
    for step in STEPS:
        problem = step(context, problem)
    context.frame = replace(context.frame, earth=earth.without_cancel())
    return Prepared(replace(problem, warnings=tuple(dict.fromkeys(warnings))), deliveries, context)


def require_sound_curve(problem: Problem) -> None:
    """Refuse an operating cost that is negative at any load that a center can have."""
    costs = problem.costs
    most = min(float(problem.points.demand.sum()), problem.rules.max_load)
    least, load = costs.least_unit_cost(most)
    if costs.operating_weight and least < -1e-9 * costs.curve.absolute.unit_cost(load):
        raise InputError(
            f"The operating curve (--operating-curve) goes negative: it gives {least:.4g} per unit "
            f"at a load of {load:,.6g}, and loads can reach {most:,.6g}. Correct it, or give the "
            "efficient size, unit cost and surcharge instead."
        )
