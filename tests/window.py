"""As much of QGIS's main window as the plugin uses, and hands to work the dock with."""

import sqlite3
import time
from contextlib import closing

from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QCoreApplication, QEvent, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QApplication,
    QComboBox,
    QLineEdit,
    QMainWindow,
    QMessageBox,
    QPushButton,
)

ENDLESS = {"solver": "pso", "time_limit": 600, "evaluations": None}
"""Settings of a run that goes on until it is cancelled."""


class Window:
    def __init__(self):
        self.window = QMainWindow()
        self.canvas, self.messages = QgsMapCanvas(self.window), QgsMessageBar(self.window)
        self.menu, self.toolbar = self.window.menuBar(), self.window.addToolBar("Plugins")
        self.window.setCentralWidget(self.canvas)
        self.window.resize(1000, 640)
        self.window.show()
        self.active = None

    def __getattr__(self, name):
        return {
            "mainWindow": lambda: self.window,
            "mapCanvas": lambda: self.canvas,
            "messageBar": lambda: self.messages,
            "addDockWidget": self.window.addDockWidget,
            "removeDockWidget": self.window.removeDockWidget,
            "addToolBarIcon": self.toolbar.addAction,
            "removeToolBarIcon": self.toolbar.removeAction,
            "addPluginToMenu": lambda menu, action: self.menu.addAction(action),
            "removePluginMenu": lambda menu, action: self.menu.removeAction(action),
            "openLayoutDesigner": lambda layout: setattr(self, "designed", layout),
            "setActiveLayer": lambda layer: setattr(self, "active", layer),
        }[name]

    def dispose(self):
        for timer in QApplication.instance().findChildren(QTimer, "watcher"):
            timer.deleteLater()
        self.window.deleteLater()
        delete_what_waits()


def _watcher():
    """A timer that looks out for a dialog. It goes with the window, even if none came."""
    return QTimer(QApplication.instance(), objectName="watcher")


def delete_what_waits():
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait(until, seconds=60):
    end = time.monotonic() + seconds
    while not until():
        assert time.monotonic() < end, "waited in vain"
        QCoreApplication.processEvents()
        time.sleep(0.005)
    QCoreApplication.processEvents()


def click(dock, name):
    button = dock.findChild(QPushButton, name)
    assert button.isEnabled()
    assert not button.isHidden()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def choose(dock, name, text):
    """Open a box's list with a click, and take the entry with Enter."""
    box = dock.findChild(QComboBox, name)
    assert box.isVisible()
    QTest.mouseClick(box, Qt.MouseButton.LeftButton)
    view = box.view()
    index = box.model().index([box.itemText(n) for n in range(box.count())].index(text), 0)
    view.setCurrentIndex(index)
    QTest.keyClick(view, Qt.Key.Key_Return)
    assert box.currentText() == text


def enter(dock, name, text):
    line = dock.findChild(QLineEdit, name)
    assert line.isVisible()
    line.selectAll()
    QTest.keyClicks(line, text)


def fill_in(text):
    """Type into the next dialog, such as a file's name, and press Enter."""
    timer = _watcher()

    def look():
        if (dialog := QApplication.activeModalWidget()) is not None:
            timer.stop()
            line = dialog.findChild(QLineEdit, "fileNameEdit") or dialog.findChild(QLineEdit)
            line.setText(str(text))
            QTest.keyClick(line, Qt.Key.Key_Return)

    timer.timeout.connect(look)
    timer.start(10)


def finish(dock):
    """Wait for the dock's task, which must end without a refusal. Gives the plan on show."""
    wait(lambda: dock.bar.task is None)
    assert dock.bar.error is None, dock.bar.error
    return dock.results.entry


def press(dock, name="run"):
    click(dock, name)
    return finish(dock)


def refusal(dock, name="run"):
    if name:
        click(dock, name)
    wait(lambda: dock.bar.task is None)
    assert dock.bar.notice.isVisible()
    assert "fault of its own" not in dock.bar.error
    return dock.bar.error


def start_endless(dock):
    """Gives the task, once it has a plan."""
    dock.form.update_values(ENDLESS)
    click(dock, "run")
    task = dock.bar.task
    wait(lambda: task.curve)
    return task


def rows(layer, *names):
    return [tuple(feature[name] for name in names) for feature in layer.getFeatures()]


def answer(button):
    """Press a button of the next question. Gives a list that then holds the question."""
    asked, timer = [], _watcher()

    def look():
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            timer.stop()
            asked.append(box.text())
            box.button(button).click()

    timer.timeout.connect(look)
    timer.start(10)
    return asked


def export(dock, path):
    dock.bar.attempt(lambda: dock.files.export(path))
    finish(dock)
    return path


def contents(path):
    """All that a plan's GeoPackage holds, but for the time at which it was written."""
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT table_name, data_type, min_x, max_y, srs_id FROM gpkg_contents"
        found = {}
        for name, *about in database.execute(query).fetchall():
            columns = [row[1:3] for row in database.execute(f"PRAGMA table_info({name})")]
            wanted = ", ".join(f'"{each}"' for each, _ in columns if each != "update_time")
            found[name] = (
                about,
                columns,
                database.execute(f"SELECT {wanted} FROM {name}").fetchall(),
            )
        return found
