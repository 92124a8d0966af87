"""Registers the checkout as the package `depotsiter`, whatever its folder is called."""

import importlib.util
import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

# pytest-qgis starts QGIS before any test, and there may be no screen.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

_spec = importlib.util.spec_from_file_location(
    "depotsiter", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["depotsiter"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["depotsiter"])


@pytest.fixture(scope="session")
def data_dir():
    """The folder of third-party cities and benchmarks, named by DEPOTSITER_DATA."""
    folder = os.environ.get("DEPOTSITER_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("DEPOTSITER_DATA does not name the folder of third-party data")
    return Path(folder)
