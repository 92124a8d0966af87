"""Programs that import from an earlier release's modules."""

import importlib
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from cities import city

from depotsiter.core import Feedback, Settings
from depotsiter.core.api import read_keywords
from depotsiter.core.errors import CancelledError
from depotsiter.core.intake.prepare import prepare
from depotsiter.core.model import Plan, check
from depotsiter.core.moved import REPLACED


@pytest.mark.parametrize(("old", "new"), REPLACED.items())
def test_a_module_that_is_gone_names_one_that_is_there(old, new):
    package, _, module = f"depotsiter.core.{old}".rpartition(".")
    importlib.import_module(f"depotsiter.core.{new}")
    with pytest.raises(ImportError, match=f"is gone. depotsiter.core.{new} does its job"):
        __import__(package, fromlist=[module])


def test_an_old_import_gives_today_s_objects():
    from depotsiter.core.geodata.records import Layer
    from depotsiter.core.intake.records import Layer as OldLayer
    from depotsiter.core.search.auto import solve_auto
    from depotsiter.core.solvers import SOLVERS
    from depotsiter.core.swarm.solver import solve_swarm

    assert OldLayer is Layer
    assert (solve_auto, solve_swarm) == (SOLVERS["auto"], SOLVERS["de"])
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("depotsiter.core.intake.nothing")


def test_the_bounds_of_geometries_are_still_told():
    from depotsiter.core.intake.wkb import bounds, points

    assert bounds([None, *points(np.array([[1.0, 8.0], [3.0, 5.0]]))]) == (1, 5, 3, 8)
    assert bounds([None]) is None


def test_settings_are_taken_in_their_released_order():
    from depotsiter.core.settings.rules import RuleSettings

    settings = Settings("cost.tif", 2, "homes.csv", None, None, "x", "y", "EPSG:4326", seed=3)
    assert (settings.points_crs, settings.demand_raster, settings.seed) == ("EPSG:4326", None, 3)
    assert RuleSettings(2, 5).rules() == RuleSettings(min_centers=2, max_centers=5).rules()
    with pytest.raises(TypeError, match="raster"):
        Settings("one.tif", raster="other.tif")


def test_write_geopackage_replaces_drops_and_keeps_layers(tmp_path):
    from depotsiter.core.files.geopackage import write_geopackage
    from depotsiter.core.files.saved_tables import read_table
    from depotsiter.core.intake.records import Field
    from depotsiter.core.intake.wkb import points
    from depotsiter.core.output.table import Table

    def table(name, value):
        return Table(name, "Point", None, points(np.ones((1, 2))), (Field("n", "int", [value]),))

    path = tmp_path / "own.gpkg"
    write_geopackage(path, [table(name, 1) for name in "abc"], {}, Feedback())
    write_geopackage(path, [table("a", 2)], {"a": "<qgis/>"}, Feedback(), lambda database: ["b"])
    a, b, c = (read_table(path, name) for name in "abc")
    assert (a.column("n"), b, c.column("n"), a.wkb) == ([2], None, [1], table("a", 2).wkb)
    with closing(sqlite3.connect(path)) as database:
        styles = database.execute("SELECT f_table_name, styleQML FROM layer_styles").fetchall()
    assert styles == [("a", "<qgis/>")]


def test_stepping_passes_rows_on_and_can_be_cancelled():
    from depotsiter.core.files.text_formats import stepping
    from depotsiter.core.intake.records import Field
    from depotsiter.core.output.table import Table

    table = Table("t", "None", None, None, (Field("n", "int", [4, 5]),))
    assert list(stepping([4, 5], table, Feedback())) == [4, 5]
    with pytest.raises(CancelledError):
        list(stepping([4, 5], table, Feedback(None, lambda: True)))


def test_roads_are_read_and_travelled_as_released(town, tmp_path):
    from sketch import write_lines

    from depotsiter.core.intake.road_tags import CLOSED, read_directions, read_speeds
    from depotsiter.core.intake.roads import Roads

    lines = [[(0.1 + at, 0.1), (1.1 + at, 0.1)] for at in range(3)]
    file = write_lines(tmp_path / "r.gpkg", lines, way=["", "FT", "N"], kmh=["50;70", "", "10 mph"])
    fields = {"oneway_field": "way", "speed_field": "kmh", "min_road_piece": 0}
    prepared = prepare(*read_keywords({**town, "roads": file, **fields}))
    context, problem = prepared.context, prepared.problem
    assert read_directions(context, context.layer("roads")).tolist() == [0, 1, CLOSED]
    assert read_speeds(context, context.layer("roads")) == pytest.approx([50, 30, 16.09344])

    held = context.extras["roads"]
    assert (context.extras["exclude"], problem.grid) == ([], None)
    assert context.extras["grid"] is context.grid is not None
    roads = Roads(context.settings, held.network, held.pieces, held.points)
    travel, sites = roads.travel(roads.snap_sites(problem.sites.xy, Feedback())), np.arange(3)
    assert travel.effort(sites) == pytest.approx(problem.travel.effort(sites))


def test_a_graph_takes_one_weight_and_streets_need_no_frontage():
    from depotsiter.core.distance.graph import Graph
    from depotsiter.core.distance.network import snap
    from depotsiter.core.distance.streets import Streets

    graph = Graph(2, np.array([1, 0, 0]), np.array([0, 1, 1]), weight=np.array([7.0, 5.0, 3.0]))
    assert (graph.weight.tolist(), graph.given.tolist()) == ([3, 7], [2, 0])
    yes, ends = np.ones(1, bool), np.array([[0.0, 0.0], [2.0, 0.0]])
    streets = Streets(ends, np.array([0]), np.array([1]), yes, np.array([30.0]), yes)
    assert snap(streets, np.array([[0.5, 1.0]]), yes, Feedback()).foot.tolist() == [[0.5, 0]]


def level_of(problem):
    from depotsiter.core.search import catalog, level, objective

    costs = objective.Objective(problem)
    return level.Level(costs, catalog=catalog.Catalog(costs, lambda: False))


def test_the_search_s_parts_cost_and_site_a_plan():
    from depotsiter.core.search import atlas, cluster, free_siting, pinning, plans

    problem, home = city(90, cells=14), np.arange(90) % 2
    level, plan = level_of(problem), Plan(np.array([[1.0, 1.0], [5.0, 5.0]]), home)
    layout, cost = plans.to_layout(level, plan), check(problem, plan).total
    assert cluster.score(layout=layout) == pytest.approx((0, cost))
    coarse = level.merged(10, lambda: False)
    assert (coarse.size, coarse.catalog) == (10, level.catalog)
    assert sum(len(each.members) for each in cluster.relevel(layout, level, coarse)) == 10

    cells, far = atlas.Atlas(problem.grid, problem.costs), np.full(2, np.inf)
    xy, setup, _ = free_siting.site_freely(cells, level, home, np.arange(90), plan.xy.T, far)
    centers = cluster.Centers(*xy, plan.sites, setup)
    sited = cluster.build_layout(level, centers, *cluster.homes(layout, 90))
    pinned = pinning.pin_to_cells(level, problem.grid, layout)
    costs = [check(problem, plans.to_plan(level, layout=each)).total for each in (sited, pinned)]
    assert costs[0] <= costs[1] < cost


def test_prices_prove_a_bound():
    from enumeration import best_plan

    from depotsiter.core.bound.market import Market
    from depotsiter.core.bound.proof import OutOfTimeError, prove
    from depotsiter.core.model import Grid, Points, Problem

    points = Points(np.array([[0.5, 0.5], [1.5, 0.5], [0.5, 1.5]]), np.ones(3))
    problem = Problem(points, Grid.from_array(np.full((2, 2), 4.0)))
    optimum = check(problem, best_plan(problem)).total
    fair = Market.on(level_of(problem), np.full(3, optimum / 3))
    assert fair.revenue == pytest.approx(optimum)
    with ThreadPoolExecutor(1) as threads:
        for market in (fair, replace(fair, prices=1.5 * fair.prices)):
            bound = prove(market, 0.0, optimum, optimum, threads, lambda: np.inf).bound
            assert 0.7 * optimum < bound <= optimum
        with pytest.raises(OutOfTimeError):
            prove(fair, 0.0, optimum, optimum, threads, lambda: 0.0)
