"""For tools/desktop.py: follow the tutorial in QGIS, and take the manual's pictures on the way.

With the argument "all" it also takes every view, in the light and the dark theme, to look over.
"""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsGeometry, QgsPointXY
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget

from depotsiter.core.settings.questions import QUESTIONS


def main(desk: Any, folder: Path, *wanted: str) -> None:
    desk.window.resizeDocks(
        [desk.window.findChild(QDockWidget, "Layers")], [325], Qt.Orientation.Horizontal
    )
    _tutorial(desk, folder)
    if "all" in wanted:
        for theme in ("default", "Night Mapping"):
            QgsApplication.setUITheme(theme)
            _every_view(desk, folder, theme.split()[0].lower())


def _tutorial(desk: Any, folder: Path) -> None:
    def shoot(name: str) -> None:
        desk.iface.messageBar().clearWidgets()
        desk.shoot(folder / f"{name}.png")

    desk.trigger("depotsiter_open")
    desk.trigger("load_demo")
    desk.finish()
    dock = desk.dock
    shoot("settings")

    desk.click("run")
    desk.finish()
    first = dock.results.entry
    shoot("plan")

    centers = dock.results.entry.layer("centers")
    desk.iface.setActiveLayer(centers)
    centers.startEditing()
    spot = centers.getFeature(1).geometry().asPoint()
    centers.changeGeometry(1, QgsGeometry.fromPointXY(QgsPointXY(spot.x() - 700, spot.y() + 500)))
    desk.click("recost")
    desk.finish().layer("centers").commitChanges()
    shoot("recost")

    _ask(desk, "coverage")
    desk.click("run")
    desk.finish()
    dock.planning.rename("Lockers")
    dock.tabs.setCurrentWidget(dock.setup)
    shoot("lockers")

    _ask(desk, "vans")
    desk.click("run")
    desk.finish()
    shoot("vans")

    _ask(desk, "evaluate")
    desk.click("run")
    today = desk.finish()
    dock.planning.rename("Today")
    dock.tabs.setCurrentWidget(dock.compare)
    dock.compare.leave_out([each for each in dock.plans.entries if each not in (first, today)])
    dock.compare.basis_box.setCurrentIndex(1)
    desk.shoot(folder / "compare.png", dock)

    _ask(desk, "cheapest")
    dock.tabs.setCurrentWidget(dock.what_if)
    dock.what_if.sweep_form.update_values({"values": "5:11"})
    desk.click("sweep")
    desk.finish()
    desk.click("load_scenario")
    desk.finish()
    dock.tabs.setCurrentWidget(dock.what_if)
    desk.click("recurring")
    shoot("sweep")

    with tempfile.TemporaryDirectory() as scratch:
        files = dock.files
        for save, suffix in (
            (files.export, "gpkg"),
            (files.workbook, "xlsx"),
            (files.pdf, "pdf"),
            (files.report, "html"),
        ):
            save(Path(scratch, f"plan.{suffix}"))
            desk.finish()


def _ask(desk: Any, question: str) -> None:
    desk.dock.tabs.setCurrentWidget(desk.dock.setup)
    desk.dock.form.ask(question)


def _every_view(desk: Any, folder: Path, theme: str) -> None:
    import processing

    dock = desk.dock
    dock.bar.say("")
    dock.tabs.setCurrentWidget(dock.setup)
    for question in reversed(QUESTIONS):
        _ask(desk, question)
        dock.setup.verticalScrollBar().setValue(0)
        desk.shoot(folder / f"{theme}_question_{question}.png", dock)
    dock.setup.advanced.setChecked(True)
    dock.compare.plans.item(1).setCheckState(Qt.CheckState.Checked)
    dock.compare.plans.item(2).setCheckState(Qt.CheckState.Checked)
    for box in dock.form.boxes.values():
        box.setCollapsed(False)
    for name, page in (
        ("settings", dock.setup),
        ("results", dock.results),
        ("compare", dock.compare),
        ("what_if", dock.what_if),
    ):
        dock.tabs.setCurrentWidget(page)
        dock.results.warning_box.setCollapsed(page is not dock.results)
        desk.settle()
        bar = page.verticalScrollBar()
        for part, top in enumerate(range(0, bar.maximum() + bar.pageStep(), bar.pageStep())):
            bar.setValue(top)
            desk.shoot(folder / f"{theme}_{name}_{part}.png", dock)
    dock.tabs.setCurrentWidget(dock.setup)
    dock.form.update_values({"time_limit": 60})
    desk.click("run")
    desk.wait(seconds=5)
    desk.shoot(folder / f"{theme}_running.png")
    dock.bar.cancel()
    desk.finish()
    desk.shoot(folder / f"{theme}_cancelled.png", dock)
    dock.form.update_values({"max_load": 100, "max_centers": 3})
    desk.click("run")
    desk.wait(lambda: dock.bar.task is None)
    desk.shoot(folder / f"{theme}_refused.png", dock)
    dock.form.update_values({"max_load": None, "max_centers": None})
    dialog = processing.createAlgorithmDialog("depotsiter:solve")
    dialog.show()
    desk.shoot(folder / f"{theme}_toolbox.png", dialog)
    dialog.close()
