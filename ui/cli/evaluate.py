"""Cost given centers, such as today's network or a saved plan.

Points are shared out at least cost, under the same rules. Without --points or --demand-raster, a
saved plan given as --centers brings its own settings, and other flags change them.
"""

from __future__ import annotations

import argparse

from ...core.evaluation import evaluate_centers
from ...core.files.read import read_inputs
from ...core.files.read.centers import add_centers, settings_behind
from ...core.settings import SPECS, Settings
from ...core.settings.evaluate import UNUSED_BY_EVALUATE, EvaluateSettings
from .console import Console
from .deliver import deliver, require_outputs
from .options import add_output, add_settings, add_specs, settings_of, with_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_specs(parser, EvaluateSettings.specs().values())
    add_settings(parser)
    add_output(parser)


def run(arguments: argparse.Namespace, console: Console) -> None:
    if arguments.points or arguments.demand_raster or arguments.settings:
        settings = settings_of(arguments)
    else:
        settings = with_flags(settings_behind(arguments.centers), arguments)
    unused = [SPECS[name].flag for name in UNUSED_BY_EVALUATE if getattr(arguments, name)]
    if unused:
        console.warn(f"The centers are given, so these have no effect: {', '.join(unused)}.")
    evaluate_and_deliver(settings, arguments, console)


def evaluate_and_deliver(
    settings: Settings, arguments: argparse.Namespace, console: Console
) -> None:
    inputs = read_inputs(settings, console.feedback)
    inputs = add_centers(inputs, vars(arguments), settings, console.feedback)
    require_outputs(arguments, inputs.paths, settings)
    deliver(evaluate_centers(inputs, settings, console.feedback), arguments, console)
