"""Planning with neither a raster nor sites."""

import numpy as np
import pytest
from readers import Reader
from sketch import box, in_km, write_lines, write_points
from town import CRS, moved, write_layer

from depotsiter.core import evaluate, sweep
from depotsiter.core.errors import InputError
from depotsiter.core.geodata import wkb

ROW = [(1, 1), (2, 1), (4, 1), (20, 1), (21, 1), (23, 1)]


@pytest.fixture
def plan(tmp_path):
    def plan(km=ROW, crs=CRS, **settings):
        points = write_points(tmp_path / "points.gpkg", km, crs)
        return Reader(points=points, evaluations=100).plan(**settings)

    return plan


def centers_km(plan, crs=CRS):
    xy = [wkb.parts(blob)[0][1][0][0] for blob in plan.tables["centers"].wkb]
    return np.array(sorted(in_km(moved(xy, CRS, crs)).tolist()))


@pytest.mark.parametrize("crs", [CRS, "EPSG:4326"])
def test_points_on_a_line_get_centers_at_their_medians(plan, crs):
    made = plan(crs=crs, setup_base=10, metric="euclidean")
    np.testing.assert_allclose(centers_km(made, crs), [(2, 1), (21, 1)], atol=0.002)
    assert made.result.total_cost == pytest.approx(26, rel=1e-3)


def test_one_point_gets_a_center_on_it_or_just_outside_an_exclusion_area(plan, tmp_path):
    np.testing.assert_allclose(centers_km(plan([(1, 1)])), [(1, 1)], atol=1e-6)
    park = write_layer(tmp_path / "park.gpkg", [box(0.5, 0.5, 1.2, 1.5)])
    ((x, y),) = centers_km(plan([(1, 1)], exclude=park))
    assert 1.2 < x < 1.205
    assert y == pytest.approx(1)
    with pytest.raises(InputError, match=r"'sea\.gpkg' excludes all the land"):
        plan([(1, 1)], exclude=write_layer(tmp_path / "sea.gpkg", [box(-5, -5, 5, 5)]))


def test_with_roads_centers_stand_along_them(plan, tmp_path):
    roads = write_lines(tmp_path / "roads.gpkg", [[(0, 1.3), (9, 1.3)]])
    made = plan(ROW[:3], roads=roads, exact_centers=1)
    np.testing.assert_allclose(centers_km(made), [(2, 1.3)], atol=0.01)
    assert made.result.total_cost == pytest.approx(3.9, abs=0.01)
    with pytest.raises(InputError, match=r"buildable spot in or near 'points\.gpkg'"):
        plan(roads=write_lines(tmp_path / "far.gpkg", [[(0, 40), (9, 40)]]), exact_centers=1)


def test_depots_get_company_only_when_it_is_asked_for(plan, tmp_path):
    depot = write_points(tmp_path / "depot.gpkg", [(2, 1)])
    for settings in ({}, {"max_centers": 3}, {"setup_base": 1}):
        alone = plan(existing=depot, **settings).result
        assert (len(alone.plan), alone.total_cost) == (1, pytest.approx(61))
        assert any("no new center" in text for text in alone.warnings) == bool(settings)
    for settings in ({"exact_centers": 2}, {"min_centers": 2, "setup_base": 10}):
        made = plan(existing=depot, **settings)
        np.testing.assert_allclose(centers_km(made), [(2, 1), (21, 1)], atol=0.001)
    given = {"points": str(tmp_path / "points.gpkg"), "existing": depot}
    for settings in ({"budget": 5}, {"goal": "fewest", "max_distance": 3}):
        assert Reader(**given).problem(**settings).grid is not None
    far = write_points(tmp_path / "far.gpkg", [(2, 1), (21, 18)])
    costed = evaluate(**given, centers=far, exact_centers=2, setup_base=10)
    assert costed.summary["total_cost"] == pytest.approx(3 + 54 + 10)


def test_a_sweep_with_free_centers_and_no_count_is_refused(town, tmp_path):
    with pytest.raises(InputError, match="would get its own"):
        sweep(points=town["points"], vary="setup-base", values="0,5", output=tmp_path)


@pytest.mark.parametrize("settings", [{}, {"max_load": 2}, {"budget": 5}, {"min_centers": 2}])
def test_centers_that_cost_nothing_need_a_count(plan, settings):
    with pytest.raises(InputError, match=r"would get its own.*--setup-base.*--exact-centers"):
        plan(**settings)
