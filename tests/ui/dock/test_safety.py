"""Whatever happens during a run, QGIS goes on. Quitting is in the desktop test."""

import gc

import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QLabel
from town import DEMAND, XY, moved, write_layer
from window import ENDLESS, click, delete_what_waits, finish, press, refusal, start_endless, wait


def idle():
    return not QgsApplication.taskManager().countActiveTasks()


class Background:
    """depotsiter:solve, as the toolbox runs it."""

    def __init__(self, project, values):
        self.context, self.feedback = QgsProcessingContext(), QgsProcessingFeedback()
        self.context.setProject(project)
        self.ends = []
        algorithm = QgsApplication.processingRegistry().algorithmById("depotsiter:solve")
        parameters = {name.upper(): value for name, value in values.items()}
        self.task = QgsProcessingAlgRunnerTask(algorithm, parameters, self.context, self.feedback)
        self.task.executed.connect(lambda ok, results: self.ends.append((ok, results)))
        QgsApplication.taskManager().addTask(self.task)


def test_removing_the_inputs_as_a_run_starts_does_not_change_its_plan(dock, project):
    expected = press(dock).summary["total_cost"]
    click(dock, "run")
    project.removeAllMapLayers()
    assert finish(dock).summary["total_cost"] == expected
    assert dock.results.entry.layer("centers").isValid()


def test_closing_the_project_drops_the_run(dock, project):
    start_endless(dock)
    project.clear()
    wait(idle)
    assert (project.mapLayers(), dock.plans.entries) == ({}, [])
    assert dock.bar.run_button.isEnabled()


def test_unloading_stops_all_runs_and_leaves_nothing_behind(plugin, dock, project, layers):
    toolbox = Background(project, {**layers, **ENDLESS})
    wait(toolbox.feedback.progress)
    dock.form.update_values(ENDLESS)
    click(dock, "run")
    plugin.unload()
    delete_what_waits()
    wait(idle)
    window = plugin.iface
    assert window.menu.actions() == window.toolbar.actions() == []
    assert window.window.findChildren(QDockWidget) == []
    assert QgsApplication.processingRegistry().providerById("depotsiter") is None
    assert len(project.mapLayers()) == 2
    project.clear()


def test_twenty_runs_in_a_row_with_a_change_of_crs(dock, project, tmp_path):
    path = write_layer(tmp_path / "d.gpkg", moved(XY, "EPSG:4326"), "EPSG:4326", demand=DEMAND)
    points = project.addMapLayer(QgsVectorLayer(path, "degrees"))
    dock.form.update_values({"points": points, "evaluations": 5})
    assert len({press(dock).summary["total_cost"] for _ in range(20)}) == 1
    assert len(project.layerTreeRoot().findGroups()) == 20


def test_the_dock_and_the_toolbox_at_once(dock, project, layers, costs):
    runs = [Background(project, {**layers, "demand_field": "demand", **costs}) for _ in range(2)]
    cost = press(dock).summary["total_cost"]
    wait(lambda: all(run.ends for run in runs))
    assert [(ok, results["TOTAL_COST"]) for run in runs for ok, results in run.ends] == [
        (True, cost)
    ] * 2


def test_the_dock_does_one_thing_at_a_time(plugin, dock):
    task = start_endless(dock)
    assert not dock.bar.run_button.isEnabled()
    plugin.load_demo()
    assert dock.bar.task is task
    assert press(dock, "cancel").summary["stop_reason"] == "cancelled"


def test_cancel_from_the_task_manager(dock):
    start_endless(dock)
    QgsApplication.taskManager().cancelAll()
    assert finish(dock).summary["stop_reason"] == "cancelled"


def test_names_are_never_taken_for_markup_or_expressions(dock, project, tmp_path):
    name, field = "<h1>{0} [% 1 %]</h1>", "a\"b' {x} <i>"
    path = write_layer(tmp_path / "odd.gpkg", **{field: DEMAND, "minus": [-1] * len(DEMAND)})
    odd = project.addMapLayer(QgsVectorLayer(path, name))
    dock.form.update_values({"points": odd, "demand_field": "minus"})
    assert name in refusal(dock)
    dock.form.update_values({"demand_field": field})
    odd.selectAll()
    dock.form.selected_only["points"].setChecked(True)
    entry = press(dock)
    assert sum(entry.tables["centers"].column("load")) == pytest.approx(sum(DEMAND))
    showing = [label for label in dock.findChildren(QLabel) if name in label.text()]
    assert {label.textFormat() for label in showing} == {Qt.TextFormat.PlainText}


def test_a_finished_plan_keeps_no_raster_open(dock):
    """That would lock the file on Windows, and crash QGIS when it quits."""

    def open_datasets():
        gc.collect()
        return sum(type(each) is gdal.Dataset for each in gc.get_objects())

    before = open_datasets()
    press(dock)
    assert open_datasets() <= before
