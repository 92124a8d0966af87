"""Core's messages name settings by their flags. A form or a report names them by their labels."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Callable

from . import SPECS
from .evaluate import EvaluateSettings, SuggestSettings
from .study import CompareSettings, SweepSettings

_SPECS = {
    spec.flag: spec
    for specs in (
        SPECS,
        *(
            each.specs()
            for each in (CompareSettings, EvaluateSettings, SuggestSettings, SweepSettings)
        ),
    )
    for spec in specs.values()
}
_FLAG = r"(?<![\w'-])--[a-z][a-z-]*[a-z]"
_FLAGS = rf"{_FLAG}(?:(?:, | and | or ){_FLAG})*"
_MENTION = re.compile(rf" \((?P<aside>{_FLAGS})(?P<end>\)|, )|{_FLAGS}")

TRAVEL_MODES = {"drive": "Van or car", "bike": "Bicycle", "walk": "On foot", "any": "Every line"}
_MODE = re.compile(rf"(\(--travel-mode\) (?:\w+ )?)'({'|'.join(TRAVEL_MODES)})'")


def in_mode_labels(message: str, translate: Callable[[str], str] = str) -> str:
    """The message with a travel mode called as the dock calls it."""
    return _MODE.sub(lambda found: f"{found[1]}'{translate(TRAVEL_MODES[found[2]])}'", message)


def in_labels(
    message: str, translate: Callable[[str], str] = str, labels: Mapping[str, str] | None = None
) -> str:
    """The message with labels in place of flags. `labels` holds a form's own, by setting.

    A flag in brackets is dropped where the words before it are its label already.
    """

    def label(flag: str) -> str:
        spec = _SPECS[flag]
        return translate((labels or {}).get(spec.name, spec.label))

    def named(flags: str) -> str:
        found = re.findall(_FLAG, flags)
        if len({label(flag) for flag in found}) == 1:
            return f"'{label(found[0])}'"
        return re.sub(_FLAG, lambda flag: f"'{label(flag[0])}'", flags)

    def reword(match: re.Match[str]) -> str:
        if not set(re.findall(_FLAG, match[0])) <= _SPECS.keys():
            return match[0]
        if not match["aside"]:
            return named(match[0])
        names = named(match["aside"])
        if message[: match.start()].rstrip("'").lower().endswith(names.strip("'").lower()):
            return "" if match["end"] == ")" else " ("
        return f" ({names}{match['end']}"

    return _MENTION.sub(reword, message)
