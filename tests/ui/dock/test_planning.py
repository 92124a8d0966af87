"""From the form to a plan on the map, and on to what-ifs."""

import re

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsMapToolPan
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAction
from town import COST, DEMAND, NORTH, WEST, XY, write_layer, write_raster
from window import click, fill_in, finish, press, refusal, rows, start_endless, wait

from depotsiter.ui.text import number


def test_run_puts_a_styled_group_on_top(dock, project):
    entry = press(dock)
    group = project.layerTreeRoot().children()[0]
    assert group.name() == "Plan 1"
    assert [n.name() for n in group.children()] == [
        "Centers (Plan 1)",
        "Delivery points (Plan 1)",
        "Assignments (Plan 1)",
    ]
    centers = entry.layer("centers")
    assert centers.labelsEnabled()
    assert sum(t for (t,) in rows(centers, "total")) == pytest.approx(entry.summary["total_cost"])
    assert entry.layer("assignments").featureCount() == len(DEMAND)
    assert number(entry.summary["total_cost"], 5) in dock.results.headline.text()
    assert dock.tabs.currentWidget() is dock.results


def test_a_demand_raster_alone_is_planned_and_costed_again(dock, project, tmp_path):
    people = QgsRasterLayer(write_raster(tmp_path / "people.tif", COST[:3, :4]), "people")
    dock.form.update_values({"raster": None, "points": None, "exact_centers": 2})
    dock.form.update_values({"demand_raster": project.addMapLayer(people)})
    entry = press(dock)
    assert sum(load for (load,) in rows(entry.layer("centers"), "load")) == COST[:3, :4].sum()
    assert entry.layer("delivery_points").featureCount() == 12
    again = press(dock, "recost")
    assert again.summary["total_cost"] == pytest.approx(entry.summary["total_cost"])


def test_a_second_plan_hides_the_first_and_can_be_compared_with_it(dock, project):
    first = press(dock)
    dock.form.update_values({"exact_centers": 1})
    second = press(dock)
    shown = {g.name(): g.itemVisibilityChecked() for g in project.layerTreeRoot().findGroups()}
    assert shown == {"Plan 1": False, "Plan 2": True}
    dock.show_plan(second, first)
    extra = second.summary["total_cost"] - first.summary["total_cost"]
    assert dock.results.saving.text().startswith(f"Costs {extra:.2f} more")


def test_cancel_offers_the_best_plan_so_far(dock, project):
    start_endless(dock)
    wait(dock.bar.chart.isVisible)
    assert "Best cost so far" in dock.bar.notice.text()
    assert not dock.bar.chart.grab().isNull()
    entry = press(dock, "cancel")
    assert entry.summary["stop_reason"] == "cancelled"
    assert not project.layerTreeRoot().findGroups()
    press(dock, "add_to_map")
    assert entry.layer("centers").featureCount() == entry.summary["n_centers"]


def test_the_proven_gap_is_shown(dock):
    dock.form.update_values({"evaluations": None, "gap": 0.05})
    summary = press(dock).summary
    assert summary["gap"] <= 0.05
    shown = float(re.search(r"less than ([\d.]+):", dock.results.proof.text())[1])
    assert summary["lower_bound"] - 0.01 < shown <= summary["lower_bound"] + 1e-8
    assert [series.label for series in dock.results.chart.series] == ["Best cost", "Lower bound"]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"points": None}, "still needs: 'Delivery points'"),
        ({"transport_weight": "abc"}, "Transport cost must be a finite number, not abc"),
        ({"min_centers": 5, "max_centers": 2}, "('Number of centers', 5) exceeds"),
        ({"max_load": 1}, "load"),
    ],
)
def test_a_refusal_speaks_of_the_form_and_adds_nothing(dock, project, values, words):
    dock.form.update_values(values)
    message = refusal(dock)
    assert words in message
    assert "--" not in message
    assert len(project.mapLayers()) == 2
    assert dock.bar.run_button.isEnabled()


def test_layers_that_cannot_work_are_named(dock, project, layers, tmp_path):
    empty = QgsRasterLayer(write_raster(tmp_path / "e.tif", COST * float("nan")), "all sea")
    far = QgsVectorLayer(write_layer(tmp_path / "f.gpkg", XY + 3e5, demand=DEMAND), "elsewhere")
    project.addMapLayers([empty, far])
    dock.form.update_values({"raster": empty})
    assert "'all sea'" in refusal(dock)
    dock.form.update_values({"raster": layers["raster"], "points": far})
    assert "'elsewhere'" in refusal(dock)


def test_selected_features_only(dock, layers):
    dock.form.selected_only["points"].setChecked(True)
    assert "No feature of 'homes' is selected" in refusal(dock)
    layers["points"].selectByIds([7, 2, 3])
    entry = press(dock)
    assert rows(entry.layer("assignments"), "demand") == [(DEMAND[i],) for i in (1, 2, 6)]
    assert "Only 3 chosen features" in dock.results.warnings.text()


def test_the_table_sorts_by_value_and_selects_on_the_map(dock, plugin):
    entry, table = press(dock), dock.results.table
    table.sortByColumn(1, Qt.SortOrder.DescendingOrder)
    loads = [table.item(row, 1).value for row in range(table.rowCount())]
    assert loads == sorted(entry.tables["centers"].column("load"), reverse=True)
    table.selectRow(0)
    (selected,) = entry.layer("centers").selectedFeatures()
    assert selected["load"] == max(loads)
    assert plugin.iface.canvas.extent().contains(selected.geometry().asPoint())


def test_the_share_within_a_distance_follows_the_spin_box(dock):
    trips = rows(press(dock).layer("assignments"), "dist_km", "demand")
    dock.results.figures.within.setValue(0.5)
    share = sum(demand for km, demand in trips if km <= 0.5) / sum(DEMAND)
    assert 0 < share < 1
    assert dock.results.figures.lines["within_share"][2].text() == f"{100 * share:.1f} %"


def test_recost_gives_an_unedited_plan_its_cost_back(dock):
    before = press(dock).summary["total_cost"]
    assert press(dock, "recost").summary["total_cost"] == pytest.approx(before, rel=1e-6)


def test_recost_after_moving_adding_and_deleting_centers(dock, project):
    first = press(dock)
    centers, count = first.layer("centers"), first.summary["n_centers"]
    moved, added = QgsPointXY(WEST + 130, NORTH - 130), QgsPointXY(WEST + 3900, NORTH - 2900)
    centers.startEditing()
    centers.changeGeometry(1, QgsGeometry.fromPointXY(moved))
    centers.deleteFeature(2)
    feature = QgsFeature(centers.fields())
    feature.setGeometry(QgsGeometry.fromPointXY(added))
    centers.addFeature(feature)
    assert "re-cost" in dock.results.hint.text()
    edited = press(dock, "recost")
    places = [each.geometry().asPoint() for each in edited.layer("centers").getFeatures()]
    assert len(places) == count
    assert all(min(map(spot.distance, places)) < 0.02 for spot in (moved, added))
    assert edited.layer("centers").isEditable()
    assert dock.results.saving.text().startswith("Costs")
    assert [group.name() for group in project.layerTreeRoot().findGroups()] == ["Plan 1, edited"]
    dock.show_plan(first)
    press(dock, "add_to_map")
    assert rows(first.layer("centers"), "center_id") == [(n + 1,) for n in range(count)]


def test_editing_goes_on_after_a_recost_and_asks_for_no_fields(dock, plugin):
    canvas, centers = plugin.iface.canvas, press(dock).layer("centers")
    assert int(centers.editFormConfig().suppress()) == 1
    tool = QgsMapToolPan(canvas)
    tool.setAction(QAction(canvas))
    canvas.setMapTool(tool)
    centers.startEditing()
    centers.willBeDeleted.connect(lambda: canvas.unsetMapTool(tool))
    press(dock, "recost")
    assert canvas.mapTool() is tool
    canvas.unsetMapTool(tool)


def test_a_new_plan_becomes_active_in_place_of_an_old_one_only(dock, plugin, layers):
    plugin.iface.canvas.setCurrentLayer(layers["points"])
    first = press(dock)
    assert plugin.iface.active is None
    plugin.iface.canvas.setCurrentLayer(first.layer("centers"))
    assert press(dock).layer("centers") is plugin.iface.active
    plugin.iface.canvas.setCurrentLayer(None)


def test_a_refusal_has_a_red_stripe(dock):
    dock.form.update_values({"points": None})
    refusal(dock)
    picture = dock.bar.notice.grab().toImage()
    assert picture.pixelColor(1, picture.height() // 2).name() == "#e0392f"


def test_a_table_shows_no_idle_decimals(dock):
    table = dock.results.table
    table.fill(["Gap", "Weight"], [(100 * 0.0011, 0.125), (0.5, 2)])
    assert [table.item(0, column).text() for column in (0, 1)] == ["0.11", "0.125"]


def test_a_refused_recost_keeps_the_edits(dock):
    centers = press(dock).layer("centers")
    centers.startEditing()
    centers.deleteFeatures(centers.allFeatureIds())
    assert "'Centers (Plan 1)'" in refusal(dock, "recost")
    assert centers.isModified()


def test_evaluate_todays_network(dock, project, tmp_path):
    plan = press(dock)
    today = project.addMapLayer(QgsVectorLayer(write_layer(tmp_path / "t.gpkg", XY[:1]), "today"))
    assert "Choose the layer of centers" in refusal(dock, "evaluate")
    dock.what_if.evaluate_form.update_values({"centers": today})
    entry = press(dock, "evaluate")
    km = abs(XY - XY[0]).sum(axis=1) / 1000
    assert entry.summary["transport_cost"] == pytest.approx(2 * km @ DEMAND)
    assert (entry.title, dock.results.rival.currentText()) == ("Cost of today", plan.title)


def test_suggested_costs_fill_the_form(dock):
    dock.form.update_values({"small_surcharge": 3})
    dock.setup.rough_count.setValue(3)
    press(dock, "suggest")
    assert float(dock.form.values()["efficient_size"]) == pytest.approx(sum(DEMAND) / 3, rel=0.1)
    dock.form.update_values({"setup_weight": 0.4})
    summary = press(dock).summary
    assert 2 <= summary["n_centers"] <= 5
    assert summary["assumed"] == ["setup_base", "efficient_size", "small_surcharge"]


def test_without_costs_a_run_assumes_some_and_the_plan_says_so(dock, layers):
    assert not dock.offer.isVisible()
    dock.form.reset({**layers, "demand_field": "demand", "evaluations": 150})
    dock.setup.rough_count.setValue(3)
    assert dock.offer.isVisible()
    for name in ("run", "recost"):
        summary = press(dock, name).summary
        assert 2 <= summary["n_centers"] <= 5
        assert summary["assumed"] == ["setup_base", "setup_weight"]
        assert dock.results.assumed.isVisible() and "Base setup" in dock.results.assumed.text()
    dock.offer.tick.setChecked(False)
    assert "assumed" not in press(dock).summary
    assert not dock.results.assumed.isVisible()


def test_suggested_costs_say_that_they_leave_the_hubs_out(dock, layers):
    dock.form.reset({**layers, "hubs": layers["points"], "evaluations": 20})
    dock.setup.rough_count.setValue(3)
    assert any("way from the hubs" in each for each in press(dock).summary["warnings"])
    press(dock, "suggest")
    assert "way from the hubs" in dock.bar.notice.text()


def test_a_script_can_still_click_suggest_and_run(dock, layers):
    dock.form.reset({**layers, "demand_field": "demand", "evaluations": 150})
    dock.setup.rough_count.setValue(3)
    dock.findChild(type(dock.offer.button), "suggest_and_run").click()
    assert 2 <= finish(dock).summary["n_centers"] <= 5
    assert "setup_base" in dock.form.values()


def test_plans_of_other_costs_claim_no_saving_until_they_share_a_basis(dock):
    first = press(dock)
    dock.form.update_values({"transport_weight": 9, "exact_centers": 1})
    second, page = press(dock), dock.compare
    dock.show_plan(second, first)
    assert "no saving is given. It differs in: Transport cost." in dock.results.saving.text()
    dock.tabs.setCurrentWidget(page)

    def line(label):
        at = [page.table.verticalHeaderItem(n).text() for n in range(page.table.rowCount())]
        return [page.table.item(at.index(label), n).text() for n in range(page.table.columnCount())]

    assert line("Centers") == [str(first.summary["n_centers"]), "1"]
    assert line("Saving") == ["basis", "differs"]
    press(dock, "one_basis")
    cost = second.summary["transport_cost"] * 2 / 9 + second.summary["setup_cost"]
    assert line("Total cost")[1] == f"{cost:.2f}"
    assert line("Saving") == ["basis", f"{100 - 100 * cost / first.summary['total_cost']:.1f} %"]
    dock.show_plan(second, first)
    press(dock, "same_basis")
    assert dock.results.saving.text().startswith("Costs")


def test_compare_lists_costs_only_for_plans_that_were_given_one(plugin, layers):
    dock, table = plugin.dock, plugin.dock.compare.table
    dock.form.update_values({"points": layers["points"], "goal": "coverage", "max_distance": 0.3})

    def compared(**values):
        dock.form.update_values({"time_limit": 0.3, **values})
        press(dock)
        dock.tabs.setCurrentWidget(dock.compare)
        columns = range(table.columnCount())
        return {
            table.verticalHeaderItem(at).text(): [table.item(at, n).text() for n in columns]
            for at in range(table.rowCount())
        }

    compared(exact_centers=1)
    lines = compared(exact_centers=2)
    assert lines["Centers"] == ["1", "2"] and "Proven gap in\ndemand served" in lines
    assert lines.keys().isdisjoint(("Transport", "Setup", "Operating"))
    *plain, priced = compared(setup_base=7)["Setup"]
    assert plain == ["–", "–"] and float(priced) == 14
    assert dock.results.figures.lines["within_share"][0].text() == "Demand within"
    for width, is_cut in ((200, True), (900, False)):
        table.resize(width, table.height())
        assert table.more.isHidden() != is_cut


def test_plans_of_other_points_claim_no_saving(dock, layers):
    first = press(dock)
    layers["points"].startEditing()
    layers["points"].translateFeature(1, 200, 0)
    dock.show_plan(press(dock), first)
    assert "It differs in: Delivery points." in dock.results.saving.text()


def test_a_plan_is_renamed_with_its_layers_or_by_its_group(dock, project):
    first, second = press(dock), press(dock)
    fill_in("North")
    click(dock, "rename")
    assert (dock.results.entry, second.layer("centers").name()) == (second, "Centers (North)")
    project.layerTreeRoot().findGroup("North").setName("South")
    assert dock.results.chooser.currentText() == "South"
    fill_in(first.title)
    assert "name of its own" in refusal(dock, "rename")


def test_a_sweep_is_charted_and_its_plans_load(dock, project):
    page = dock.what_if
    assert "'Values'" in refusal(dock, "sweep")
    page.sweep_form.update_values({"vary": "transport-weight", "values": "1, 4"})
    press(dock, "sweep")
    assert [x for x, _ in page.chart.series[0].points] == [1, 4]
    page.table.selectRow(1)
    entry = press(dock, "load_scenario")
    assert entry.summary["total_cost"] == page.chart.series[0].points[1][1]
    assert press(dock, "recost").settings.transport_weight == 4
    click(dock, "recurring")
    click(dock, "recurring")
    (sites,) = project.mapLayersByName("Recurring sites")
    assert sites.featureCount() > 0
    press(dock, "sweep")
    click(dock, "recurring")
    nodes = [n for n in project.layerTreeRoot().findLayers() if n.name() == "Recurring sites"]
    assert [node.isVisible() for node in nodes] == [True, False]
