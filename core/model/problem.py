"""What is to be planned: points, places to build, costs and rules."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..arrays import Bools, Floats, Ints
from .costs import Costs
from .goal import Goal
from .grid import Grid
from .vans import Legs, Vans

TOLERANCE = 1e-9
"""The relative slack on loads and distances, which absorbs rounding in sums."""


@dataclass(frozen=True, eq=False)
class Points:
    """Delivery points: `xy` (n, 2) in km, `demand` (n,) of 0 or more, and ids for messages."""

    xy: Floats
    demand: Floats
    ids: Sequence[Any] | None = None

    def __len__(self) -> int:
        return len(self.demand)

    def id_of(self, index: int) -> Any:
        return int(index) + 1 if self.ids is None else self.ids[index]


@dataclass(frozen=True, eq=False)
class Sites:
    """Listed places, each fit for one center: candidate sites and existing depots.

    `xy` is (m, 2) in km and the rest (m,). `value` stands where the raster's value would.
    `capacity` is infinite where a site has no limit of its own. An existing depot is also required.
    """

    xy: Floats
    value: Floats
    capacity: Floats
    required: Bools
    existing: Bools
    ids: Sequence[Any]

    @classmethod
    def at(
        cls,
        xy: Any,
        *,
        value: Any = 0.0,
        capacity: Any = math.inf,
        required: Any = False,
        existing: Any = False,
        ids: Sequence[Any] | None = None,
    ) -> Sites:
        """Sites at `xy`. Each other argument is one value for all, or one per site."""
        xy = np.asarray(xy, dtype=float).reshape(-1, 2)

        def column(values: Any, dtype: type) -> Any:
            return np.broadcast_to(np.asarray(values, dtype=dtype), len(xy)).copy()

        return cls(
            xy,
            column(value, float),
            column(capacity, float),
            column(required, bool) | column(existing, bool),
            column(existing, bool),
            list(range(1, len(xy) + 1)) if ids is None else ids,
        )

    def __len__(self) -> int:
        return len(self.xy)


@dataclass(frozen=True, eq=False)
class Hubs:
    """Places `xy` (h, 2) that supply the centers, at `cost` per unit of load and km.

    `site_km` (h, m) are the ways to the listed sites, where the metric does not give them.
    """

    xy: Floats
    cost: float
    ids: Sequence[Any]
    site_km: Floats | None = None


class Travel(Protocol):
    """Distances from listed sites to points that no metric gives: along roads, or from a table.

    Both methods return (len(sites), n), infinite where the site cannot reach the point. That is
    all that the check asks. `core.distance` adds the sparse queries. One that is `timed` has a
    method `minutes` of the same form. One that vans can drive has `legs`.
    """

    def km(self, sites: Ints) -> Floats:
        """The length of each trip."""

    def effort(self, sites: Ints) -> Floats:
        """What transport is charged on: kilometres, or minutes."""


@dataclass(frozen=True)
class Rules:
    """Limits on a plan. The count includes existing depots, and `min_load` spares them."""

    min_centers: int = 1
    max_centers: int | None = None
    min_load: float = 0.0
    max_load: float = math.inf
    max_distance_km: float = math.inf
    unserved_cost: float | None = None
    """Per unit of demand left out. None means that every point must be served."""
    max_minutes: float = math.inf
    budget: float = math.inf
    """The most that the setup of all new centers may cost."""
    served_share: float | None = None
    """Of all demand, the least to serve. The rest may then be left out."""
    min_within_share: float = 0.0
    """Of all demand, the least to serve from no farther than `within_km` and `within_minutes`."""
    within_km: float = math.inf
    within_minutes: float = math.inf

    @property
    def budget_for_search(self) -> float:
        """With half of the check's slack, so that the check accepts what a search does."""
        return self.budget * (1 + TOLERANCE / 2)

    @property
    def budget_for_check(self) -> float:
        return self.budget * (1 + TOLERANCE)

    @property
    def budget_for_proof(self) -> float:
        """With twice the check's slack, so that rounding never rules out a plan that it accepts."""
        return self.budget * (1 + 2 * TOLERANCE)

    @property
    def has_reach(self) -> bool:
        return min(self.max_distance_km, self.max_minutes) < math.inf

    @property
    def is_in_minutes(self) -> bool:
        """Whether the limits on trips were given as times."""
        return min(self.max_minutes, self.within_minutes) < math.inf


@dataclass(frozen=True, eq=False)
class Problem:
    """A valid problem. Centers stand on listed `sites`, or anywhere on `grid`'s usable cells.

    `grid` is None when only listed sites may be used, as is always so with `travel`.
    """

    points: Points
    grid: Grid | None = None
    costs: Costs = field(default_factory=Costs)
    rules: Rules = field(default_factory=Rules)
    sites: Sites = field(default_factory=lambda: Sites.at([]))
    travel: Travel | None = None
    warnings: tuple[str, ...] = ()
    goal: Goal = Goal.COST
    speed_kmh: float | None = None
    """The speed of every trip. None if trips are not timed, or if `travel` times them itself."""
    has_km: bool = True
    """False for a table of minutes. It is held as kilometres at 60 km/h, which nobody is shown."""
    vans: Vans | None = None
    """With vans, transport is the cost of their tours."""
    hubs: Hubs | None = None

    @property
    def legs(self) -> Legs | None:
        """The drives between points and listed sites. None where the metric gives them."""
        drivable: Any = self.travel
        return None if drivable is None else drivable.legs

    def supply(self, xy: Floats, sites: Ints) -> tuple[Ints, Floats]:
        """For centers at `xy` (k, 2), on sites or FREE: the nearest hub, and the km from it."""
        hubs = self.hubs
        if hubs is None:
            return np.zeros(len(xy), np.intp), np.zeros(len(xy))
        ways = hubs.site_km
        km = self.costs.metric.between(hubs.xy, xy) if ways is None else ways[:, sites]
        return km.argmin(axis=0), km.min(axis=0)

    def inbound_rates(self, xy: Floats, sites: Ints) -> Floats:
        """(k,) what it costs to supply those centers with one unit. Infinite if no hub can."""
        km = self.supply(xy, sites)[1]
        return np.multiply(km, self.hub_cost, out=np.full(len(km), np.inf), where=np.isfinite(km))

    @property
    def hub_cost(self) -> float:
        return 0.0 if self.hubs is None else self.hubs.cost

    def at_hub_cost(self, cost: float) -> Problem:
        """The same problem. Even at no cost, a site that no hub can reach cannot serve."""
        return self if self.hubs is None else replace(self, hubs=replace(self.hubs, cost=cost))

    @cached_property
    def is_supplied(self) -> Bools:
        """(m,) whether a hub can reach each listed site, or none is needed."""
        ways = None if self.hubs is None else self.hubs.site_km
        return np.ones(len(self.sites), bool) if ways is None else np.isfinite(ways).any(axis=0)

    @cached_property
    def site_inbound(self) -> Floats:
        """(m,) `inbound_rates` of the listed sites, but 0 where `site_max_load` bars any load."""
        rates = self.inbound_rates(self.sites.xy, np.arange(len(self.sites)))
        return np.where(self.is_supplied, rates, 0.0)

    @cached_property
    def rates(self) -> Floats:
        """(n,) the cost of one unit of effort for each point."""
        return self.costs.rates(self.points.demand) * self.charged_per_effort

    @property
    def charged_per_effort(self) -> float:
        """At one speed effort stays in km, even where minutes are charged."""
        return 60 / self.speed_kmh if self.costs.per_minute and self.speed_kmh else 1.0

    @property
    def is_timed(self) -> bool:
        return self.speed_kmh is not None or getattr(self.travel, "timed", False)

    @property
    def may_leave_out(self) -> bool:
        rules, is_partial = self.rules, self.goal in (Goal.COVERAGE, Goal.FEWEST)
        return is_partial or rules.unserved_cost is not None or rules.served_share is not None

    @cached_property
    def has_load_limits(self) -> bool:
        rules, total = self.rules, self.points.demand.sum()
        return bool(rules.min_load > 0 or self.site_max_load.min(initial=rules.max_load) < total)

    @cached_property
    def site_setup(self) -> Floats:
        """(m,) the setup cost of each listed site."""
        return np.where(self.sites.existing, 0.0, self.costs.setup(self.sites.value))

    @cached_property
    def site_max_load(self) -> Floats:
        return np.where(self.is_supplied, np.minimum(self.sites.capacity, self.rules.max_load), 0.0)

    @cached_property
    def site_min_load(self) -> Floats:
        return np.where(self.sites.existing, 0.0, self.rules.min_load)

    @cached_property
    def count_range(self) -> tuple[int, int]:
        """The fewest and the most centers that a plan can have."""
        required = int(self.sites.required.sum())
        most = len(self.points) + required
        if self.grid is None:
            most = min(most, len(self.sites))
        if self.rules.max_centers is not None:
            most = min(most, self.rules.max_centers)
        return max(self.rules.min_centers, required), most

    @cached_property
    def most_affordable(self) -> int:
        """The most centers that a plan can have, given the budget as well."""
        required, most = self.sites.required, self.count_range[1]
        if self.rules.budget == math.inf:
            return most
        setups = self.site_setup[~required]
        if self.grid is not None:
            setups = np.append(setups, np.full(most, self.costs.setup(self.grid.minima.min())))
        left = self.rules.budget_for_proof - self.site_setup[required].sum()
        return min(most, int(required.sum() + (np.sort(setups).cumsum() <= left).sum()))

    def limits_at(self, sites: Ints) -> tuple[Floats, Floats, Bools]:
        """The least and the most load of centers on sites or FREE, and whether each must open."""
        least, most, required = self._limits
        return least[sites], most[sites], required[sites]

    @cached_property
    def _limits(self) -> tuple[Floats, Floats, Bools]:
        """One entry for each site, and a last one, where FREE points."""
        return (
            np.append(self.site_min_load, self.rules.min_load),
            np.append(self.site_max_load, self.rules.max_load),
            np.append(self.sites.required, False),
        )

    def site_km(self, sites: Ints) -> Floats:
        """(len(sites), n) kilometres from listed sites to every point."""
        if self.travel is not None:
            return self.travel.km(sites)
        return self.costs.metric.between(self.sites.xy[sites], self.points.xy)

    def site_effort(self, sites: Ints) -> Floats:
        """Like `site_km`, in the unit that transport is charged on."""
        return self.site_km(sites) if self.travel is None else self.travel.effort(sites)

    def site_minutes(self, sites: Ints) -> Floats:
        """Like `site_km`, for a problem that `is_timed`."""
        if self.speed_kmh is not None:
            return self.site_km(sites) * (60 / self.speed_kmh)
        timed: Any = self.travel
        return timed.minutes(sites)
