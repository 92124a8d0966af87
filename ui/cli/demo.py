"""Write a made-up town, and plan it."""

from __future__ import annotations

import argparse
import os
from dataclasses import replace

from ...core.demo import asked, demo_sources, write_demo
from ...core.demo.paper_map import write_paper_map
from ...core.errors import InputError
from ...core.settings import SPECS, Settings
from ...core.settings.questions import QUESTIONS
from .console import Console
from .evaluate import evaluate_and_deliver
from .options import add_output, add_specs, values_of
from .solve import solve_and_deliver

_USUAL = "cheapest"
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
    parser.add_argument(
        "--question",
        choices=list(QUESTIONS),
        default=_USUAL,
        help=f"What to ask of the town. 'evaluate' costs its two depots. (default {_USUAL})",
    )
    parser.add_argument("--no-solve", action="store_true", help="Only write the town.")
    parser.add_argument(
        "--paper", action="store_true", help="Write a 10 x 10 km map in the paper's style instead."
    )
    add_specs(parser, _SPECS)
    add_output(parser, "Where to save the plan. (default FOLDER/plan.gpkg, or QUESTION.gpkg)")


def run(arguments: argparse.Namespace, console: Console) -> None:
    question, sources = arguments.question, demo_sources(arguments.folder)
    is_usual = question == _USUAL
    if arguments.paper and not is_usual:
        raise InputError("The paper's map (--paper) is for least cost only. Leave --question out.")
    write = write_paper_map if arguments.paper else write_demo
    town = asked(question, write(arguments.folder, arguments.overwrite), sources)
    settings = replace(town, **values_of(arguments, _SPECS))
    name = "plan.gpkg" if is_usual else f"{question}.gpkg"
    arguments.output = arguments.output or os.path.join(arguments.folder, name)
    arguments.centers = sources["existing"] if question == "evaluate" else None
    command = f"evaluate --centers {_word(arguments.centers)}" if arguments.centers else "solve"
    console.note(f"The town is in {arguments.folder}. This command plans it:")
    console.note(f"  depotsiter {command} {_flags(settings)} --output {_word(arguments.output)}")
    if not arguments.no_solve:
        plan = evaluate_and_deliver if arguments.centers else solve_and_deliver
        plan(settings, arguments, console)


def _flags(settings: Settings) -> str:
    values = ((spec, getattr(settings, name)) for name, spec in SPECS.items())
    return " ".join(
        f"{spec.flag} {_word(value)}" for spec, value in values if value != spec.default
    )


def _word(value: object) -> str:
    """Double quotes, because Windows' shells know no others."""
    text = f"{value:g}" if isinstance(value, float) else str(value)
    return text if all(each.isalnum() or each in "._-/" for each in text) else f'"{text}"'
