"""Road lines as straight segments between shared vertices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from .junctions import Vertices, find_junctions
from .segments import spread

FORWARD, BOTH_WAYS, BACKWARD = 1, 0, -1


@dataclass(frozen=True, eq=False)
class Streets:
    """Segments from vertex `tail` to vertex `head` of `xy` (v, 2), in the order of their lines.

    A segment may always be driven from tail to head. `drawn` is false for the links that close
    small gaps between lines: they can be driven, but nothing snaps to them.
    """

    xy: Floats
    tail: Ints
    head: Ints
    two_way: Bools
    speed_kmh: Floats
    drawn: Bools
    frontage: Bools = None  # type: ignore[assignment]
    """Whether a door can open on the segment, which it cannot on a motorway, tunnel or bridge."""
    n_overpasses: int = 0
    """The places where lines share a position, and were kept apart by their levels."""

    def __post_init__(self) -> None:
        if self.frontage is None:
            object.__setattr__(self, "frontage", np.ones(len(self.tail), bool))

    @cached_property
    def km(self) -> Floats:
        return np.hypot(*(self.xy[self.head] - self.xy[self.tail]).T)

    def reversed(self) -> Streets:
        """Every segment the other way round, in the opposite order so that lines stay whole."""
        same = {
            name: getattr(self, name)[::-1]
            for name in ("two_way", "speed_kmh", "drawn", "frontage")
        }
        return replace(self, tail=self.head[::-1], head=self.tail[::-1], **same)

    def ends(self, segments: Ints) -> tuple[Floats, Floats]:
        return self.xy[self.tail[segments]], self.xy[self.head[segments]]


def join_lines(
    xy: Floats,
    counts: Ints,
    direction: Ints,
    speed_kmh: Floats,
    tolerance_km: float,
    *,
    level: Floats | float = 0.0,
    frontage: Bools | bool = True,
    height_m: Floats | float = np.nan,
    reprojected: bool = False,
) -> Streets:
    """Streets from lines of `counts` vertices each, laid end to end in `xy`.

    `height_m` holds one value per vertex, and the other arrays one per line. `junctions` says
    where lines join.
    """
    line, rank = spread(counts)
    mirrored = np.arange(len(xy)) + counts[line] - 1 - 2 * rank
    order = np.where(direction[line] == BACKWARD, mirrored, np.arange(len(xy)))
    level, height_m = np.broadcast_to(level, len(counts)), np.broadcast_to(height_m, len(xy))
    drawn = Vertices(xy[order], line, level[line], height_m[order])
    vertices, node, (one, other), n_overpasses = find_junctions(drawn, tolerance_km, reprojected)
    line, steps = vertices.line, vertices.steps
    steps = steps[node[steps] != node[steps + 1]]
    starts = np.concatenate([steps, one])
    is_drawn = np.arange(len(starts)) < len(steps)
    return Streets(
        xy=vertices.xy[np.unique(node, return_index=True)[1]],
        tail=node[starts],
        head=node[np.concatenate([steps + 1, other])],
        two_way=(direction[line[starts]] == BOTH_WAYS) | ~is_drawn,
        speed_kmh=speed_kmh[line[starts]],
        drawn=is_drawn,
        frontage=np.broadcast_to(frontage, len(counts))[line[starts]],
        n_overpasses=n_overpasses,
    )
