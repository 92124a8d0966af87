"""Every setting, declared once. A name is the flag, the Processing parameter and the keyword."""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from ..errors import InputError
from ..model import Costs
from ..moved import keeps_positions
from .costs import CostSettings
from .distance import DistanceSettings
from .inputs import InputSettings
from .output import OutputSettings
from .places import PlaceSettings
from .rules import RuleSettings
from .search import SearchSettings
from .spec import LAYER_KINDS, Spec
from .swarm import SwarmSettings
from .vans import VanSettings

__all__ = ["GROUPS", "LAYER_KINDS", "SPECS", "DistanceSettings", "Settings", "Spec"]

GROUPS = (
    "Input",
    "Costs",
    "Search",
    "Rules",
    "Sites",
    "Distance",
    "Vans",
    "Hubs",
    "Output",
    "Optimizers",
)


@keeps_positions
@dataclass(frozen=True)
class Settings(
    VanSettings,
    PlaceSettings,
    RuleSettings,
    OutputSettings,
    SwarmSettings,
    SearchSettings,
    CostSettings,
    InputSettings,
):
    """All settings of a run, given by keyword. A value that is not allowed raises InputError."""

    def __post_init__(self) -> None:
        for spec in SPECS.values():
            object.__setattr__(self, spec.name, spec.read(getattr(self, spec.name)))
        self.costs()
        self.rules()
        for km, minutes in (("max_distance", "max_minutes"), ("within_distance", "within_minutes")):
            if self.table_is_timed and getattr(self, km) is not None:
                raise InputError(
                    f"The distance table holds times (--table-unit {self.table_unit}), so no trip "
                    f"has a length in km. Give {SPECS[minutes].flag} in place of {SPECS[km].flag}."
                )

    def costs(self) -> Costs:
        per_minute = self.transport_per == "minute" or self.table_is_timed
        return replace(super().costs(), per_minute=per_minute)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Settings:
        """Settings from names and values. A name that is left out takes its default."""
        for name in values:
            if name not in SPECS:
                close = difflib.get_close_matches(name, SPECS, 1)
                hint = f" Did you mean '{close[0]}'?" if close else ""
                raise InputError(f"There is no setting named '{name}'.{hint}")
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Names and values, fit for JSON and for `from_dict`."""
        return asdict(self)


SPECS: dict[str, Spec] = {
    spec.name: spec
    for spec in sorted(
        (Spec(each.name, each.default, **each.metadata) for each in fields(Settings)),
        key=lambda spec: GROUPS.index(spec.group),
    )
}
"""By name, in the order of a form."""
