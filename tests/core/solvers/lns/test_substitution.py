"""Vertex substitution finds the best of a pool, and keeps the rules while it does."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from partitions import real_instance

from depotsiter.core.model import Costs, Points, Problem, Rules, Sites
from depotsiter.core.solvers.lns.construction import construct
from depotsiter.core.solvers.lns.parameters import SEARCH
from depotsiter.core.solvers.lns.substitution import substituted
from depotsiter.core.solvers.shared.partition import Centers, Pool, score

RNG = np.random.default_rng(1)
XY = RNG.uniform(0, 5, (40, 2))
SITES = Sites.at(XY[:14], value=RNG.uniform(5, 15, 14))
TOWN = Problem(Points(XY, np.ones(40)), None, Costs(0.2), Rules(max_distance_km=3), SITES)


def searched(problem, start, **parameters):
    real, rng = real_instance(problem), np.random.default_rng(0)
    partition = construct(real, None, rng, lambda: True, Centers.at_sites(problem, np.array(start)))
    pool = Pool(Centers.at_sites(problem, np.arange(14)), np.full(14, 10.0))
    return substituted(real, partition, pool, rng, replace(SEARCH, **parameters), lambda: False)


def least_cost(problem, counts, having=()):
    km = problem.site_km(np.arange(14))
    choices = (list(each) for count in counts for each in combinations(range(14), count))
    return min(
        problem.site_setup[each].sum() + 0.2 * km[each].min(axis=0).sum()
        for each in choices
        if km[each].min(axis=0).max() <= 3 and set(having) <= set(each)
    )


@pytest.mark.parametrize("start", [[0, 1], range(10)])
def test_from_too_few_or_too_many_centers_it_reaches_the_optimum(start):
    found = score(searched(TOWN, start, substitutions=200))
    assert found.is_feasible and found.cost == pytest.approx(least_cost(TOWN, range(1, 7)))


def test_it_keeps_the_count_and_a_required_site_however_dear():
    sites = Sites.at(XY[:14], value=np.append(500, SITES.value[1:]), required=np.arange(14) == 0)
    problem = replace(TOWN, sites=sites, rules=Rules(6, 6, max_distance_km=3))
    found = searched(problem, range(1, 6))
    assert score(found) == pytest.approx((0, least_cost(problem, [6], having=[0])))


def test_regions_that_are_searched_apart_never_take_the_same_site():
    cheap = Sites.at(np.vstack([XY[:13], [3, 3]]), value=np.append(np.full(13, 50.0), 0))
    problem = replace(TOWN, sites=cheap, rules=Rules(max_distance_km=6))
    sites = [each.site for each in searched(problem, range(9), substitution_region=3)]
    assert sites.count(13) == 1 and len(set(sites)) == len(sites) < 9


def test_a_point_between_two_centers_goes_to_the_farther_if_the_nearer_is_overfull():
    xy = np.array([[0.0, 0], [0.9, 0], [2, 0]])
    sites = Sites.at(xy[[0, 2]], value=np.zeros(2))
    costs, rules = Costs(0.2, curve=(0, 0.1, 0)), Rules(max_distance_km=1.5)
    real = real_instance(Problem(Points(xy, np.array([9.0, 1, 1])), None, costs, rules, sites))
    both, rng = Centers.at_sites(real.problem, np.arange(2)), np.random.default_rng(0)
    nearest = construct(real, None, rng, lambda: True, both)
    found = substituted(real, nearest, Pool(both, np.ones(2)), rng, SEARCH, lambda: False)
    assert [each.members.tolist() for each in nearest] == [[0, 1], [2]]
    assert sorted(each.members.tolist() for each in found) == [[0], [1, 2]]
