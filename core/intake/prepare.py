"""The one way from what a reader read to a valid problem."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..errors import InputError
from ..feedback import Feedback
from ..model import Grid, Points, Problem
from ..settings import Settings
from .context import Context, given_layer
from .deliveries import Deliveries, read_deliveries
from .earth import Earth
from .frame import make_frame
from .records import Inputs, Raster
from .steps import CELL_FILTERS, STEPS


@dataclass(frozen=True, eq=False)
class Prepared:
    """A valid problem, and what is needed to put a plan for it back on the map."""

    problem: Problem
    deliveries: Deliveries
    context: Context


def prepare(inputs: Inputs, settings: Settings, feedback: Feedback | None = None) -> Prepared:
    """Turn inputs into a problem. Raises InputError, with the layer, the cause and the way out."""
    feedback = feedback or Feedback()
    layer, raster = given_layer(inputs, "points"), inputs.layers.get("raster")
    if layer is None:
        raise InputError("Choose a layer of delivery points (--points).")
    raster = raster if isinstance(raster, Raster) else None
    deliveries = read_deliveries(layer, settings, feedback)
    earth = Earth(inputs.find_crs, feedback)
    crs = raster.crs if raster else layer.crs
    xy = earth.transform(deliveries.xy, layer.crs, crs)
    frame = make_frame(earth, crs, raster.geotransform if raster else None, xy)
    context = Context(inputs, settings, feedback, frame, frame.to_km(xy, crs), [])
    grid = None
    if raster:

        def read(top: int, bottom: int, left: int, right: int):  # noqa: ANN202
            return raster.read(settings.band, top, bottom, left, right)

        for cell_filter in CELL_FILTERS:
            read = cell_filter(context, read)
        grid = Grid.scan(read, raster.shape, frame.cell_km, feedback)
    ids = [deliveries.ids[row] for row in deliveries.rows.tolist()]
    points = Points(context.points_km, deliveries.demand, ids)
    problem = Problem(points, grid, settings.costs(), settings.rules())
    for step in STEPS:
        problem = step(context, problem)
    context.frame = replace(frame, earth=earth.without_cancel())
    return Prepared(replace(problem, warnings=tuple(context.warnings)), deliveries, context)
