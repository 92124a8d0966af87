"""Service areas, and the statistics on distance."""

from dataclasses import replace

import numpy as np
import pytest
from readers import Reader
from shapely.geometry import Point
from shapely.ops import unary_union
from shapely.prepared import prep
from sketch import on_map, write_points

from depotsiter.core.geodata import wkb
from depotsiter.core.model import Outcome, Plan, Points, Problem, Rules, Sites
from depotsiter.core.output import service_areas
from depotsiter.core.output.statistics import distance_statistics
from depotsiter.core.settings import Settings
from depotsiter.core.solvers import run_solver

RNG = np.random.default_rng(0)
SHAPES = {
    "scattered": RNG.uniform(0, 3, (600, 2)),
    "on a lattice, with repeats": RNG.integers(0, 12, (300, 2)) / 4,
    "in a line": np.column_stack([np.linspace(0, 3, 9), np.ones(9)]),
    "alone": np.array([[1.0, 2.0]]),
}


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326"])
@pytest.mark.parametrize("shape", SHAPES)
def test_areas_are_valid_do_not_overlap_and_hold_their_points(
    town, tmp_path, monkeypatch, shape, crs
):
    monkeypatch.setattr(service_areas, "_THIN_ABOVE", 400)
    monkeypatch.setattr(service_areas, "_BUCKETS", 30)
    points = write_points(tmp_path / "p.gpkg", SHAPES[shape], crs)
    plan = Reader(raster=town["raster"]).quick_plan(points=points, service_areas=True)
    areas = [wkb.shape(blob) for blob in plan.tables["service_areas"].wkb]
    assert plan.tables["service_areas"].column("center_id") == plan.tables["centers"].column(
        "center_id"
    )
    assert all(area.is_valid for area in areas)
    assert unary_union(areas).area == pytest.approx(sum(area.area for area in areas), rel=1e-9)
    prepared = [prep(area) for area in areas]
    owners = plan.result.plan.assignment
    assert all(prepared[o].contains(Point(xy)) for o, xy in zip(owners, on_map(SHAPES[shape], crs)))


def test_areas_are_made_only_on_request(town):
    assert "service_areas" not in Reader(**town).quick_plan().tables


def test_distances_are_weighed_by_demand_and_unserved_demand_is_never_within():
    points = Points(
        np.array([(1.0, 0), (2, 0), (10, 0), (20, 0), (0, 0)]), np.array([90.0, 6, 4, 0, 100])
    )
    problem = Problem(points, sites=Sites.at([0, 0], required=True), rules=Rules(unserved_cost=1))
    plan = Plan(np.zeros((1, 2)), np.array([0, 0, 0, 0, -1]), np.array([0]))

    def statistics(plan):
        return distance_statistics(run_solver(lambda *_: Outcome(plan), problem, Settings()), 2)

    wanted = {"mean_km": 1.42, "p95_km": 2, "max_km": 20, "within_km": 2, "within_share": 0.48}
    wanted.update(dict.fromkeys(f"{name}_minutes" for name in ("mean", "p95", "max", "within")))
    assert statistics(plan) == pytest.approx(wanted)
    assert statistics(replace(plan, assignment=np.full(5, -1)))["mean_km"] is None
