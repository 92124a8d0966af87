"""What every part of intake works with: the inputs, the frame and the warnings so far."""

from __future__ import annotations

from dataclasses import dataclass, replace
from dataclasses import field as with_default
from functools import partial
from typing import Any

import numpy as np
from shapely.geometry import Polygon

from ...arrays import Floats
from ...distance.roadmap import RoadMap
from ...distance.supply import SupplyRoads
from ...feedback import Feedback
from ...geodata.frame import Frame
from ...geodata.geometry import Spots, read_spots
from ...geodata.records import Field, Inputs, Layer
from ...model import Grid, Sites
from ...settings import SPECS, Settings
from ..fields.coordinates import with_geometry
from ..fields.values import plain_name
from .given import chosen_field, given_layer
from .mismatch import Area, settle
from .strays import FAR_KM, at_null_island

_IN_EXTRAS = {"grid": "grid", "roads": "roads", "excluded": "exclude"}


@dataclass(eq=False)
class Context:
    """`points` is the layer of delivery points, and `points_km` (n, 2) those that count.

    The steps fill in the rest. They outlast the problem's own, to cost other centers later.
    """

    inputs: Inputs
    settings: Settings
    feedback: Feedback
    frame: Frame
    points: Layer
    points_km: Floats
    warnings: list[str]
    extras: dict[str, Any] = with_default(default_factory=dict)
    """For a script's own steps. It also shows `grid`, `roads`, and `excluded` as "exclude"."""
    grid: Grid | None = None
    excluded: list[Polygon] | None = None
    roads: RoadMap | None = None
    site_layers: dict[bool, tuple[Layer, list[Any]]] = with_default(default_factory=dict)
    """The layer of depots (True) and that of candidate sites (False), each with its rows' ids."""
    supply: SupplyRoads | None = None
    unsupplied: Sites = with_default(default_factory=lambda: Sites.at([]))
    """The sites that were left out because no hub can reach them."""
    far_km: float = FAR_KM
    """How far from the delivery points a layer may lie."""

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name in _IN_EXTRAS and value is not None:
            self.extras[_IN_EXTRAS[name]] = value
        elif name == "grid":
            self.extras.setdefault(name, None)

    def layer(self, setting: str) -> Layer | None:
        """The layer that a setting names, or None. A table of coordinates comes with geometry."""
        layer = given_layer(self.inputs, setting)
        if layer is None or SPECS[setting].kind == "table":
            return layer
        layer = with_geometry(layer, self.inputs.find_crs)
        self.warnings += layer.notes
        return layer

    def field(self, layer: Layer, setting: str) -> Field | None:
        """The field of `layer` that a setting names, or None if it names none."""
        return chosen_field(layer, self.settings, setting)

    def warn_if_unchosen(self, layer: Layer, setting: str, *usual: str) -> None:
        """Warn of a field with one of the `usual` names that the setting leaves without effect."""
        if getattr(self.settings, setting) is not None:
            return
        spec = SPECS[setting]
        self.warnings += [
            f"The field '{each.name}' of '{layer.name}' has no effect, because it was not chosen "
            f"as {spec.label.lower()} ({spec.flag})."
            for each in layer.fields
            if plain_name(each.name) in usual and any(each.values)
        ]

    def to_km(self, layer: Layer, xy: Floats, *, connected: bool = True) -> Floats:
        """All the positions (n, 2) of a layer in the frame, NaN where they have no place in it.

        Call it once for a layer: it settles a missing CRS, and refuses a layer that lies elsewhere.
        `connected` positions are vertices, so that the layer may also lie between them.
        """
        if not len(xy):
            return np.empty((0, 2))
        frame = self.frame
        meets = partial(self._is_near, connected)
        area = Area(frame.earth, self.points.name, frame.crs, frame.middle, meets)
        moved = settle(layer, xy, area, [self.points.crs, frame.crs], self.warnings)[1]
        return frame.to_km(moved, frame.crs)

    def spots(self, layer: Layer) -> Spots:
        """The positions in km of a layer of points or polygons. Failed geocodes have none."""
        spots = read_spots(layer, self.feedback)
        km = self.to_km(layer, spots.xy, connected=False)
        failed = at_null_island(self.frame.earth, spots.xy, layer.crs) & ~self.near(km, km)
        usable = np.isfinite(km).all(axis=1) & ~failed
        return replace(spots, xy=km[usable], rows=spots.rows[usable])

    def near(self, low: Floats, high: Floats) -> Any:
        """Whether boxes in km come within reach of the box around the delivery points."""
        least, most = self.points_km.min(axis=0), self.points_km.max(axis=0)
        reach = max(self.far_km, float((most - least).max()))
        return ((low <= most + reach) & (high >= least - reach)).all(axis=-1)

    def _is_near(self, connected: bool, xy: Floats) -> bool:
        km = self.frame.to_km(xy, self.frame.crs)
        km = km[np.isfinite(km).all(axis=1)]
        if connected and len(km):
            return bool(self.near(km.min(axis=0), km.max(axis=0)))
        return bool(self.near(km, km).any())
