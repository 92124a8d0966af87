"""How a setting is declared, and how a value for it is read and checked."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from ..errors import InputError

LAYER_KINDS = ("raster", "points", "lines", "polygons", "table")
"""Kinds whose value is a layer's source. "points" also takes polygons."""

LARGEST = 1e15
"""No number may be larger, so that products of settings and data stay finite."""


@dataclass(frozen=True)
class Spec:
    """One setting. The dock, Processing, the command line and the docs are all built from these.

    `kind` is one of LAYER_KINDS, or "band", "field", "int", "float", "choice", "bool", "text" or
    "curve" (three numbers). `parent` names the layer setting that a band or a field belongs to.
    A default of None makes the setting optional.
    """

    name: str
    default: Any
    kind: str
    group: str
    label: str
    help: str
    minimum: float = 0
    maximum: float = LARGEST
    above_minimum: bool = False
    choices: tuple[str, ...] = ()
    parent: str | None = None
    unit: str = ""
    advanced: bool = False

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def parameter(self) -> str:
        """The name in Processing."""
        return self.name.upper()

    def read(self, value: Any) -> Any:
        """`value`, or its text, as this setting's type. Raises InputError if it is not allowed."""
        if value is None or (isinstance(value, str) and not value.strip()):
            return self.default
        if self.kind in ("int", "band", "float"):
            return self._number(value)
        if self.kind == "curve":
            return self._curve(value)
        if self.kind == "bool":
            if value not in (True, False):
                raise self._refusal(value, "true or false")
            return bool(value)
        if self.kind == "choice" and value not in self.choices:
            raise self._refusal(value, "one of " + ", ".join(self.choices))
        return str(value)

    def _number(self, value: Any) -> float:
        number, whole = _as_float(value), self.kind != "float"
        if not math.isfinite(number) or (whole and number != int(number)):
            raise self._refusal(value, "a whole number" if whole else "a finite number")
        if number < self.minimum or (self.above_minimum and number == self.minimum):
            word = "more than" if self.above_minimum else "at least"
            raise self._refusal(value, f"{word} {self.minimum:g}")
        if number > self.maximum:
            raise self._refusal(value, f"at most {self.maximum:,.0f}")
        return int(number) if whole else number

    def _curve(self, value: Any) -> tuple[float, ...]:
        parts = value.split(",") if isinstance(value, str) else value
        numbers = tuple(map(_as_float, parts)) if hasattr(parts, "__iter__") else ()
        if len(numbers) != 3 or not all(abs(number) <= LARGEST for number in numbers):
            raise self._refusal(value, "three finite numbers, as in 0.0025,-0.1,2")
        return numbers

    def _refusal(self, value: Any, wanted: str) -> InputError:
        return InputError(f"{self.label} ({self.flag}) must be {wanted}, not {value}.")


def setting(default: Any, kind: str, group: str, label: str, help: str, **details: Any) -> Any:
    """Declare a dataclass field as a setting. `details` are further fields of Spec."""
    described = {"kind": kind, "group": group, "label": label, "help": help, **details}
    return field(default=default, metadata=described)


def _as_float(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, (Real, str)):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan
