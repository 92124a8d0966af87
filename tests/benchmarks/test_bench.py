import numpy as np
import pytest
from enumeration import best_plan

from depotsiter.benchmarks import instances, reports
from depotsiter.benchmarks.k_means import k_means_plan
from depotsiter.benchmarks.runs import Run
from depotsiter.core.model import Grid, Points, Problem, Rules, check


@pytest.mark.parametrize("max_blocks", [100, 10])
def test_the_k_means_peer_puts_a_cluster_on_its_best_site(max_blocks):
    rng = np.random.default_rng(0)
    cells = rng.uniform(0, 9, (5, 5))
    points, rules = Points(rng.uniform(0, 5, (4, 2)), rng.uniform(1, 3, 4)), Rules(max_centers=1)
    whole = Problem(points, Grid.from_array(cells), rules=rules)
    grid = Grid.scan(lambda t, b, x, r: cells[t:b, x:r], (5, 5), (1, 1), None, max_blocks)
    found = k_means_plan(Problem(points, grid, rules=rules), 0)
    assert check(whole, found).total == pytest.approx(check(whole, best_plan(whole)).total)


def test_a_report_says_which_targets_were_missed():
    figures = {"reference": 100, "total_cost": 100.3, "gap": 0, "seconds": 1, "peak_mb": 1}
    results = {
        Run("published", "set/a"): {**figures, "lower_bound": 100.3},
        Run("published", "set/b"): {**figures, "total_cost": 100, "lower_bound": None},
    }
    assert "0.2 % of the reference: met." in reports.published(0.002, True, results)
    assert reports.published(0.002, False, results).count("**missed** in 1 of 2") == 2


def test_san_francisco_is_loaded_with_its_published_optimum(data_dir):
    instance = instances.load("san_francisco", "p4")
    problem = instance.problem
    stores = np.array([problem.sites.ids.index(f"Store_{each}") for each in (2, 11, 12, 15)])
    assert problem.site_km(stores).min(axis=0) @ problem.rates == pytest.approx(instance.reference)
