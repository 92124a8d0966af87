"""Tours in the dock and in Processing."""

import numpy as np
import pytest
from qgis.core import QgsExpression, QgsExpressionContext, QgsExpressionContextScope
from town import DEMAND
from window import export, press, rows

from depotsiter.core import read_saved

VANS = {"van_capacity": 20, "tour_cost": 3, "exact_centers": 2, "time_limit": 0.3}


def label(layer, scale):
    """What the first stop is labelled with."""
    scope, context = QgsExpressionContextScope(), QgsExpressionContext()
    scope.setVariable("map_scale", scale)
    context.appendScope(scope)
    context.setFeature(next(layer.getFeatures()))
    return str(QgsExpression(layer.labeling().settings().fieldName).evaluate(context))


def test_the_dock_shows_tours_and_keeps_them_with_the_project(dock, project, tmp_path):
    dock.form.update_values({**VANS, "within_distance": 0.5})
    entry = press(dock)
    summary, stops = entry.summary, entry.layer("stops")
    group = project.layerTreeRoot().findLayer(stops.id()).parent()
    shown = {node.name().split()[0]: node.itemVisibilityChecked() for node in group.children()}
    assert (shown["Tours"], shown["Stops"], shown["Assignments"]) == (True, True, False)
    assert [each.value() for each in entry.layer("tours").renderer().categories()] == ["1", "2"]
    labels = stops.labeling().settings()
    assert labels.scaleVisibility and labels.minimumScale > 10_000
    assert label(stops, labels.minimumScale) == "1"
    assert label(stops, 1000) == f"1/1, {rows(stops, 'arrive_min')[0][0]:.0f} min"
    assert dock.results.figures.lines["n_tours"][1].text() == str(summary["n_tours"])
    lines = dock.results.figures.lines
    assert all(lines[key][0].isHidden() for key in ("mean", "p95", "max"))
    driven = np.array(rows(entry.layer("tours"), "length_km", "minutes"))
    for key, wanted in (("mean_tour", driven.mean(axis=0)), ("max_tour", driven.max(axis=0))):
        assert not lines[key][0].isHidden()
        assert [float(each.text().split()[0]) for each in lines[key][1:]] == pytest.approx(
            wanted, rel=0.006
        )
    assert "by direct trip" in lines["within_share"][0].text()
    longest = lines["max_tour"][1].text()
    dock.tabs.setCurrentWidget(dock.compare)
    table = dock.compare.table
    compared = [table.verticalHeaderItem(n).text() for n in range(table.rowCount())]
    assert "Tour km" in compared and not {"Longest km", "Operating"} & set(compared)
    assert "Within 0.5 km\nby direct trip" in compared

    before = rows(stops, "tour_id", "stop", "arrive_min")
    assert project.write(str(tmp_path / "work.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "work.qgz"))
    assert rows(dock.results.entry.layer("stops"), "tour_id", "stop", "arrive_min") == before
    assert not lines["max_tour"][1].isHidden() and lines["max_tour"][1].text() == longest
    saved = read_saved(export(dock, tmp_path / "plan.gpkg"))
    assert saved.summary == summary and {"tours", "stops"} <= set(saved.layers)


def test_processing_writes_tours_only_with_vans(plugin, town):
    import processing

    given = {name.upper(): value for name, value in {**town, **VANS}.items()}
    given.update(dict.fromkeys(("TOURS", "STOPS"), "TEMPORARY_OUTPUT"))
    solved = processing.run("depotsiter:solve", {**given, "CENTERS": "TEMPORARY_OUTPUT"})
    costed = processing.run("depotsiter:evaluate", {**given, "CENTERS": solved["CENTERS"]})
    for results in (solved, costed):
        km, cost = map(sum, zip(*rows(results["TOURS"], "length_km", "cost")))
        assert (km, cost) == pytest.approx((results["TOUR_KM"], results["TRANSPORT_COST"]))
        assert results["TOURS"].featureCount() == results["N_TOURS"]
        assert results["STOPS"].featureCount() == len(DEMAND)
    plain = processing.run("depotsiter:solve", {**given, "VAN_CAPACITY": None, "TOUR_COST": 0})
    assert plain["N_TOURS"] is None and "TOURS" not in plain
