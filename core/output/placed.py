"""A checked plan put back on the map: what every output table is built from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..arrays import Floats, Ints
from ..geodata.earth import nearest_turn
from ..geodata.records import Crs
from ..intake.prepare import Prepared
from ..model import Result
from .colors import color_ids
from .marks import Marks, kept_colors, kept_ids


@dataclass(frozen=True, eq=False)
class Placed:
    """`result` may be for a variant of `prepared.problem` with the same points and sites."""

    prepared: Prepared
    result: Result
    marks: Marks = ()

    @property
    def crs(self) -> Crs | None:
        """The CRS of all outputs, which is the points'."""
        return self.prepared.deliveries.layer.crs

    @property
    def turn(self) -> float:
        """See `Earth.turn`."""
        return self.prepared.context.frame.earth.turn(self.crs)

    def on_map(self, km: Floats) -> Floats:
        """Positions (n, 2) in the model's frame as positions in `crs`."""
        return self.prepared.context.frame.from_km(km, self.crs)

    @cached_property
    def center_xy(self) -> Floats:
        """(k, 2) in `crs`, with longitudes counted the way that the points count them."""
        x = self.prepared.deliveries.xy[:, 0]
        from_zero = x.max() > self.turn / 2
        return nearest_turn(self.on_map(self.result.plan.xy), from_zero * self.turn / 2, self.turn)

    @cached_property
    def center_ids(self) -> Ints:
        return kept_ids(self.marks, len(self.result.plan))

    @cached_property
    def colors(self) -> Ints:
        if any(self.marks):
            return kept_colors(self.marks, self.result.plan.xy)
        return color_ids(self.result.plan.xy, self.result.problem.points.xy)
