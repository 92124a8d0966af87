from importlib.util import find_spec

import pytest
from readers import Reader

from depotsiter.core.files.write import engines


@pytest.fixture(scope="module")
def plan(town):
    return Reader(**town).quick_plan(setup_base=7)


@pytest.fixture(params=[name for name in ("osgeo", "pyogrio", "fiona") if find_spec(name)])
def engine(request, monkeypatch):
    """Each installed binding of GDAL in turn does the writing. Gives its name."""
    monkeypatch.setattr(engines, "choose_engine", lambda: getattr(engines, f"with_{request.param}"))
    return request.param
