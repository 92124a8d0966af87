"""Keeps the modules of earlier releases importable under the names that they had."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PACKAGE = __name__.rpartition(".")[0]

_INTO_FOLDERS = (
    ("intake", "geodata", "earth frame geometry limits records wkb"),
    ("intake", "intake.fields", "coordinates sheet values"),
    ("intake", "intake.shared", "columns context given mismatch"),
    ("intake", "intake.points", "deliveries"),
    ("intake", "intake.raster", "cells classes"),
    ("intake", "intake.places", "sites"),
    ("intake", "intake.travel", "distance_table roads"),
    ("files", "files.read", "centers crs frames ogr raster vector"),
    ("model", "solvers", "feasibility"),
    ("model.feasibility", "solvers.feasibility", "counts loads packing spread words"),
    ("swarm", "solvers.swarm", "encodings groups objective optimizers scope solver terrain"),
    ("swarm.optimizers", "solvers.swarm.optimizers", "adaptation bees de draws ldes pso search"),
)
MOVED = {
    **{f"{old}.{n}": f"{new}.{n}" for old, new, names in _INTO_FOLDERS for n in names.split()},
    "bound": "solvers.lagrangian",
    "bound.lbfgs": "solvers.shared.lbfgs",
    "demo.geotiff": "files.write.geotiff",
    "files.delimited": "files.archive files.read.delimited",
    "files.shapefile": "files.write.vector",
    "files.text_formats": "files.write.delimited files.write.vector",
    "intake.exclusions": "intake.places.exclusions geodata.polygons",
    "intake.placement": "intake.points.placement",
    "intake.wording": "wording",
    "model.feasibility.exact": "solvers.exact.program solvers.feasibility",
    "model.feasibility.reach": "solvers.shared.reach",
    "report.comparison": "study.comparison_report",
    "report.comparison_charts": "study.comparison_charts",
    "report.sweep": "study.sweep_report",
    "search": "solvers.lns",
    "search.auto": "solvers.lns.multistart solvers.auto",
    "search.merge": "solvers.shared.aggregation",
    "swarm": "solvers.swarm",
}
"""Each old name inside `core`, and the modules that now hold what it held."""


class _Forwarder:
    """A finder and loader that Python asks last, so only for a module that is not there."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        is_moved = name.startswith(f"{_PACKAGE}.") and name[len(_PACKAGE) + 1 :] in MOVED
        return ModuleSpec(name, self, is_package=True) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__[len(_PACKAGE) + 1 :]].split():
            held = vars(import_module(f"{_PACKAGE}.{home}"))
            vars(module).update({k: v for k, v in held.items() if not k.startswith("__")})


def forward_moved_modules() -> None:
    """QGIS may load the plugin again, so an earlier load's forwarder makes way."""
    others = [each for each in sys.meta_path if type(each).__module__ != __name__]
    sys.meta_path[:] = [*others, _Forwarder()]
