"""Flags, made from the settings' own declarations."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Mapping
from typing import Any

from ...core.files.export import FORMATS
from ...core.files.saved import read_info
from ...core.intake.companions import changed_settings, refuse_idle
from ...core.settings import LAYER_KINDS, SPECS, Settings, Spec

_METAVARS = {"band": "N", "int": "N", "float": "NUMBER", "curve": "A,B,C", "field": "FIELD"}


def add_specs(parser: argparse.ArgumentParser, specs: Iterable[Spec]) -> None:
    """A flag for each spec, under its group. Values stay text, for `Spec.read` to check."""
    groups: dict[str, Any] = {}
    for spec in specs:
        if spec.group not in groups:
            groups[spec.group] = parser.add_argument_group(spec.group)
        details: dict[str, Any] = {"metavar": _metavar(spec)}
        if spec.kind == "bool":
            details = {"action": argparse.BooleanOptionalAction if spec.default else "store_true"}
        groups[spec.group].add_argument(spec.flag, default=None, help=_help(spec), **details)


def values_of(arguments: argparse.Namespace, specs: Iterable[Spec]) -> dict[str, Any]:
    """The values of those flags that were given, by name."""
    values = {spec.name: getattr(arguments, spec.name, None) for spec in specs}
    return {name: value for name, value in values.items() if value is not None}


def add_settings(parser: argparse.ArgumentParser, without: Iterable[str] = ()) -> None:
    """The flags of a run, but for the settings named in `without`."""
    left_out = set(without)
    parser.add_argument(
        "--settings",
        metavar="PLAN",
        help="Start from the settings of a saved plan. Other flags change them, and '' clears one.",
    )
    add_specs(parser, (spec for spec in SPECS.values() if spec.name not in left_out))


def settings_of(arguments: argparse.Namespace) -> Settings:
    """The settings that the flags of `add_settings` give."""
    saved = read_info(arguments.settings).settings.to_dict() if arguments.settings else {}
    return with_flags(saved, arguments)


def with_flags(saved: Mapping[str, Any], arguments: argparse.Namespace) -> Settings:
    """Saved settings, changed by the flags. Only here is a typed default told from none."""
    given = values_of(arguments, SPECS.values())
    settings = Settings.from_dict({**saved, **given})
    typed = {name for name, value in given.items() if str(value).strip()}
    changed, varied = changed_settings(settings), getattr(arguments, "vary", None) or ""
    # Intake refuses the other values. A sweep gives the setting that it varies.
    refuse_idle(typed - changed, {*changed, varied.replace("-", "_")})
    return settings


def add_output(parser: argparse.ArgumentParser, about: str | None = None) -> Any:
    """The flags that say what becomes of a plan. Returns their group, for further flags."""
    group = parser.add_argument_group("Output")
    about = about or f"Where to save the plan. The suffix chooses among {', '.join(FORMATS)}."
    group.add_argument("--output", metavar="FILE", help=about)
    group.add_argument("--report", metavar="FILE", help="Write a one-page HTML report of the plan.")
    group.add_argument("--workbook", metavar="FILE", help="Write the plan as an Excel workbook.")
    group.add_argument(
        "--title", metavar="TEXT", default="", help="The plan's name in the report and workbook."
    )
    group.add_argument(
        "--overwrite",
        action="store_true",
        help="Replace an earlier result. Other layers in a GeoPackage are kept.",
    )
    group.add_argument("--json", action="store_true", help="Print the summary as one JSON object.")
    return group


def _metavar(spec: Spec) -> str:
    if spec.kind in LAYER_KINDS:
        return "FILE"
    return "|".join(spec.choices) or _METAVARS.get(spec.kind, "TEXT")


def _help(spec: Spec) -> str:
    default = f"{spec.default:g}" if isinstance(spec.default, float) else spec.default
    shown = default is not None and spec.kind != "bool"
    notes = [spec.unit.replace("×", "times")] * bool(spec.unit) + [f"default {default}"] * shown
    return (spec.help + (f" ({'; '.join(notes)})" if notes else "")).replace("%", "%%")
