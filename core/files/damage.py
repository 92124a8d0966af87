"""The types that a saved plan's info must have, so that nothing later trips over a wrong one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Callable

from ..model import COST_TERMS, Goal
from ..settings import SPECS

Check = Callable[[Any], bool]

SECTIONS = ("format", "summary", "settings", "run")
TIMES = ("mean_minutes", "p95_minutes", "max_minutes", "within_minutes")
_LARGEST = 1e300
"""Beyond it, sums of figures overflow. NaN fails the comparison too."""


def _number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < _LARGEST


def _amount(value: Any) -> bool:
    return _number(value) and value >= 0


def _count(value: Any) -> bool:
    return type(value) is int and _amount(value)


def _text(value: Any) -> bool:
    return isinstance(value, str)


def _optional(check: Check) -> Check:
    return lambda value: value is None or check(value)


def _list_of(check: Check) -> Check:
    return lambda value: isinstance(value, list) and all(map(check, value))


def _row_of(*checks: Check) -> Check:
    return lambda value: (
        isinstance(value, (list, tuple))
        and len(value) == len(checks)
        and all(check(each) for check, each in zip(checks, value))
    )


def _layers(value: Any) -> bool:
    return _list_of(lambda name: _text(name) and name.isidentifier())(value) and "centers" in value


def _fingerprint(value: Any) -> bool:
    checksum = _optional(lambda each: type(each) in (int, float))
    return (
        isinstance(value, dict)
        and type(value.get("rows")) is int
        and _row_of(checksum, checksum)(value.get("geometry"))
        and isinstance(value.get("fields"), dict)
        and all(map(checksum, value["fields"].values()))
    )


_SUMMARY: dict[str, Check] = {
    **dict.fromkeys(("total_cost", "unserved_demand", "seconds"), _amount),
    **dict.fromkeys(("transport_cost", "setup_cost", "operating_cost", "unserved_cost"), _number),
    **dict.fromkeys(("n_centers", "n_points", "n_unserved", "n_left_out", "evaluations"), _count),
    **dict.fromkeys(("lower_bound", "gap"), _optional(_number)),
    **dict.fromkeys(("mean_km", "p95_km", "max_km", "within_km"), _optional(_amount)),
    "within_share": _optional(_amount),
    "stop_reason": _text,
    "solver": _text,
    "seed": _count,
    "warnings": _list_of(_text),
}
_SAVING = {"baseline_cost": _amount, "saving": _number, "saving_share": _optional(_number)}
_GOAL: dict[str, Check] = {
    "goal": lambda value: value in tuple(Goal),
    "goal_value": _amount,
    **dict.fromkeys(("goal_bound", "goal_gap", "served_share"), _optional(_number)),
}
_TOURS: dict[str, Check] = {
    "n_tours": _count,
    **dict.fromkeys(("tour_km", "tour_minutes"), _amount),
    "cost_per_unit": _optional(_amount),
    "router": _optional(_text),
}
_WHERE_GIVEN: dict[str, Check] = {
    **{term.key: _number for term in COST_TERMS},
    **dict.fromkeys(TIMES, _optional(_amount)),
    **dict.fromkeys(("baseline_goal_value", "baseline_served_share"), _number),
    "baseline_name": _text,
    "baseline_n_centers": _count,
}
_SETTINGS: dict[str, Check] = {
    **dict.fromkeys(("int", "band", "float"), _number),
    "bool": lambda value: isinstance(value, bool),
    "curve": _row_of(_number, _number, _number),
}


def wrong_values(info: dict[str, Any]) -> Iterator[str]:
    """The names of the sections, or else of the values, that are missing or of a wrong type."""
    sections = dict.fromkeys([*SECTIONS, *(info.keys() & {"inputs", "fingerprints"})])
    if broken := [name for name in sections if not isinstance(info.get(name), dict)]:
        yield from broken
        return
    head, summary = info["format"], info["summary"]
    wanted: dict[str, dict[str, Check]] = {
        "format": {"version": lambda value: _count(value) and value > 0, "layers": _layers},
        "summary": {**_SUMMARY, **(_SAVING if summary.keys() & _SAVING.keys() else {})},
        "run": {"curve": _list_of(_row_of(_number, _number, _number, _optional(_number)))},
        "inputs": dict.fromkeys(info.get("inputs", ()), _text),
        "settings": {"points": _optional(_text)},
    }
    wanted["summary"].update({key: _WHERE_GIVEN[key] for key in _WHERE_GIVEN if key in summary})
    wanted["summary"].update(_GOAL if summary.keys() & _GOAL.keys() else {})
    has_tours = _layers(head.get("layers")) and "tours" in head["layers"]
    wanted["summary"].update(_TOURS if has_tours or summary.keys() & _TOURS.keys() else {})
    for proof in (("gap", "lower_bound"), ("goal_gap", "goal_bound")):
        if any(summary.get(key) is not None for key in proof):
            wanted["summary"].update(dict.fromkeys(proof, _number))
    if summary.get("goal", Goal.COST) != Goal.COST:
        wanted["summary"]["served_share"] = _number
    for name in info["settings"].keys() & SPECS.keys():
        check = _SETTINGS.get(SPECS[name].kind, _text)
        wanted["settings"][name] = _optional(check) if SPECS[name].default is None else check
    if "crs" in head:
        wanted["format"]["crs"] = _text
    if (head.get("version") != 1 or "fingerprints" in info) and _layers(head.get("layers")):
        wanted["fingerprints"] = dict.fromkeys(head["layers"], _fingerprint)
    for section, checks in wanted.items():
        values = info.get(section, {})
        yield from (
            f"{section}.{name}"
            for name, check in checks.items()
            if name not in values or not check(values[name])
        )
