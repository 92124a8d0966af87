"""Settings of the cost model."""

from __future__ import annotations

from dataclasses import dataclass

from ..errors import InputError
from ..model import Costs, Curve, Metric
from ..model.costs import curve_from_size
from .spec import setting


@dataclass(frozen=True)
class CostSettings:
    transport_weight: float = setting(
        1.0,
        "float",
        "Costs",
        "Transport cost",
        "The cost of carrying one unit of demand for one kilometre, or for one minute where trips "
        "are charged by time.",
        unit="per unit and km or min",
    )
    transport_basis: str = setting(
        "demand",
        "choice",
        "Costs",
        "Charge transport per",
        "'demand' multiplies each trip by the point's demand; 'point' charges each trip once.",
        choices=("demand", "point"),
        advanced=True,
    )
    metric: str = setting(
        "manhattan",
        "choice",
        "Costs",
        "Distance",
        "'manhattan' is city-block distance along the raster's axes; 'euclidean' a straight line.",
        choices=("manhattan", "euclidean"),
    )
    setup_weight: float = setting(
        1.0,
        "float",
        "Costs",
        "Setup weight",
        "Multiplies the raster's value under a center, or a candidate site's cost.",
        unit="× cell value",
    )
    setup_base: float = setting(
        0.0,
        "float",
        "Costs",
        "Base setup cost",
        "What every new center costs, wherever it stands.",
        unit="per center",
    )
    efficient_size: float | None = setting(
        None,
        "float",
        "Costs",
        "Efficient size",
        "The load at which a center's operating cost per unit is lowest.",
        minimum=1e-9,
        unit="units",
    )
    unit_cost: float = setting(
        0.0,
        "float",
        "Costs",
        "Unit cost",
        "The operating cost per unit of demand at the efficient size.",
        unit="per unit",
    )
    small_surcharge: float = setting(
        0.0,
        "float",
        "Costs",
        "Small-center surcharge",
        "The extra cost per unit at a very small center, and at one of twice the efficient size.",
        unit="per unit",
    )
    operating_weight: float = setting(
        1.0, "float", "Costs", "Operating weight", "Multiplies the operating cost.", advanced=True
    )
    operating_curve: tuple[float, float, float] | None = setting(
        None,
        "curve",
        "Costs",
        "Operating curve",
        "a,b,c for an operating cost of a q^3 + b q^2 + c q at capacity q. It takes the place "
        "of the efficient size, the unit cost and the surcharge.",
        advanced=True,
    )

    def costs(self) -> Costs:
        """The cost model that these settings describe."""
        if self.operating_curve and (self.efficient_size or self.unit_cost or self.small_surcharge):
            raise InputError(
                "Give either the operating curve (--operating-curve) or the efficient size, unit "
                "cost and surcharge, not both."
            )
        if self.small_surcharge and not self.efficient_size:
            raise InputError(
                "The small-center surcharge (--small-surcharge) needs an efficient size "
                "(--efficient-size). Give one, or set the surcharge to 0."
            )
        from_size = curve_from_size(self.efficient_size, self.unit_cost, self.small_surcharge)
        return Costs(
            transport_weight=self.transport_weight,
            transport_basis=self.transport_basis,
            metric=Metric(self.metric),
            setup_weight=self.setup_weight,
            setup_base=self.setup_base,
            operating_weight=self.operating_weight,
            curve=Curve(*(self.operating_curve or from_size)),
        )
