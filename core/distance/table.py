"""Travel on a matrix of distances."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class TableTravel:
    """`distances` is (sites, points), infinite where a site cannot serve a point."""

    distances: Floats

    def km(self, sites: Ints) -> Floats:
        return self.distances.take(sites, axis=0)

    def effort(self, sites: Ints) -> Floats:
        return self.km(sites)
