"""The prices of a problem. `terms` says how they add up."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Floats
from .curve import Curve
from .metric import Metric


@dataclass(frozen=True)
class Costs:
    """Weights and coefficients. `curve` is before weighting.

    `metric` may be given by its name, and `curve` as a tuple (a, b, c).
    """

    transport_weight: float = 1.0
    transport_basis: str = "demand"
    metric: Metric = Metric.MANHATTAN
    setup_weight: float = 1.0
    setup_base: float = 0.0
    operating_weight: float = 1.0
    curve: Curve = Curve()  # noqa: RUF009
    per_minute: bool = False
    """Whether transport is charged on minutes, and not on kilometres."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "metric", Metric(self.metric))
        object.__setattr__(self, "curve", Curve(*self.curve))

    @cached_property
    def weighted_curve(self) -> Curve:
        return Curve(*(self.operating_weight * each for each in self.curve))

    def rates(self, demand: Floats) -> Floats:
        """What one kilometre (or minute) costs for each point. Zero demand travels free."""
        basis = demand if self.transport_basis == "demand" else demand > 0
        return self.transport_weight * basis.astype(float)

    def distance_km(self, dx: Floats, dy: Floats) -> Floats:
        """The length of steps along the grid's axes, under the metric."""
        return self.metric.km(dx, dy)

    def setup(self, value: Any) -> Any:
        """The setup cost of new centers on raster or site values. Barred stays infinite."""
        barred = np.isinf(value)
        cost = self.setup_base + self.setup_weight * np.where(barred, 0.0, value)
        return np.where(barred, np.inf, cost)

    def operating(self, capacity: Any) -> Any:
        """The weighted operating cost of centers of these capacities."""
        return self.weighted_curve.cost(capacity)

    def least_unit_cost(self, max_load: float) -> tuple[float, float]:
        """The lowest unweighted cost per unit for a load from 0 to `max_load`, and that load."""
        loads = 0.0, min(self.curve.efficient_size or 0.0, max_load), max_load
        return min((self.curve.unit_cost(load), load) for load in loads)


def curve_from_size(
    efficient_size: float | None, unit_cost: float, small_surcharge: float
) -> Curve:
    """The curve with a unit cost of U + K (q/Q - 1)^2. Without a size the unit cost is constant."""
    if not efficient_size:
        return Curve(c=unit_cost)
    a, b = small_surcharge / efficient_size**2, -2 * small_surcharge / efficient_size
    return Curve(a, b, unit_cost + small_surcharge)
