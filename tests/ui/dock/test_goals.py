"""Each goal in the dock and in Processing, from the form to a reopened project."""

import pytest
from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayer
from sketch import write_points
from town import DEMAND, KM
from window import export, finish, press, rows

from depotsiter.core import read_saved

GOALS = {
    "coverage": ({"max_distance": 0.8, "exact_centers": 2}, "Demand served (%)", "Serves"),
    "fewest": ({"max_distance": 1.5}, "Centers", "Centers:"),
    "worst-trip": ({"exact_centers": 2}, "Longest trip (km)", "The longest trip"),
}


@pytest.fixture
def shops(tmp_path):
    return write_points(tmp_path / "shops.gpkg", KM[::2], name=[f"Shop {n}" for n in range(10)])


@pytest.fixture
def on_shops(dock, project, shops):
    sites = project.addMapLayer(QgsVectorLayer(shops, "shops"))
    dock.form.update_values({"raster": None, "sites": sites, "evaluations": None})
    return dock


@pytest.mark.parametrize("goal", GOALS)
def test_a_goal_is_planned_recosted_compared_and_reopened(on_shops, project, tmp_path, goal):
    dock, results, (settings, label, versus) = on_shops, on_shops.results, GOALS[goal]
    dock.form.update_values({"goal": goal, "center_reach": True, **settings})
    entry = press(dock)
    count, centers = entry.summary["n_centers"], entry.layer("centers")
    shown = results.headline.text(), results.proof.text()
    assert shown[0].startswith(f"{count} centers serve ") and "proven optimal" in shown[1]
    assert results.chart.series[0].label == label
    last = 100 * entry.summary["served_share"] if "%" in label else entry.summary["goal_value"]
    assert results.chart.series[0].points[-1][1] == pytest.approx(last)
    assert entry.layer("center_reach").featureCount() == count
    assert all(name == f"Shop {site - 1}" for name, site in rows(centers, "name", "site_id"))
    assert read_saved(export(dock, tmp_path / "plan.gpkg")).summary == entry.summary

    assert project.write(str(tmp_path / "town.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "town.qgz"))
    centers = finish(dock).layer("centers")
    assert (results.headline.text(), results.proof.text()) == shown

    first = next(centers.getFeatures())
    spot = first.geometry().asPoint()
    centers.startEditing()
    centers.changeGeometry(first.id(), QgsGeometry.fromPointXY(QgsPointXY(spot.x() + 5, spot.y())))
    moved = press(dock, "recost")
    assert (moved.summary["goal"], moved.summary["goal_gap"]) == (goal, None)
    assert results.saving.text().startswith(versus)
    assert moved.original.layers() == {}


@pytest.mark.parametrize(("copies", "stay"), [(1, True), (11, False)])
def test_only_a_crowd_of_sites_is_switched_off_under_a_plan(dock, project, tmp_path, copies, stay):
    spots = [(x + copy / 100, y) for x, y in KM for copy in range(copies)]
    sites = project.addMapLayer(QgsVectorLayer(write_points(tmp_path / "s.gpkg", spots), "sites"))
    dock.form.update_values({"raster": None, "sites": sites, "exact_centers": 1})
    press(dock)
    assert project.layerTreeRoot().findLayer(sites.id()).isVisible() == stay


def test_a_sweep_of_the_count_draws_the_share_served(on_shops):
    dock, page = on_shops, on_shops.what_if
    dock.form.update_values({"goal": "coverage", "max_distance": 0.8})
    page.sweep_form.update_values({"values": "1:3"})
    press(dock, "sweep")
    table = page.saved.study.rows()
    shares = [100 * row["goal_value"] / sum(DEMAND) for row in table]
    by_count, by_cost = (chart.series[0].points for chart in (page.chart, page.more_charts[0]))
    assert [x for x, _ in by_count] == [1, 2, 3]
    assert [x for x, _ in by_cost] == [row["total_cost"] for row in table]
    assert [y for _, y in by_count] == [y for _, y in by_cost] == pytest.approx(shares)
    assert page.table.selected_keys() == [3]


def test_processing_gives_the_goals_figures_and_the_reach(plugin, town, shops):
    import processing

    values = {"POINTS": town["points"], "DEMAND_FIELD": "demand", "SITES": shops}
    values.update(GOAL="coverage", MAX_DISTANCE=0.8, EXACT_CENTERS=2)
    sinks = dict.fromkeys(("CENTERS", "CENTER_REACH"), "memory:")
    results = processing.run("depotsiter:solve", {**values, **sinks})
    served = sum(load for (load,) in rows(results["CENTERS"], "load"))
    assert results["GOAL_VALUE"] == served == pytest.approx(results["SERVED_SHARE"] * sum(DEMAND))
    assert results["HEADLINE"].startswith(f"2 centers serve {100 * served / sum(DEMAND):.1f} %")
    assert rows(results["CENTER_REACH"], "reach_km") == [(0.8,), (0.8,)]
