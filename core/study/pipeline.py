"""The one path from inputs to a study's files, for Processing, the command line and Python."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Generic, TypeVar

from ..errors import InputError, MissingPackageError
from ..feedback import Feedback
from ..files.atomic import PathLike, write_text
from ..files.export import save_plan, save_tables
from ..files.saved import read_info
from ..geodata.records import Inputs
from ..intake.places.open_ground import with_sound_count
from ..intake.prepare import Prepared, prepare
from ..output.styles import style_for
from ..settings import Settings
from ..settings.study import CompareSettings, SweepSettings
from .comparison import Comparison, comparison_jobs
from .comparison_report import comparison_report
from .destination import Destination
from .executor import Executor
from .journal import Journal, fingerprint
from .recurring import LAYER
from .runner import run_jobs
from .sweep import Sweep, plan_file, prepare_sweep, sweep_jobs
from .sweep_report import sweep_report

Study = TypeVar("Study", Comparison, Sweep)


@dataclass(frozen=True, eq=False)
class SavedStudy(Generic[Study]):
    """A finished study and its files. Without matplotlib there is no report, but a warning."""

    study: Study
    destination: Destination
    report: Path | None
    files: list[Path]
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            **self.study.summary(),
            "table": str(self.destination.table),
            "report": self.report and str(self.report),
            "warnings": self.warnings,
        }


def run_comparison(
    inputs: Inputs,
    settings: Settings,
    study: CompareSettings,
    output: PathLike,
    report: PathLike | None = None,
    executor: Executor | None = None,
    feedback: Feedback | None = None,
) -> SavedStudy[Comparison]:
    """Run a comparison, or go on with the one in `output`, and write its table and report."""
    destination = Destination(output, "runs", report)
    prepared = prepare(inputs, settings, feedback)
    jobs = comparison_jobs(prepared.problem, settings, study)
    journal = _open(destination, "compare", prepared, study.overwrite, [])
    comparison = Comparison(prepared, study, run_jobs(prepared, jobs, journal, executor, feedback))
    return _save(comparison, destination, comparison_report, [], [])


def run_sweep(
    inputs: Inputs,
    settings: Settings,
    study: SweepSettings,
    output: PathLike,
    report: PathLike | None = None,
    executor: Executor | None = None,
    feedback: Feedback | None = None,
) -> SavedStudy[Sweep]:
    """Like `run_comparison`. It also writes each scenario's plan, and the sites that recur."""
    destination = Destination(output, "scenarios", report)
    prepared = prepare_sweep(inputs, settings, study, feedback)
    jobs = sweep_jobs(prepared.problem, settings, study)
    for job in jobs:
        with_sound_count(prepared.context, job.variant(prepared.problem))
    plans = [destination.file(plan_file(study.vary, value)) for value in study.numbers()]
    sites = destination.file(f"{LAYER}.gpkg")
    journal = _open(destination, f"sweep {study.vary}", prepared, study.overwrite, [*plans, sites])
    sweep = Sweep(prepared, study, run_jobs(prepared, jobs, journal, executor, feedback), plans)
    notes: list[str] = []
    for scenario, result in sweep.results.items():
        if not _holds(plans[scenario - 1], result.summary()):
            save_plan(sweep.plan(scenario), plans[scenario - 1], True, feedback, notes.append)
    layer = sweep.sites_table()
    styles = {LAYER: style_for(layer) or ""}
    save_tables([layer], sites, True, feedback, inputs.paths, styles, warn=notes.append)
    written = [plans[scenario - 1] for scenario in sweep.results]
    return _save(sweep, destination, sweep_report, [*written, sites], notes)


def _open(
    destination: Destination, kind: str, prepared: Prepared, overwrite: bool, files: list[Path]
) -> Journal:
    journal = Journal(destination.journal, kind, fingerprint(prepared), overwrite)
    destination.claim(files, overwrite, journal.started, prepared.context.inputs.paths)
    return journal


def _holds(path: Path, summary: dict[str, Any]) -> bool:
    """Whether an earlier sitting saved this very run. It is left alone, with any edits since."""
    try:
        saved = read_info(path).summary
    except InputError:
        return False
    return all(saved.get(key) == summary[key] for key in ("total_cost", "seconds"))


def _save(
    study: Study,
    destination: Destination,
    page: Callable[[Study], str],
    layers: list[Path],
    notes: list[str],
) -> SavedStudy[Study]:
    destination.write_table(study.rows())
    files: list[Path] = [destination.table, *layers]
    warnings: list[str] = [*study.warnings, *dict.fromkeys(notes)]
    try:
        report = write_text(destination.report, page(study), overwrite=True)
    except MissingPackageError as error:
        return SavedStudy(study, destination, None, files, [*warnings, str(error)])
    return SavedStudy(study, destination, report, [*files, report], warnings)
