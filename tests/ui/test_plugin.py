"""Starting up where something is missing, or in another language."""

import graphlib
import importlib.util
import re
import sys
from pathlib import Path

import pytest
from window import Window, press, refusal

import depotsiter

ROOT = Path(__file__).resolve().parents[2]


def script(name):
    spec = importlib.util.spec_from_file_location(name, ROOT / "tools" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("module", ["scipy.spatial", "scipy.sparse.csgraph"])
def test_without_a_part_of_scipy_there_is_a_message_and_no_traceback(project, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    window = Window()
    plugin = depotsiter.classFactory(window)
    plugin.initGui()
    window.toolbar.actions()[0].trigger()
    message = window.messages.currentItem().text()
    assert "python3-scipy" in message and module in message
    plugin.unload()
    window.dispose()


def test_without_matplotlib_only_the_report_is_refused(dock, monkeypatch, tmp_path):
    for name in ["matplotlib", *(each for each in sys.modules if each.startswith("matplotlib."))]:
        monkeypatch.setitem(sys.modules, name, None)
    press(dock)
    dock.files.report(tmp_path / "plan.html")
    assert "matplotlib" in refusal(dock, None)


def test_the_docks_modules_import_one_another_in_one_direction():
    imports = {
        file.stem: re.findall(r"^\s*from \.(\w+) import", file.read_text("utf-8"), re.MULTILINE)
        for file in (ROOT / "ui" / "dock").glob("*.py")
    }
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("views") < order.index("planning") < order.index("dock")


def test_all_that_the_dock_shows_is_in_the_translation_template(plugin):
    from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QLabel

    dock, texts = plugin.dock, script("translations").texts()
    shown = {each.text() for each in dock.findChildren((QLabel, QAbstractButton))}
    for box in dock.findChildren(QComboBox):
        shown |= {box.itemText(index) for index in range(box.count())}
    assert {"Run", "Transport cost", "City blocks"} <= shown
    worked_out = {dock.setup.sentence.text(), dock.offer.tick.text()}
    assert shown - texts <= {"", "…", *worked_out}


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("from qgis.PyQt.QtCore import Qt\nQt.AlignLeft", "write Qt.AlignmentFlag.AlignLeft"),
        ("from qgis.core import QgsTask\nQgsTask.CanCancel", "write QgsTask.Flag.CanCancel"),
        ("dialog.exec_()", "exec_ is gone: use exec"),
        ("from PyQt5.QtCore import Qt", "import from qgis.PyQt"),
    ],
)
def test_the_check_for_qt_6_finds_what_is_gone(code, advice):
    assert [found for _, found in script("check_qt6").faults(code)] == [advice]
