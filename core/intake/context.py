"""What every part of intake works with: the inputs, the frame and the warnings so far."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..feedback import Feedback
from ..settings import SPECS, Settings
from .frame import Frame
from .geometry import Spots, read_spots
from .records import Field, Inputs, Layer, Raster
from .values import require_field


def given_layer(inputs: Inputs, setting: str) -> Layer | None:
    """The vector layer or table that a setting names."""
    record, spec = inputs.layers.get(setting), SPECS[setting]
    if isinstance(record, Raster):
        raise InputError(
            f"'{record.name}' is a raster, but {spec.label} ({spec.flag}) takes {spec.kind}. "
            "Choose another layer."
        )
    return record


def chosen_field(layer: Layer, settings: Settings, setting: str) -> Field | None:
    """The field of `layer` that a setting names, or None if it names none."""
    name = getattr(settings, setting)
    return None if name is None else require_field(layer, name, SPECS[setting].flag)


@dataclass(eq=False)
class Context:
    """`points_km` (n, 2) are the delivery points. A step may leave things for the output in
    `extras`, under its own name.
    """

    inputs: Inputs
    settings: Settings
    feedback: Feedback
    frame: Frame
    points_km: Floats
    warnings: list[str]
    extras: dict[str, Any] = field(default_factory=dict)

    def layer(self, setting: str) -> Layer | None:
        """The layer that a setting names, or None."""
        return given_layer(self.inputs, setting)

    def field(self, layer: Layer, setting: str) -> Field | None:
        """The field of `layer` that a setting names, or None if it names none."""
        return chosen_field(layer, self.settings, setting)

    def to_km(self, layer: Layer, xy: Floats) -> Floats:
        """All the positions (n, 2) of a layer in the frame, NaN where they have no place in it.

        Call it once for a layer: it settles a missing CRS, and refuses a layer that lies elsewhere.
        """
        return self.frame.to_km(xy, layer.crs)

    def spots(self, layer: Layer) -> Spots:
        """The positions in km of a layer of points or polygons, or of a table of coordinates."""
        spots = read_spots(layer, self.feedback)
        km = self.to_km(layer, spots.xy)
        usable = np.isfinite(km).all(axis=1)
        return replace(spots, xy=km[usable], rows=spots.rows[usable])
