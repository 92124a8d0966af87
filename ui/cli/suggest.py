"""Suggest setup and operating costs that lead to roughly a given number of centers.

The transport cost sets the scale. The result is printed as flags for `solve`.
"""

from __future__ import annotations

import argparse
import json

from ...core.files.read import read_inputs
from ...core.settings import SPECS
from ...core.settings.evaluate import SuggestSettings
from ...core.suggestion import hub_caveat, suggest_costs
from .console import Console
from .options import add_settings, add_specs, settings_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_specs(parser, SuggestSettings.specs().values())
    add_settings(parser)
    parser.add_argument(
        "--json", action="store_true", help="Print the settings as one JSON object."
    )


def run(arguments: argparse.Namespace, console: Console) -> None:
    settings, count = settings_of(arguments), SuggestSettings(arguments.rough_centers).rough_centers
    values = suggest_costs(
        read_inputs(settings, console.feedback), settings, count, console.feedback
    )
    if caveat := hub_caveat(settings):
        console.warn(caveat)
    flags = [f"{SPECS[name].flag} {value:g}" for name, value in values.items() if value is not None]
    console.say(json.dumps(values) if arguments.json else " ".join(flags))
