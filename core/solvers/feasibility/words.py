"""Phrases that the explanations share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Callable

from ...arrays import Ints
from ...model.problem import Problem

OPENING = "No plan is possible. "
NO_PLAN_YET = "The run was cancelled before it found a plan that obeys the rules."
LEAVE_OUT = "set a cost for unserved demand (--unserved-cost)"

_NAMED = 5


def amount(value: float) -> str:
    return f"{value:,.8g}" if value < 1e8 else f"{value:,.0f}"


def rounded_up(value: float) -> str:
    """A limit of three significant digits that `value` keeps."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return amount(math.ceil(value / step - 1e-7) * step)


def trip(problem: Problem, km: float, rounded: Callable[[float], str] = amount) -> str:
    """A limit on trips, in the unit that the rules state it in."""
    if problem.speed_kmh and (problem.rules.is_in_minutes or not problem.has_km):
        return f"{rounded(km * 60 / problem.speed_kmh)} min"
    return f"{rounded(km)} km"


def trip_flag(problem: Problem, is_within: bool = False) -> str:
    unit = "minutes" if problem.rules.is_in_minutes else "distance"
    return f"--{'within' if is_within else 'max'}-{unit}"


def further(problem: Problem) -> str:
    measure = "time" if problem.rules.is_in_minutes else "distance"
    return f"raise the maximum {measure} ({trip_flag(problem)})"


def place(problem: Problem) -> str:
    kind = "site" if problem.grid is None else "buildable cell"
    return kind + " or existing depot" * bool(problem.sites.existing.any())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def point_ids(problem: Problem, points: Ints) -> str:
    """As in "ids 17, 204, 880"."""
    return _ids([problem.points.id_of(index) for index in points[:_NAMED]], len(points))


def site_ids(problem: Problem, sites: Ints) -> str:
    return _ids([problem.sites.ids[index] for index in sites[:_NAMED]], len(sites))


def some_points(problem: Problem, points: Ints) -> str:
    """As in "3 of 1,065 points (ids 17, 204, 880)"."""
    whole = counted(len(problem.points), "point")
    return f"{len(points):,} of {whole} ({point_ids(problem, points)})"


def allow(count: int) -> str:
    return f"allow {count:,} or more centers (--max-centers, --exact-centers)"


def either(ways: Sequence[str]) -> str:
    """The ways out as one sentence. Empty ones are skipped."""
    *first, last = filter(None, ways)
    text = f"{', '.join(first)}, or {last}." if first else f"{last}."
    return text[0].upper() + text[1:]


def _ids(shown: Sequence[Any], count: int) -> str:
    more = f" and {count - len(shown):,} more" if count > len(shown) else ""
    return f"{'id' if count == 1 else 'ids'} {', '.join(map(str, shown))}{more}"
