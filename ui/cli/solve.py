"""Plan the number, places, sizes and customers of distribution centers.

Ctrl-C ends the search and keeps the best plan so far.
"""

from __future__ import annotations

import argparse

from ...core.files.read import read_inputs
from ...core.pipeline import make_plan
from ...core.settings import Settings
from .console import Console
from .deliver import deliver, require_outputs
from .options import add_output, add_settings, settings_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    add_output(parser)


def run(arguments: argparse.Namespace, console: Console) -> None:
    solve_and_deliver(settings_of(arguments), arguments, console)


def solve_and_deliver(settings: Settings, arguments: argparse.Namespace, console: Console) -> None:
    inputs = read_inputs(settings, console.feedback)
    require_outputs(arguments, inputs.paths, settings)
    deliver(make_plan(inputs, settings, console.feedback), arguments, console)
