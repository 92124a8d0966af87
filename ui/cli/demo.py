"""Write a made-up town, and plan it."""

from __future__ import annotations

import argparse
import os
from dataclasses import replace

from ...core.demo import write_demo
from ...core.demo.paper_map import write_paper_map
from ...core.settings import SPECS, Settings
from .console import Console
from .options import add_output, add_specs, values_of
from .solve import solve_and_deliver

_SPECS = (replace(SPECS["time_limit"], default=None), SPECS["seed"])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [FOLDER] [options]"
    parser.add_argument(
        "folder",
        nargs="?",
        default="depotsiter-demo",
        metavar="FOLDER",
        help="Where the town is written. (default depotsiter-demo)",
    )
    parser.add_argument("--no-solve", action="store_true", help="Only write the town.")
    parser.add_argument(
        "--paper", action="store_true", help="Write a 10 x 10 km map in the paper's style instead."
    )
    add_specs(parser, _SPECS)
    add_output(parser, "Where to save the plan. (default FOLDER/plan.gpkg)")


def run(arguments: argparse.Namespace, console: Console) -> None:
    write = write_paper_map if arguments.paper else write_demo
    town = write(arguments.folder, arguments.overwrite)
    settings = replace(town, **values_of(arguments, _SPECS))
    arguments.output = arguments.output or os.path.join(arguments.folder, "plan.gpkg")
    console.note(f"The town is in {arguments.folder}. This command plans it:")
    console.note(f"  depotsiter solve {_flags(settings)} --output {_word(arguments.output)}")
    if not arguments.no_solve:
        solve_and_deliver(settings, arguments, console)


def _flags(settings: Settings) -> str:
    values = ((spec, getattr(settings, name)) for name, spec in SPECS.items())
    return " ".join(
        f"{spec.flag} {_word(value)}" for spec, value in values if value != spec.default
    )


def _word(value: object) -> str:
    """Double quotes, because Windows' shells know no others."""
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return text if all(each.isalnum() or each in "._-/" for each in text) else f'"{text}"'
