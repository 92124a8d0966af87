"""The stages end the same in a child process as here, also if the child fails."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from cities import city

from depotsiter.core.feedback import Feedback
from depotsiter.core.model import Grid, Sites
from depotsiter.core.solvers.lagrangian.ahead import StagesAhead
from depotsiter.core.solvers.lagrangian.parameters import BoundParameters, Stage
from depotsiter.core.solvers.lagrangian.schedule import Bound
from depotsiter.core.solvers.lns.multistart import MultiStart
from depotsiter.core.solvers.shared.workspace import Workspace
from depotsiter.core.watch import Watch

BRIEF = (Stage(rounds=2, iterations=10, tolerance=0.02),) * 3
QUICK = BoundParameters(stages=BRIEF, pinned_stages=BRIEF, fewest_for_a_child=0, brisk_gain=1)


@pytest.fixture(scope="module")
def problem():
    """With a depot, a reach, and a raster that only this process can read."""
    town = city(60, cells=12, max_distance_km=2)
    cells = town.grid.minima
    grid = Grid.scan(lambda a, b, c, d: cells[a:b, c:d], (12, 12), (0.5, 0.5), max_blocks=36)
    return replace(town, grid=grid, sites=Sites.at([[1, 1]], existing=True))


def staged(problem, may_start, after_first=lambda ahead: None):
    """The prices after three stages, the bound, and how many of the stages ran here."""
    with Workspace(problem, Watch()) as work, StagesAhead(work, QUICK, may_start) as ahead:
        first = Bound(work, MultiStart(work, np.random.default_rng(0)).incumbent, QUICK)
        ahead.improved(first)
        after_first(ahead)
        last = ahead.improved(ahead.improved(first))
    assert last.stages == 3
    return (list(last.generation.iterate.dual.prices), last._best), first.stages, work.watch


@pytest.fixture(scope="module")
def alone(problem):
    return staged(problem, False)[0]


def test_a_child_proves_what_this_process_would(problem, alone, tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise SystemExit")  # in the user's working folder
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other/depotsiter").mkdir(parents=True)  # another release, first on the path
    (tmp_path / "other/depotsiter/__init__.py").write_text("raise SystemExit")
    monkeypatch.syspath_prepend(tmp_path / "other")
    ended, stages_here, watch = staged(problem, True)
    assert (ended, stages_here) == (alone, 1)
    assert watch.lower_bound >= alone[1] > 0


def test_the_stages_go_on_here_when_the_child_is_killed(problem, alone):
    assert staged(problem, True, lambda ahead: ahead._child.kill())[:2] == (alone, 3)


def test_they_go_on_here_when_something_else_prints_in_the_child(
    problem, alone, tmp_path, monkeypatch
):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    assert staged(problem, True)[:2] == (alone, 3)


def test_they_run_here_where_no_python_is_found(problem, alone, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "qgis"))
    monkeypatch.setattr(sys, "base_exec_prefix", str(tmp_path))
    assert staged(problem, True)[:2] == (alone, 3)


def test_cancel_does_not_wait_for_the_child_and_ends_it(problem):
    asked = []
    watch = Watch(feedback=Feedback(is_cancelled=lambda: bool(asked)))
    with Workspace(problem, watch) as work, StagesAhead(work, QUICK, True) as ahead:
        first = Bound(work, MultiStart(work, np.random.default_rng(0)).incumbent, QUICK)
        ahead.improved(first)
        asked.append(True)
        assert ahead.improved(first).stages == 1
        ahead.finish()
    assert ahead._child.returncode not in (None, 0)
