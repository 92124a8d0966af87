"""Registers the checkout as the package `depotsiter`, whatever its folder is called."""

import gc
import importlib.util
import os
import sys
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parent.parent

# pytest-qgis starts QGIS before any test, and there may be no screen.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

_spec = importlib.util.spec_from_file_location(
    "depotsiter", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["depotsiter"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["depotsiter"])


def pytest_collection_modifyitems(items):
    """The longest file first, so that no process is left alone with it at the end."""
    items.sort(key=lambda item: item.path.name != "test_desktop.py")


def pytest_collection_finish():
    """Or each full collection of garbage would go through all that was imported."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def one_linear_algebra_thread():
    """As in the command and its workers, so that all round alike. QGIS has loaded numpy by now."""
    importlib.import_module("numpy")
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def data_dir():
    """The folder of third-party cities and benchmarks, named by DEPOTSITER_DATA."""
    folder = os.environ.get("DEPOTSITER_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("DEPOTSITER_DATA does not name the folder of third-party data")
    return Path(folder)


@pytest.fixture(scope="session", autouse=True)
def close_rasters():
    """When QGIS exits it frees every GDAL dataset, and rasterio would free its own again."""
    yield
    if "rasterio" in sys.modules:
        for each in gc.get_objects():
            if type(each) is sys.modules["rasterio"].DatasetReader:
                each.close()
    gc.collect()


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """Settings that name the files of a small town. Tests leave those files as they are."""
    from town import clean_town

    return clean_town(tmp_path_factory.mktemp("town"))


@pytest.fixture(params=["files", "qgis"])
def reader(request, town):
    """Each of the two readers, set to the small town."""
    from readers import Reader, read_in_qgis

    if request.param == "files":
        return Reader(**town)
    if not request.config.pluginmanager.has_plugin("pytest_qgis"):
        pytest.skip("QGIS is not started")
    request.getfixturevalue("qgis_app")
    return Reader(read_in_qgis, **town)
