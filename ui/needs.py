"""What the plugin needs before it can start: its files, its language and three packages."""

from __future__ import annotations

import importlib
from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication

RESOURCES = Path(__file__).resolve().parent.parent / "resources"
ICON = RESOURCES / "icon.svg"
CONTEXT = "DepotSiter"

_PACKAGES = ("numpy", "scipy", "shapely")


def tr(text: str) -> str:
    return str(QCoreApplication.translate(CONTEXT, text))


def later(text: str) -> str:
    """Marks a text in a table for translation. It goes through `tr` where it is shown."""
    return text


def missing_packages_message() -> str:
    """What to install, or "" if all is there."""
    missing = [name for name in _PACKAGES if not _imports(name)]
    if not missing:
        return ""
    return tr(
        "The Python of QGIS lacks {names}. Install with OSGeo4W Setup on Windows or the package "
        "manager on Linux ({packages}), or else with pip. Then restart QGIS."
    ).format(names=", ".join(missing), packages=" ".join(f"python3-{name}" for name in missing))


def _imports(name: str) -> bool:
    try:
        importlib.import_module(name)
    except (ImportError, OSError):
        return False
    return True
