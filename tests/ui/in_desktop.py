"""Run by test_desktop.py inside QGIS desktop: a new user's first minutes, and then quitting."""

import json
import sys
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtWidgets import QAction, QDockWidget


def main(desk, folder):
    import processing

    seen = {}
    seen["is_in_profile"] = Path(QgsApplication.qgisSettingsDirPath()).resolve() in (
        Path(sys.modules["depotsiter"].__file__).resolve().parents
    )
    desk.trigger("depotsiter_open")
    desk.trigger("load_demo")
    desk.finish()
    desk.dock.form.update_values({"evaluations": 60, "time_limit": 300, "service_areas": True})
    desk.click("run")
    entry = desk.finish()
    for save, name in ((desk.dock.files.export, "plan.gpkg"), (desk.dock.files.report, "p.html")):
        save(folder / name)
        desk.finish()
    desk.shoot(folder / "map.png", desk.iface.mapCanvas())
    seen["window"] = [desk.window.width(), desk.window.height()]

    values = {name.upper(): value for name, value in entry.settings.to_dict().items()}
    values.update({name.upper(): layer for name, layer in desk.dock.form.layers().items()})
    del values["SERVICE_AREAS"], values["CENTER_REACH"]
    dialog = processing.createAlgorithmDialog("depotsiter:solve", values)
    dialog.show()
    dialog.runButton().click()
    desk.wait(dialog.wasExecuted)
    results = dialog.results()
    dialog.close()
    seen["toolbox_cost"] = results["TOTAL_COST"]
    seen["toolbox_style"] = QgsProject.instance().mapLayer(results["CENTERS"]).renderer().type()

    entry.layer("centers").startEditing()
    entry.layer("centers").deleteFeature(1)
    desk.click("recost")
    seen["centers_after_edit"] = desk.finish().layer("centers").featureCount()
    desk.dock.results.entry.layer("centers").rollBack()
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    seen["folded"] = [not node.isExpanded() for node in nodes]

    qgis.utils.unloadPlugin("depotsiter")
    desk.wait(seconds=0.1)
    seen["left_behind"] = [
        each.objectName()
        for each in desk.window.findChildren((QAction, QDockWidget))
        if each.objectName().startswith("depotsiter_")
    ]
    qgis.utils.loadPlugin("depotsiter")
    qgis.utils.startPlugin("depotsiter")
    desk.trigger("depotsiter_open")
    seen["restored_field"] = desk.dock.form.values()["demand_field"]

    desk.dock.form.update_values({"solver": "pso", "evaluations": None})
    desk.click("run")
    desk.wait(lambda: desk.dock.bar.task.curve)
    seen["asked_for"] = desk.asked_for
    (folder / "seen.json").write_text(json.dumps(seen))
    # The toolbox's results are temporary layers.
    desk.quits_at_once, desk.answers = True, {"temporary": "Yes"}
