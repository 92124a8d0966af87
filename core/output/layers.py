"""The table of output layers. Files, the dock and Processing all take their layers from here."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

from .assignments import assignments_table
from .center_reach import center_reach_table
from .centers import centers_table
from .delivery_points import delivery_points_table
from .inbound import inbound_table
from .placed import Placed
from .service_areas import service_areas_table
from .table import Table


@dataclass(frozen=True)
class OutputLayer:
    """`shape` is "point", "line", "polygon" or "any". `build` gives None if it is not wanted."""

    name: str
    title: str
    shape: str
    build: Callable[[Placed], Table | None]

    @property
    def parameter(self) -> str:
        """The name of the sink in Processing."""
        return self.name.upper()


OUTPUT_LAYERS = (
    OutputLayer("centers", "Centers", "point", centers_table),
    OutputLayer("assignments", "Assignments", "line", assignments_table),
    OutputLayer("delivery_points", "Delivery points", "any", delivery_points_table),
    OutputLayer("service_areas", "Service areas", "polygon", service_areas_table),
    OutputLayer("center_reach", "Reach", "any", center_reach_table),
    OutputLayer("inbound", "Inbound", "line", inbound_table),
)
