"""The table of output layers. Files, the dock and Processing all take their layers from here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Callable

from .assignments import assignments_table
from .center_reach import center_reach_table
from .centers import centers_table
from .delivery_points import delivery_points_table
from .inbound import inbound_table
from .placed import Placed
from .service_areas import service_areas_table
from .table import Table
from .tours import stops_table, tours_table


@dataclass(frozen=True)
class OutputLayer:
    """`shape` is "point", "line", "polygon" or "any". `build` gives None if it is not wanted."""

    name: str
    title: str
    shape: str
    build: Callable[[Placed], Table | None]
    needs: str | None = None
    """The setting without which no plan has it. A user's own layer may then bear its name."""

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
    OutputLayer("inbound", "Inbound", "line", inbound_table, needs="hubs"),
    OutputLayer("tours", "Tours", "line", tours_table, needs="van_capacity"),
    OutputLayer("stops", "Stops", "point", stops_table, needs="van_capacity"),
)


def layers_brought(values: Mapping[str, Any]) -> list[str]:
    """Of the layers that need a setting, those that a plan under these settings has."""
    return [layer.name for layer in OUTPUT_LAYERS if values.get(layer.needs or "") is not None]
