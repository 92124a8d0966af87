"""Hands a finished plan over: its warnings, its files and its summary."""

from __future__ import annotations

import argparse
import json
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...core.errors import OutputError
from ...core.files.atomic import new_folder
from ...core.files.export import require_target, save_plan
from ...core.files.workbook import require_workbook, save_workbook
from ...core.model import Goal
from ...core.output.layers import layers_brought
from ...core.output.phrases import Verdict
from ...core.output.solved import SolvedPlan
from ...core.output.statistics import MEASURES
from ...core.report.plan import require_report, save_report
from ...core.settings import Settings
from .console import Console


def require_outputs(
    arguments: argparse.Namespace, inputs: Iterable[str], settings: Settings | None = None
) -> None:
    """Refuse before the run what could not be saved after it."""
    if arguments.output is not None:
        brought = layers_brought(vars(settings or Settings()))
        require_target(arguments.output, arguments.overwrite, inputs, brought=brought)
    if arguments.report is not None:
        require_report(arguments.report, arguments.overwrite, inputs)
    if arguments.workbook is not None:
        require_workbook(arguments.workbook, arguments.overwrite, inputs)


def deliver(plan: SolvedPlan, arguments: argparse.Namespace, console: Console) -> None:
    """Do as the flags of `options.add_output` say."""
    summary = plan.summary
    for warning in summary["warnings"]:
        console.warn(warning)
    files = [] if arguments.output is None else _save(plan, arguments, console)
    console.say(json.dumps(summary) if arguments.json else describe(summary, plan.settings))
    if arguments.workbook is not None:
        how = arguments.overwrite, console.saving, plan.prepared.context.inputs.paths, console.warn
        files.append(save_workbook(plan.brief(arguments.title), arguments.workbook, *how))
    if arguments.report is not None:
        files.append(save_report(plan, arguments.report, arguments.overwrite, arguments.title))
    if files:
        console.note("Saved " + ", ".join(map(str, files)))
    elif not arguments.json:
        console.note("Nothing was saved. Add --output plan.gpkg to keep the plan.")


def describe(summary: dict[str, Any], settings: Settings | None = None) -> str:
    """The summary for a reader. Under the goal of cost the figures are the headline."""
    verdict = Verdict(summary, settings or Settings())
    count, served = summary["n_centers"], summary["n_points"] - summary["n_unserved"]
    head = f"{count:,} {'center serves' if count == 1 else 'centers serve'} {served:,} points"
    lines = [
        head + (f"; {summary['n_unserved']:,} are unserved." if summary["n_unserved"] else ".")
    ]
    proof = [f"Against the baseline: {verdict.against_baseline}"] if "saving" in summary else []
    proof += [] if summary["goal_gap"] is None else [verdict.proof]
    if verdict.goal is not Goal.COST:
        points = f"Points served: {served:,} of {summary['n_points']:,}."
        lines, proof = [" ".join([f"{verdict.headline}.", *proof]), points], []
    for term in [each.name for each in verdict.costs] + ["total"] * verdict.shows_total:
        lines.append(f"  {term.capitalize():<10}{summary[f'{term}_cost']:>18,.2f}")
    if verdict.driving:
        router = f" Router: {summary['router']}." if summary["router"] else ""
        lines.append(f"Vans: {verdict.driving}{router}")
    direct = " if driven directly" if "n_tours" in summary else ""
    for title, (measure, (_, unit)) in zip(("Distance", "Time"), MEASURES.items()):
        if summary[f"mean_{measure}"] is not None:
            mean, p95, longest = (
                f"{summary[f'{name}_{measure}']:,.2f} {unit}" for name in ("mean", "p95", "max")
            )
            lines.append(
                f"{title}{direct}: mean {mean}, 95 % of served demand within {p95}, "
                f"longest {longest}."
            )
    if limit := verdict.nearby:
        lines.append(f"{100 * summary['within_share']:.1f} % of demand is within {limit}.")
    lines += proof
    if verdict.ending:
        lines.append(verdict.ending)
    return "\n".join(lines)


def _save(plan: SolvedPlan, arguments: argparse.Namespace, console: Console) -> list[Path]:
    try:
        how = arguments.overwrite, console.saving, console.warn, arguments.title
        return save_plan(plan, arguments.output, *how)
    except OutputError as error:
        # The run may have taken hours, and unlike the dock this process is about to end.
        try:
            rescue = new_folder(tempfile.gettempdir(), "depotsiter-") / "plan.gpkg"
            rescue.parent.chmod(0o700)  # Outside Windows, all users share the temporary folder.
            save_plan(plan, rescue, feedback=console.saving, warn=console.warn)
        except (OSError, OutputError):
            raise error from None
        raise OutputError(f"{error} The plan was saved as '{rescue}' instead.") from error
