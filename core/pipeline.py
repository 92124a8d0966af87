"""The one path from inputs to a finished plan, for the dock, Processing and the command line."""

from __future__ import annotations

from dataclasses import replace

from .errors import InputError
from .feedback import Feedback
from .geodata.records import Inputs
from .intake.places.open_ground import with_sound_count
from .intake.prepare import Prepared, prepare
from .model import Result
from .output.center_reach import reach_warnings
from .output.layers import OUTPUT_LAYERS
from .output.marks import Marks
from .output.placed import Placed
from .output.solved import SolvedPlan
from .output.suspect import suspicions
from .settings import Settings
from .solvers import solve_problem


def make_plan(inputs: Inputs, settings: Settings, feedback: Feedback | None = None) -> SolvedPlan:
    """Take the inputs in, solve, and build the layers. A cancelled search gives its best plan."""
    for need in settings.unmet_needs():
        raise InputError(need)
    prepared = prepare(inputs, settings, feedback)
    problem = with_sound_count(prepared.context, prepared.problem)
    return present(prepared, solve_problem(problem, settings, feedback))


def present(
    prepared: Prepared, result: Result, settings: Settings | None = None, marks: Marks = ()
) -> SolvedPlan:
    """The layers of any checked result. Give `settings` if they differ from the prepared ones."""
    settings = settings or prepared.context.settings
    # A scenario's settings differ from those that its sweep was prepared with.
    placed = Placed(
        replace(prepared, context=replace(prepared.context, settings=settings)), result, marks
    )
    warnings = dict.fromkeys([*result.warnings, *suspicions(result), *reach_warnings(placed)])
    result = replace(result, warnings=tuple(warnings))
    built = (layer.build(placed) for layer in OUTPUT_LAYERS)
    tables = {table.name: table for table in built if table is not None}
    return SolvedPlan(result, tables, settings, placed.prepared)
