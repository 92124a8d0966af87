"""The master problem's gradient is that of its value, and L-BFGS climbs to the top."""

from dataclasses import replace

import numpy as np
import pytest
from cities import city

from depotsiter.core.model import Points, Rules, Sites
from depotsiter.core.solvers.lagrangian.generation import ColumnGeneration
from depotsiter.core.solvers.lagrangian.master import Master
from depotsiter.core.solvers.lagrangian.parameters import BOUND
from depotsiter.core.solvers.lns.multistart import MultiStart
from depotsiter.core.solvers.shared.lbfgs import maximise
from depotsiter.core.solvers.shared.workspace import Workspace
from depotsiter.core.watch import Watch

TOWN = city(40)
SITES = Sites.at(TOWN.points.xy[:12], value=30, required=np.arange(12) == 0)
PROBLEMS = {
    "a curve": TOWN,
    "no curve": replace(TOWN, costs=replace(TOWN.costs, curve=(0, 0, 0))),
    "load limits": replace(TOWN, rules=Rules(min_load=200, max_load=600)),
    "a reach, with points left out": replace(
        TOWN, rules=Rules(max_distance_km=1, unserved_cost=0.15)
    ),
    "a reach, with cover rows": replace(TOWN, rules=Rules(max_distance_km=0.8)),
    "a large point": replace(
        TOWN, points=Points(TOWN.points.xy, np.append(TOWN.points.demand[:-1], 1500.0))
    ),
    "a count, on sites": replace(TOWN, grid=None, sites=SITES, rules=Rules(3, 3)),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_gradient_matches_finite_differences(name):
    rng = np.random.default_rng(0)
    with Workspace(PROBLEMS[name], Watch()) as work:
        search = MultiStart(work, rng)
        search.finish(work.real, search.incumbent)
        made = ColumnGeneration(work, search.incumbent, BOUND)
        made.round(BOUND.opening, lambda: False, None)
        master = Master(made.iterate, BOUND.opening, made.margin, made.center_cost, work.threads)
    for _ in range(3):
        at = rng.normal(0, 0.1, len(master.scale)) * master.scale
        steps = 1e-6 * np.diag(master.scale)
        slopes = [(master.at(at + step)[0] - master.at(at - step)[0]) / 2e-6 for step in steps]
        gradient = master.at(at)[1] * master.scale
        np.testing.assert_allclose(gradient, slopes, atol=1e-5 * np.abs(gradient).max())


def test_lbfgs_finds_the_top_of_a_narrow_ridge_where_plain_ascent_would_not():
    steepness, top = np.geomspace(1, 1000, 8), np.arange(8.0)

    def ridge(x):
        return -float(steepness @ (x - top) ** 2) / 2, -steepness * (x - top)

    assert maximise(ridge, np.zeros(8), 80, 0.0, lambda: False) == pytest.approx(top, abs=1e-3)
