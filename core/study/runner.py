"""Running a study's jobs, or those of them that its file does not hold yet."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

from ..errors import CancelledError, PlanCheckError
from ..feedback import Feedback, Progress
from ..intake.prepare import Prepared
from .executor import Executor
from .job import Job, Record, Run
from .journal import Journal


def run_jobs(
    prepared: Prepared,
    jobs: Sequence[Job],
    journal: Journal | None = None,
    executor: Executor | None = None,
    feedback: Feedback | None = None,
) -> list[Run]:
    """A run for each job, in their order. Raises CancelledError if cancelled before the last."""
    problem, outer, started = prepared.problem, feedback or Feedback(), time.monotonic()
    runs: dict[Job, Run] = {}

    def report(within_run: float = 0.0) -> None:
        stage = f"Run {min(len(runs) + 1, len(jobs)):,} of {len(jobs):,}"
        fraction = (len(runs) + within_run) / len(jobs)
        outer.on_progress(Progress(stage, fraction, time.monotonic() - started))

    def keep(job: Job, record: Record) -> None:
        runs[job] = Run.restore(problem, job, record)
        if journal:
            journal.add(job, record)
        report()

    for job in jobs:
        record = journal.get(job) if journal else None
        try:
            if record is not None and _still_holds(run := Run.restore(problem, job, record)):
                runs[job] = run
        except (PlanCheckError, LookupError, TypeError, ValueError, AttributeError):
            continue  # The record is damaged, so the job is done again.
    report()
    inner = Feedback(lambda progress: report(progress.fraction), outer.is_cancelled)
    missing = [job for job in jobs if job not in runs]
    try:
        (executor or Executor()).run(problem, prepared.context.settings, missing, inner, keep)
    except CancelledError:
        if not outer.is_cancelled():
            raise
    if any(job not in runs for job in jobs):
        kept = f" They are kept in '{journal.path}': run it again to go on." if journal else ""
        raise CancelledError(
            f"The study was cancelled after {len(runs):,} of {len(jobs):,} runs."
            + (kept if runs else "")
        )
    return [runs[job] for job in jobs]


def _still_holds(run: Run) -> bool:
    """Whether a kept plan is worth what it was. If a release finds otherwise, its bound is void."""
    result = run.result
    return result is None or math.isclose(result.curve[-1][2], result.goal_value, rel_tol=1e-6)
