"""The table of commands, and what each kind of ending means for the exit status."""

from __future__ import annotations

import argparse
import configparser
import io
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...core.errors import CancelledError, DepotSiterError, NoPlanError, PlanCheckError
from . import compare, demo, evaluate, solve, suggest, sweep
from .console import Console, write

COMMANDS = {
    "solve": solve,
    "evaluate": evaluate,
    "suggest": suggest,
    "sweep": sweep,
    "compare": compare,
    "demo": demo,
}
"""Each is a module with `add_arguments(parser)` and `run(arguments, console)`.

Its docstring is its help.
"""

DONE, FAULT, BAD_INPUT, NO_PLAN, CANCELLED = 0, 1, 2, 3, 130


class _Parser(argparse.ArgumentParser):
    def print_help(self, file: Any = None) -> None:
        write(file or sys.stdout, self.format_help())


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = make_parser().parse_args(_negatives_joined(sys.argv[1:] if argv is None else argv))
    with Console(quiet=arguments.quiet) as console:
        try:
            COMMANDS[arguments.command].run(arguments, console)
        except (KeyboardInterrupt, CancelledError):
            console.error("Cancelled.")
            return CANCELLED
        except MemoryError:
            console.error("There is not enough memory for these inputs. Plan a smaller area.")
            return BAD_INPUT
        except DepotSiterError as error:
            console.error(str(error))
            if isinstance(error, PlanCheckError):
                return FAULT
            return NO_PLAN if isinstance(error, NoPlanError) else BAD_INPUT
    return DONE


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="depotsiter",
        description="How many distribution centers, where, how large, and who serves whom.",
        epilog="Exit status: 0 done, 2 bad input, 3 no feasible plan. Try: depotsiter demo",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"depotsiter {_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        about = module.__doc__ or ""
        command = commands.add_parser(
            name,
            help=about.partition("\n")[0],
            description=about,
            usage="%(prog)s [options]",
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.add_argument("--quiet", action="store_true", help="Show no progress.")
    return parser


def _negatives_joined(words: Sequence[str]) -> list[str]:
    """argparse takes a value such as -0.001,0,5 for a flag, unless "=" ties it to its own."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _version() -> str:
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(Path(__file__).parents[2] / "metadata.txt", encoding="utf-8")
    return metadata.get("general", "version", fallback="unknown")
