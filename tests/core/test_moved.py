"""Programs that import from an earlier release's modules."""

import importlib

import numpy as np
import pytest

from depotsiter.core.moved import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_every_old_name_leads_to_a_module_that_is_there(old):
    module = importlib.import_module(f"depotsiter.core.{old}")
    home = importlib.import_module(f"depotsiter.core.{MOVED[old].split()[-1]}")
    held = [name for name in vars(home) if not name.startswith("_")]
    # A package gains its submodules as they are imported.
    assert all(hasattr(module, name) for name in held) or hasattr(home, "__path__")


def test_an_old_import_gives_today_s_objects():
    from depotsiter.core.geodata.records import Layer
    from depotsiter.core.intake.records import Layer as OldLayer
    from depotsiter.core.search.auto import solve_auto
    from depotsiter.core.solvers import SOLVERS
    from depotsiter.core.swarm.solver import solve_swarm

    assert OldLayer is Layer
    assert (solve_auto, solve_swarm) == (SOLVERS["auto"], SOLVERS["de"])
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("depotsiter.core.intake.nothing")


def test_the_bounds_of_geometries_are_still_told():
    from depotsiter.core.intake.wkb import bounds, points

    assert bounds([None, *points(np.array([[1.0, 8.0], [3.0, 5.0]]))]) == (1, 5, 3, 8)
    assert bounds([None]) is None
