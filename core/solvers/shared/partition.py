"""A solution in hand: clusters, each a center with its points, that partition the points."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...model import Plan, Problem
from ...model.check import setup_costs
from ...model.plan import FREE
from ...model.terms import Usage, center_cost
from .instance import Instance
from .objective import SLACK

LEAST_VIOLATION = 1e-3
"""The least that a broken load limit adds to `violation`, however small the excess."""


@dataclass(frozen=True, eq=False)
class Cluster:
    """`members` are points of an instance. Those left unserved stay with a center near them.

    `violation` is 0 when every rule holds, and `cost` leaves out the trips that break one.
    """

    x: float
    y: float
    site: int
    setup: float
    members: Ints
    served: Bools
    cost: float
    violation: float


Partition = list[Cluster]


class Score(NamedTuple):
    """Compared in this order: the lower, the better."""

    violation: float
    cost: float

    @property
    def is_feasible(self) -> bool:
        return self.violation == 0

    def gains_on(self, before: Score, share: float) -> bool:
        """Whether the violation fell markedly, or the cost by more than this share."""
        return self.violation < 0.99 * before.violation or (
            self.violation <= before.violation and self.cost < before.cost * (1 - share)
        )


def score(partition: Partition) -> Score:
    return Score(round(sum(c.violation for c in partition), 9), sum(c.cost for c in partition))


def overspends(clusters: Iterable[Cluster], budget: float) -> bool:
    return budget < np.inf and sum(each.setup for each in clusters) > budget * SLACK


@dataclass(frozen=True, eq=False)
class Centers:
    """Centers, or places for them, as arrays, (k,)."""

    x: Floats
    y: Floats
    site: Ints
    setup: Floats

    @classmethod
    def of(cls, partition: Partition) -> Centers:
        x, y, site, setup = np.array([(c.x, c.y, c.site, c.setup) for c in partition]).T
        return cls(x, y, site.astype(np.intp), setup)

    @classmethod
    def of_plan(cls, problem: Problem, plan: Plan) -> Centers:
        return cls(plan.xy[:, 0], plan.xy[:, 1], plan.sites, setup_costs(problem, plan))

    @classmethod
    def at_sites(cls, problem: Problem, sites: Ints) -> Centers:
        x, y = problem.sites.xy[sites].T
        return cls(x, y, sites, problem.site_setup[sites])

    @classmethod
    def free(cls, xy: Floats, setup: Floats) -> Centers:
        return cls(xy[:, 0], xy[:, 1], np.full(len(xy), FREE), setup)

    @classmethod
    def none(cls) -> Centers:
        return cls.free(np.zeros((0, 2)), np.zeros(0))

    def only(self, which: Ints | Bools | slice) -> Centers:
        return Centers(*(values[which] for values in vars(self).values()))

    def joined(self, *others: Centers) -> Centers:
        columns = zip(*(vars(each).values() for each in (self, *others)))
        return Centers(*map(np.concatenate, columns))

    @property
    def xy(self) -> Floats:
        return np.stack([self.x, self.y], axis=1)

    def __len__(self) -> int:
        return len(self.x)


@dataclass(frozen=True, eq=False)
class Pool:
    """Good places for centers, and the load that each is expected to have."""

    places: Centers
    load: Floats

    def only(self, which: Ints | Bools) -> Pool:
        return Pool(self.places.only(which), self.load[which])

    def joined(self, *others: Pool) -> Pool:
        places = self.places.joined(*(each.places for each in others))
        return Pool(places, np.concatenate([each.load for each in (self, *others)]))

    def __len__(self) -> int:
        return len(self.load)


def homes(partition: Partition, size: int) -> tuple[Ints, Bools]:
    """For each of an instance's points: its cluster, and whether it is served."""
    home, served = np.zeros(size, dtype=np.intp), np.zeros(size, dtype=bool)
    members = np.concatenate([c.members for c in partition])
    home[members] = np.repeat(np.arange(len(partition)), [len(c.members) for c in partition])
    served[members] = np.concatenate([c.served for c in partition])
    return home, served


def build_partition(instance: Instance, centers: Centers, home: Ints, served: Bools) -> Partition:
    """Cost these centers with these points. One that serves nobody is a violation."""
    objective, count = instance.objective, len(centers)
    points = np.arange(instance.size)
    demand = instance.demand[:-1]
    trips = instance.trips(centers.x[home], centers.y[home], centers.site[home], points)
    trips = np.where(served, trips, demand * (instance.problem.rules.unserved_cost or 0.0))
    broken = objective.is_forbidden(trips)
    load = np.bincount(home, demand * served, count)
    least, most, required = instance.problem.limits_at(centers.site)
    excess = objective.excess(load, least, most)
    used = Usage(np.bincount(home, trips * ~broken, count), centers.setup, load)
    cost = center_cost(instance.problem.costs, used)
    violation = (
        np.bincount(home, trips * broken, count) / objective.big_m
        + excess
        + LEAST_VIOLATION * (excess > 0)
        + ((np.bincount(home, served, count) == 0) & ~required)
    )
    order = np.argsort(home, kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(home, minlength=count))[:-1])
    places = (each.tolist() for each in (centers.x, centers.y, centers.site, centers.setup))
    flags = (served[members] for members in groups)
    return list(map(Cluster, *places, groups, flags, cost.tolist(), violation.tolist()))


def transfer(partition: Partition, old: Instance, new: Instance) -> Partition:
    """The same centers on another instance, whose points each follow one of their real points."""
    if old is new:
        return partition
    home, served = homes(partition, old.size)
    twin = np.zeros(new.size, dtype=np.intp)
    twin[new.group] = old.group
    return build_partition(new, Centers.of(partition), home[twin], served[twin])
