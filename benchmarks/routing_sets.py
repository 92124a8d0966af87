"""The published instances of routing and of location-routing, each costed by its own rule."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.distance.interface import Distances
from ..core.model import Costs, Metric, Points, Problem, Sites, Vans


@dataclass(frozen=True, eq=False)
class Rounded(Distances):
    """Straight lines between `xy`, which holds n points and then the sites, in whole numbers."""

    xy: Floats
    n: int
    rule: Callable[[Floats], Floats]

    @property
    def legs(self) -> Rounded:
        return self

    def km(self, sites: Ints) -> Floats:
        return self.rule(Metric.EUCLIDEAN.between(self.xy[self.n + sites], self.xy[: self.n]))

    def along(self, origin: Ints, target: Ints) -> Floats:
        steps = (axis.take(origin) - axis.take(target) for axis in self.xy.T)
        return np.broadcast_to(self.rule(Metric.EUCLIDEAN.km(*steps)), (2, len(origin)))


def routing(path: Path) -> Problem:
    """VRPLIB, where node 1 is the depot and each leg is rounded to the nearest."""
    head, places, demands, _ = re.split(r"\w+_SECTION", path.read_text(encoding="utf-8"))
    xy = np.array(places.split(), float).reshape(-1, 3)[:, 1:]
    demand = np.array(demands.split(), float)[3::2]
    capacity = float(re.findall(r"CAPACITY\s*:\s*(\d+)", head)[0])
    sites = Sites.at(xy[:1], existing=True)
    return _problem(xy[1:], demand, sites, Vans(capacity), lambda km: np.floor(km + 0.5))


def location_routing(path: Path) -> Problem:
    """Each leg is 100 times its length, rounded up."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".json":
        given = json.loads(text)
        points, sites = (
            np.array([[row[key] for key in ("x", "y", *keys)] for row in given[name]], float)
            for name, keys in (("customers", ["demand"]), ("depots", ["capacity", "costs"]))
        )
        van = given["vehicle_capacity"], given["vehicle_costs"]
    else:
        numbers = np.array(text.split(), float)
        n, m = numbers[:2].astype(int)
        parts = np.split(numbers[2:], np.cumsum([2 * m, 2 * n, 1, m, n, m, 1]))
        sites = np.column_stack([parts[0].reshape(m, 2), parts[3], parts[5]])
        points, van = np.column_stack([parts[1].reshape(n, 2), parts[4]]), (*parts[2], *parts[6])
    listed = Sites.at(sites[:, :2], capacity=sites[:, 2], value=sites[:, 3])
    vans = Vans(float(van[0]), tour_cost=float(van[1]))
    return _problem(points[:, :2], points[:, 2], listed, vans, lambda km: np.ceil(100 * km))


def _problem(
    xy: Floats, demand: Floats, sites: Sites, vans: Vans, rule: Callable[[Floats], Floats]
) -> Problem:
    travel = Rounded(np.concatenate([xy, sites.xy]), len(xy), rule)
    costs = Costs(metric=Metric.EUCLIDEAN)
    return Problem(Points(xy, demand), costs=costs, sites=sites, travel=travel, vans=vans)
