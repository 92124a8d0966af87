"""One thread, local processes and a local Dask cluster give the same runs."""

import multiprocessing
import socket
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from studies import paper_case

import depotsiter
from depotsiter.core.errors import CancelledError, InputError, MissingPackageError
from depotsiter.core.feedback import Feedback
from depotsiter.core.intake.prepare import prepare
from depotsiter.core.settings.study import CompareSettings
from depotsiter.core.study import executor
from depotsiter.core.study.comparison import comparison_jobs
from depotsiter.core.study.executor import Executor
from depotsiter.core.study.job import Job
from depotsiter.core.study.runner import run_jobs


@pytest.fixture
def prepared(tmp_path, monkeypatch):
    # A new process finds the package by name, which the checkout's folder need not have.
    (tmp_path / "depotsiter").symlink_to(Path(depotsiter.__file__).parent)
    monkeypatch.syspath_prepend(tmp_path)
    return prepare(*paper_case(tmp_path, evaluations=2500, max_centers=4))


def outcomes(prepared, where=None):
    study = CompareSettings(runs=1, point_counts="10", reference_time=0)
    jobs = comparison_jobs(prepared.problem, prepared.context.settings, study)
    results = [run.result for run in run_jobs(prepared, jobs, executor=where)]
    return [(each.total_cost, each.plan.xy.tolist()) for each in results]


def test_processes_give_the_same_even_when_they_must_reopen_the_raster(prepared):
    grid = prepared.problem.grid
    on_file = replace(grid, read=lambda *window: grid.window(*window))
    tied = replace(prepared, problem=replace(prepared.problem, grid=on_file))
    assert outcomes(tied, Executor(workers=2)) == outcomes(prepared)


def test_a_dask_cluster_gives_the_same(prepared):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as cluster:
        on_cluster = outcomes(prepared, Executor(scheduler=cluster.scheduler_address))
        assert cluster.scheduler.n_tasks == 8
    assert on_cluster == outcomes(prepared)


def test_a_cancel_ends_workers_in_mid_run(prepared):
    settings = replace(prepared.context.settings, solver="de")
    endless = replace(settings, evaluations=2**31 - 1, time_limit=1e6)
    jobs, seen = [Job(endless), Job(settings), Job(replace(endless, seed=1))], []
    feedback = Feedback(seen.append, lambda: seen[-1].fraction > 0)
    before = multiprocessing.active_children()
    with pytest.raises(CancelledError, match="after 1 of 3"):
        run_jobs(prepared, jobs, executor=Executor(workers=2), feedback=feedback)
    assert set(multiprocessing.active_children()) <= set(before)


def test_a_scheduler_that_does_not_answer_or_a_missing_dask_is_explained(prepared, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executor, "_CONNECT_S", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        nowhere = Executor(scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(InputError, match=r"No Dask scheduler answers.*--scheduler"):
            outcomes(prepared, nowhere)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(MissingPackageError, match=r"dask\[distributed\]"):
            outcomes(prepared, nowhere)
