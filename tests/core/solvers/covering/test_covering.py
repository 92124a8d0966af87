"""The parts of covering, each beside a plain computation."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_matrix
from sketch import street_grid
from streets import streets_of, travel_on

from depotsiter.core.model import Costs, Grid, Points, Problem, Sites
from depotsiter.core.solvers.covering import cover as cover_module
from depotsiter.core.solvers.covering.annealing import ANNEALING, Annealing
from depotsiter.core.solvers.covering.cover import Cover
from depotsiter.core.solvers.covering.ground import Ground
from depotsiter.core.solvers.covering.listed import ByPoint, BySite
from depotsiter.core.solvers.covering.places import Prices
from depotsiter.core.solvers.covering.relaxation import Certificate, Relaxed, relax, repaired
from depotsiter.core.solvers.covering.weighting import Weighting
from depotsiter.core.solvers.shared.partition import Centers

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def never():
    return False


def random_cover(seed, places=120, rows=90, radius=0.2):
    rng = np.random.default_rng(seed)
    xy, points = rng.random((places, 2)), rng.random((rows, 2))
    reaches = radius >= np.hypot(*(xy[:, None] - points).T).T
    reaches = reaches[:, reaches.any(axis=0)]
    centers = Centers.free(xy, rng.integers(1, 4, places) * 1.0)
    return Cover(
        centers, csr_matrix(reaches, dtype=np.float32), rng.uniform(1, 9, reaches.shape[1])
    )


@pytest.mark.parametrize("most_products", [0, 1e9], ids=["neighbours", "all pairs"])
@pytest.mark.parametrize("by_setup", [False, True])
def test_every_dropped_place_has_one_kept_that_is_as_good(by_setup, most_products, monkeypatch):
    monkeypatch.setattr(cover_module, "_MOST_PRODUCTS", most_products)
    cover = random_cover(0, places=600, rows=40)
    kept, reaches, setup = cover.undominated(by_setup), cover.matrix.toarray(), cover.places.setup
    as_good = (reaches[:, None] <= reaches[kept]).all(axis=2)
    as_good &= (setup[:, None] >= setup[kept]) | (not by_setup)
    assert as_good.any(axis=1)[reaches.any(axis=1)].all()
    assert len(kept) < 200
    assert not most_products or (as_good[kept].sum(axis=1) == 1).all()


def test_merged_and_averaged_rows_keep_what_each_place_is_worth():
    cover = random_cover(1, places=12)
    for fewer, _ in (cover.merged(), cover.averaged(np.arange(len(cover.weight)) % 7)):
        assert len(fewer.weight) < len(cover.weight)
        assert fewer.matrix @ fewer.weight == pytest.approx(cover.matrix @ cover.weight)


@pytest.mark.parametrize("limits", [(5, np.inf), (99, 6.0), (4, 5.0), None], ids=str)
def test_the_prices_prove_what_the_linear_program_does(limits):
    cover = random_cover(2)
    (places, rows), setup, reaches = (
        cover.matrix.shape,
        cover.places.setup,
        cover.matrix.toarray().T,
    )
    found = relax(cover, Relaxed(np.zeros(places), np.zeros(rows), 0.0), limits, 1500, never)
    prices, margin = repaired(cover, Prices(np.arange(rows), found.price, found.rent), found.margin)
    assert (cover.matrix @ prices.price - found.rent * setup).max() <= margin
    if limits is None:
        optimum = linprog(np.ones(places), -reaches, -np.ones(rows)).fun
        proven = Certificate(prices.price, np.ones(rows), margin).least_count(rows)
        assert 0.995 * optimum <= proven <= optimum + 1e-6
        return
    matrix = np.block(
        [[-reaches, np.eye(rows)], [np.array([0 * setup + 1, setup]), np.zeros((2, rows))]]
    )
    most = np.append(np.zeros(rows), np.minimum(limits, 1e6))
    optimum = -linprog(np.append(np.zeros(places), -cover.weight), matrix, most, bounds=(0, 1)).fun
    proven = Certificate(prices.price, cover.weight, margin, found.rent, limits[1]).most_covered(
        limits[0]
    )
    assert optimum - 1e-4 <= proven <= 1.005 * optimum


def test_annealing_finds_the_best_three_places_within_a_budget():
    cover, rng = random_cover(3, places=40, radius=0.3), np.random.default_rng(0)
    reaches, setup = cover.matrix.toarray() > 0, cover.places.setup
    covered = (reaches[:, None, None] | reaches[:, None] | reaches) @ cover.weight
    best = covered[setup[:, None, None] + setup[:, None] + setup <= 3].max()
    assert best < covered.max()
    state = Annealing(cover, np.zeros(0, int), 3.0, rng)
    state.add_slots(3)
    state.descend(never)
    for _ in range(60):
        state.heat_a_region(ANNEALING, 0.1 * best, never)
    assert state.covered == pytest.approx(best) and state.centers.setup.sum() <= 3
    assert state.gain[:-1] == pytest.approx(cover.matrix @ (cover.weight * (state.times == 0)))


def test_row_weighting_finds_a_planted_cover():
    rng = np.random.default_rng(4)
    planted = np.arange(10)[:, None] == rng.permutation(100) % 10
    reaches = np.vstack([rng.random((150, 100)) < 0.09, planted])
    places = Centers.free(np.zeros((160, 2)), np.zeros(160))
    cover = Cover(places, csr_matrix(reaches, dtype=np.float32), np.ones(100))
    state = Weighting(cover, np.ones(100), 10, np.inf, rng)
    assert state.run(5000, never) and sorted(state.chosen) == list(range(150, 160))


@pytest.mark.parametrize("max_blocks", [10**6, 30], ids=["cells", "blocks"])
@pytest.mark.parametrize("metric", ["manhattan", "euclidean"])
@pytest.mark.parametrize("rent", [0.0, 2.0])
def test_no_position_on_a_raster_beats_the_margin_and_one_comes_close(rent, metric, max_blocks):
    rng = np.random.default_rng(5)
    cells = np.where(rng.random((13, 17)) < 0.5, np.nan, rng.uniform(0, 3, (13, 17)))
    grid = Grid.scan(lambda t, b, x, r: cells[t:b, x:r], cells.shape, (0.3, 0.4), None, max_blocks)
    points = Points(rng.uniform(-0.3, 5.4, (150, 2)), np.ones(150))
    problem, price = Problem(points, grid, Costs(metric=metric)), rng.random(150)
    ground, prices = Ground(problem, rng, never, grid), Prices(np.arange(150), price, rent)
    margin, found = ground.best(prices, 0.9, 0.0, 0.001)

    def margins(xy, setup, radius=0.9):
        return (problem.costs.metric.between(xy, points.xy) <= radius) @ price - rent * setup

    spots = rng.uniform(0, grid.size_km, (40_000, 2))
    setup = Grid.from_array(cells, grid.cell_km).values_at(spots)
    assert margins(spots[setup < np.inf], setup[setup < np.inf]).max() <= margin
    assert margins(found.xy, found.setup, 0.9 * 1.001).max() * 1.001 >= margin
    assert np.isfinite(grid.values_at(ground.sample(prices.points, 0.9).xy[::50])).all()
    real = Ground(problem, rng, never, grid, costs_matter=True).usable(found)
    assert len(real) and (real.setup == grid.values_at(real.xy)).all()


@pytest.mark.parametrize("kind", [BySite, ByPoint])
def test_listed_sites_reach_what_their_trips_do_on_one_way_streets(kind):
    rng = np.random.default_rng(6)
    lines, _ = street_grid(rng, 6)
    sites, points = rng.uniform(0, 3, (30, 2)), rng.uniform(0, 3, (200, 2))
    travel = travel_on(streets_of(lines, rng.integers(-1, 2, len(lines))), sites, points)
    problem = Problem(Points(points, np.ones(200)), sites=Sites.at(sites), travel=travel)
    places, some = kind(problem, rng, never, np.arange(3, 30)), np.arange(0, 200, 3)
    for radius in (1.0, 2.5, 0.7):
        reaches = travel.km(np.arange(3, 30))[:, some] <= radius
        assert (places.reach(places.all, some, radius).toarray() == reaches).all()
        margin = places.best(Prices(some, some * 1.0), radius, 0.0, 0.0)[0]
        assert margin == pytest.approx((reaches @ some).max())
