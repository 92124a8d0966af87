"""The three-part cost model: transport, setup and operating."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True)
class Costs:
    """Weights and coefficients. `curve` is (a, b, c) of a q^3 + b q^2 + c q, before weighting."""

    transport_weight: float = 1.0
    transport_basis: str = "demand"
    metric: str = "manhattan"
    setup_weight: float = 1.0
    setup_base: float = 0.0
    operating_weight: float = 1.0
    curve: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @property
    def weighted_curve(self) -> tuple[float, float, float]:
        a, b, c = self.curve
        return self.operating_weight * a, self.operating_weight * b, self.operating_weight * c

    def rates(self, demand: Floats) -> Floats:
        """What one kilometre (or minute) costs for each point. Zero demand travels free."""
        basis = demand if self.transport_basis == "demand" else demand > 0
        return self.transport_weight * basis.astype(float)

    def distance_km(self, dx: Floats, dy: Floats) -> Floats:
        """The length of steps along the grid's axes, under the metric."""
        if self.metric == "manhattan":
            return np.abs(dx) + np.abs(dy)
        return np.sqrt(dx * dx + dy * dy)

    def setup(self, value: Any) -> Any:
        """The setup cost of new centers on raster or site values. Barred stays infinite."""
        barred = np.isinf(value)
        cost = self.setup_base + self.setup_weight * np.where(barred, 0.0, value)
        return np.where(barred, np.inf, cost)

    def operating(self, capacity: Any) -> Any:
        """The weighted operating cost of centers of these capacities."""
        a, b, c = self.weighted_curve
        return ((a * capacity + b) * capacity + c) * capacity

    def least_unit_cost(self, max_load: float) -> tuple[float, float]:
        """The lowest unweighted cost per unit for a load from 0 to `max_load`, and that load."""
        a, b, c = self.curve
        loads = [0.0, max_load]
        if a > 0 and 0 < -b / (2 * a) < max_load:
            loads.append(-b / (2 * a))
        return min(((a * load + b) * load + c, load) for load in loads)


def curve_from_size(
    efficient_size: float | None, unit_cost: float, small_surcharge: float
) -> tuple[float, float, float]:
    """(a, b, c) for a unit cost of U + K (q/Q - 1)^2. Without a size the unit cost is constant."""
    if not efficient_size:
        return 0.0, 0.0, unit_cost
    return (
        small_surcharge / efficient_size**2,
        -2 * small_surcharge / efficient_size,
        unit_cost + small_surcharge,
    )
