"""Location-routing: centers, and the tours that vans drive from them.

`siting` proposes centers by an estimate of tour cost, and races them on real tours. A `Routing`
holds the tours of one such proposal, and improves them a `Sector` at a time: Clarke and Wright's
`savings`, `two_opt`, and `ruin_recreate` under simulated annealing. `with_pyvrp` adds PyVRP where
it is installed, and `enumeration` solves a handful of stops exactly.
"""

from .parameters import TOURS, TourParameters
from .siting import solve_tours

__all__ = ["TOURS", "TourParameters", "solve_tours"]
