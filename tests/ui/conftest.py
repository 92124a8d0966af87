"""The plugin, started in a window with a real map and message bar."""

import gc
import sys

import pytest

TOWN_COSTS = {"transport_weight": 2, "setup_weight": 0.5, "evaluations": 150}


@pytest.fixture
def costs():
    """Settings under which the small town gets a few centers, the same ones on every run."""
    return dict(TOWN_COSTS)


@pytest.fixture
def project(qgis_app):
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def layers(project, town):
    """The small town's raster and points, loaded."""
    from qgis.core import QgsRasterLayer, QgsVectorLayer

    return {
        "raster": project.addMapLayer(QgsRasterLayer(town["raster"], "cost")),
        "points": project.addMapLayer(QgsVectorLayer(town["points"], "homes")),
    }


@pytest.fixture
def plugin(project, qgis_processing, monkeypatch):
    """An exception in a slot, which Qt would only print, fails the test."""
    from window import Window, wait

    import depotsiter

    # Left to itself, Python may destroy earlier tests' QGIS objects on a task's thread.
    gc.collect()
    faults = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: faults.append(error))
    window = Window()
    started = depotsiter.classFactory(window)
    started.initGui()
    started.open_dock()
    yield started
    started.unload()
    from qgis.core import QgsApplication

    wait(lambda: not QgsApplication.taskManager().countActiveTasks())
    window.dispose()
    if faults:
        raise faults[0]


@pytest.fixture
def dock(plugin, layers, costs):
    """The dock, set to the small town."""
    plugin.dock.form.update_values({**layers, "demand_field": "demand", **costs})
    return plugin.dock
