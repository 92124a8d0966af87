"""Settings of the studies. They come on top of `Settings`, which describes each single run."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import Any

from ..errors import InputError
from . import SPECS
from .spec import Spec, setting

MOST_VALUES = 200

OF_THE_VAN = ("van-capacity", "km-cost", "tour-cost", "max-tour-minutes", "stop-minutes")
VARIED = (
    "centers",
    "demand-growth",
    "transport-weight",
    "setup-weight",
    "setup-base",
    "operating-weight",
    "efficient-size",
    "unit-cost",
    "small-surcharge",
    "min-load",
    "max-load",
    "max-distance",
    "unserved-cost",
    "max-minutes",
    "budget",
    "served-share",
    "min-within-share",
    "hub-cost",
    *OF_THE_VAN,
)
"""What a sweep can vary. All but the first two are the flags of settings."""

_LIST = "Separate values with commas. 10:50:10 stands for 10 to 50 in steps of 10."


@dataclass(frozen=True)
class CommandSettings:
    """Settings that check themselves. A value that is not allowed raises InputError."""

    def __post_init__(self) -> None:
        for spec in self.specs().values():
            value = getattr(self, spec.name)
            if isinstance(value, (list, tuple, range)):
                value = ",".join(map(str, value))
            object.__setattr__(self, spec.name, spec.read(value))

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        ordered = sorted(fields(cls), key=lambda each: each.name == "overwrite")
        return {each.name: Spec(each.name, each.default, **each.metadata) for each in ordered}

    def _names(self, name: str, allowed: tuple[str, ...]) -> list[str]:
        spec = self.specs()[name]
        one = Spec(name, None, "choice", spec.group, spec.label, "", choices=allowed)
        return list(dict.fromkeys(one.read(part.lower()) for part in self._parts(name)))

    def _numbers(self, name: str, kind: str, minimum: float) -> list[Any]:
        """The distinct numbers of a list such as "2,4,10:50:10", in rising order."""
        spec = self.specs()[name]
        one = Spec(name, None, kind, spec.group, spec.label, "", minimum=minimum)
        numbers: set[float] = set()
        for part in self._parts(name):
            ends = [one.read(end) for end in part.split(":")]
            start, stop, step = [*ends, 1][:3] if len(ends) > 1 else (ends[0], ends[0], 1)
            if len(ends) > 3 or None in ends or step <= 0 or stop < start:
                raise InputError(f"{spec.label} ({spec.flag}) cannot take '{part}'. {_LIST}")
            count = math.floor(min((stop - start) / step, MOST_VALUES) + 1e-9) + 1
            numbers.update(one.read(f"{start + step * index:.14g}") for index in range(count))
        if len(numbers) > MOST_VALUES:
            raise InputError(f"{spec.label} ({spec.flag}) takes at most {MOST_VALUES} values.")
        return sorted(numbers)

    def _parts(self, name: str) -> list[str]:
        text, spec = getattr(self, name), self.specs()[name]
        parts = (text or "").replace(",", " ").split()
        if text is not None and not parts:
            raise InputError(f"{spec.label} ({spec.flag}) holds no value. Give at least one.")
        return parts


@dataclass(frozen=True)
class StudySettings(CommandSettings):
    overwrite: bool = setting(
        False,
        "bool",
        "Study",
        "Start afresh",
        "Replace the study that is in the output. Without this it goes on from its finished runs.",
    )


@dataclass(frozen=True)
class CompareSettings(StudySettings):
    solvers: str = setting(
        "pso,de,abc,ldes", "text", "Study", "Solvers", "The optimizers to compare, with commas."
    )
    encodings: str = setting(
        "tes,rpk", "text", "Study", "Encodings", "The encodings to run each optimizer on."
    )
    runs: int = setting(
        30,
        "int",
        "Study",
        "Runs",
        "How often each pairing runs, with seeds that count up from the seed.",
        minimum=1,
        maximum=1000,
    )
    point_counts: str | None = setting(
        None,
        "text",
        "Study",
        "Point counts",
        f"Repeat the study on random samples of this many points. {_LIST}",
    )
    center_counts: str | None = setting(
        None,
        "text",
        "Study",
        "Center counts",
        f"Repeat the study with each of these as the most centers. {_LIST}",
    )
    reference_time: float = setting(
        10.0,
        "float",
        "Study",
        "Reference time",
        "The time limit of 'auto', which solves each case once as a reference. 0 leaves it out.",
        maximum=SPECS["time_limit"].maximum,
        unit="s",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.pairings():
            raise InputError(
                "Solvers (--solvers) must name one of pso, de, abc and ldes. 'auto' is the "
                "reference that they are compared with."
            )
        self.cases()

    def pairings(self) -> list[tuple[str, str]]:
        """(solver, encoding)"""
        solvers = self._names("solvers", SPECS["solver"].choices)
        encodings = self._names("encodings", SPECS["encoding"].choices)
        return [(solver, each) for solver in solvers if solver != "auto" for each in encodings]

    def cases(self) -> list[tuple[int | None, int | None]]:
        """(points, most centers), with None where the problem's own is meant."""
        points, centers = (
            self._numbers(name, "int", 1) or [None] for name in ("point_counts", "center_counts")
        )
        return [(count, most) for count in points for most in centers]


@dataclass(frozen=True)
class SweepSettings(StudySettings):
    vary: str = setting(
        "centers",
        "choice",
        "Study",
        "Vary",
        "What changes between scenarios: the exact number of centers, the growth of all demand in "
        "per cent, or a setting.",
        choices=VARIED,
    )
    values: str | None = setting(
        None, "text", "Study", "Values", f"One scenario is solved for each. {_LIST}"
    )
    same_site_km: float | None = setting(
        None,
        "float",
        "Study",
        "Same-site distance",
        "Centers of different scenarios count as one site when this near. Without it, half the "
        "mean distance from a point to its center.",
        unit="km",
        advanced=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.numbers():
            raise InputError(f"Give the values of '{self.vary}' to try (--values). {_LIST}")

    def numbers(self) -> list[float]:
        if self.vary == "centers":
            return self._numbers("values", "int", 1)
        return self._numbers("values", "float", -99 if self.vary == "demand-growth" else 0)
