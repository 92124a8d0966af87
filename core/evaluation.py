"""What given centers cost, with the points shared out at least cost under the same rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from .errors import CancelledError, InputError, NoPlanError
from .feedback import Feedback
from .geodata.records import Inputs, Layer, Record
from .intake.centers import with_centers
from .intake.prepare import Prepared, prepare
from .model import Goal, Outcome, Plan, Problem, Result
from .model.plan import UNSERVED
from .model.problem import TOLERANCE
from .output.marks import marks_of
from .output.solved import SolvedPlan
from .output.statistics import share_within
from .pipeline import present
from .settings import SPECS, Settings
from .settings.evaluate import UNUSED_BY_EVALUATE
from .solvers import run_solver
from .solvers.auto import allocate
from .watch import CANCELLED, Watch

_OWN_LAYERS = ("centers", "baseline")


def evaluate_centers(
    inputs: Inputs, settings: Settings, feedback: Feedback | None = None, *, keep_ids: bool = False
) -> SolvedPlan:
    """Cost the layer "centers" among the inputs, and its saving against any layer "baseline".

    `keep_ids` is as for `recost`.
    """
    centers, baseline = (inputs.layers.get(name) for name in _OWN_LAYERS)
    if centers is None:
        raise InputError("Choose the centers to cost (--centers): a layer, or a saved plan.")
    layers = {name: layer for name, layer in inputs.layers.items() if name not in _OWN_LAYERS}
    # Where nothing else says what a site is, the site fields and the table's ids mean the centers.
    are_the_sites = not layers.keys() & {"sites", "existing"} and (
        "raster" not in layers or "distance_table" in layers
    )

    def prepared_for(layer: Record) -> Prepared:
        given = {**layers, "sites": layer} if are_the_sites else layers
        return prepare(replace(inputs, layers=given), settings, feedback)

    prepared = prepared_for(centers)
    plan = recost(prepared, centers, feedback, keep_ids=keep_ids)
    if baseline is None:
        return plan
    try:
        _, other = _allocated(
            prepared_for(baseline) if are_the_sites else prepared, baseline, feedback
        )
    except NoPlanError as error:
        raise type(error)(f"The baseline '{baseline.name}' cannot be costed. {error}") from error
    if other.stop_reason == CANCELLED:
        raise CancelledError("The run was cancelled before the baseline was costed.")
    warnings = tuple(dict.fromkeys(plan.result.warnings + other.warnings))
    compared = ("goal_value", "served_share", "n_centers")
    theirs = {f"baseline_{key}": other.summary()[key] for key in compared}
    theirs["baseline_name"] = baseline.name
    plan = replace(plan, result=replace(plan.result, warnings=warnings), more_summary=theirs)
    return with_saving(plan, other.total_cost)


def recost(
    prepared: Prepared, centers: Record, feedback: Feedback | None = None, *, keep_ids: bool = False
) -> SolvedPlan:
    """Cost centers on the inputs of an earlier plan, which are not read again.

    They are numbered from 1, unless `keep_ids` leaves a plan's centers their ids and colors.
    """
    settings, result = _allocated(prepared, centers, feedback)
    return present(prepared, result, settings, marks_of(centers) if keep_ids else ())


def with_saving(plan: SolvedPlan, baseline_cost: float) -> SolvedPlan:
    """The plan, with what it saves against another's cost in its summary. A loss is negative."""
    saving = baseline_cost - plan.result.total_cost
    more = {
        "baseline_cost": baseline_cost,
        "saving": saving,
        "saving_share": saving / baseline_cost if baseline_cost else None,
    }
    return replace(plan, more_summary={**plan.more_summary, **more})


def _allocate_in_order(
    problem: Problem, settings: Settings, rng: np.random.Generator, watch: Watch
) -> Outcome:
    """Centers keep the order of their layer. No bound is given: it would not hold for others."""
    outcome = allocate(problem, settings, rng, watch)
    sites, tours = outcome.plan.sites, outcome.plan.tours
    plan = Plan(
        problem.sites.xy,
        np.append(sites, UNSERVED)[outcome.plan.assignment],
        np.arange(len(problem.sites)),
        tours=None if tours is None else replace(tours, center=sites[tours.center]).by_center(),
    )
    return Outcome(plan, warnings=outcome.warnings, router=outcome.router)


def _allocated(
    prepared: Prepared, centers: Record, feedback: Feedback | None
) -> tuple[Settings, Result]:
    if not isinstance(centers, Layer):
        raise InputError(
            f"'{centers.name}' is a raster. Choose a layer of centers, or a saved plan."
        )
    context = replace(
        prepared.context,
        feedback=feedback or Feedback(),
        warnings=list(prepared.problem.warnings),
    )
    problem = with_centers(context, prepared.problem, centers)
    problem = replace(problem, warnings=tuple(dict.fromkeys(context.warnings)))
    unused = {name: SPECS[name].default for name in UNUSED_BY_EVALUATE}
    settings = replace(context.settings, **unused)
    result = _shared_out(problem, settings, feedback)
    missed = tuple(_missed(prepared.problem, result))
    return settings, replace(result, warnings=result.warnings + missed)


def _shared_out(problem: Problem, settings: Settings, feedback: Feedback | None) -> Result:
    """Where the count is the goal, or the share cannot be met, they serve all that they can."""
    run, rules = partial(run_solver, _allocate_in_order), problem.rules
    result = None
    if problem.goal is not Goal.FEWEST:
        try:
            result = run(problem, settings, feedback)
        except NoPlanError:
            if rules.served_share is None:
                raise
    if result is None:
        most = replace(problem, goal=Goal.COVERAGE, rules=replace(rules, served_share=None))
        result = run(most, settings, feedback)
        result = replace(result, problem=replace(problem, rules=replace(rules, served_share=0.0)))
    last = result.curve[-1]._replace(cost=result.goal_value)
    return result if problem.goal is Goal.COST else replace(result, curve=(last,))


def _missed(asked: Problem, result: Result) -> Iterator[str]:
    """Only other centers could keep a budget or a share, so here those are told and not refused."""
    rules, costing = asked.rules, result.costing
    if costing.setup.sum() > rules.budget_for_check:
        yield f"The centers cost {costing.setup.sum():,.6g} to set up, which is over the budget."
    share = share_within(result, rules.within_km, rules.within_minutes)
    wanted = rules.min_within_share or rules.served_share or 0
    if share * (1 + TOLERANCE) < wanted:
        yield (
            f"The centers serve {100 * share:.1f} % of the demand"
            f"{' from nearby' * bool(rules.min_within_share)}, and {100 * wanted:g} % is asked for."
        )
