"""Keeps the modules of earlier releases importable under the names that they had.

What today's code calls differently is put into its earlier form in `released`.
"""

from __future__ import annotations

import inspect
import sys
from functools import wraps
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, Callable, TypeVar

_PACKAGE = __name__.rpartition(".")[0]

_INTO_FOLDERS = (
    ("intake", "geodata", "earth frame geometry limits records wkb"),
    ("intake", "intake.fields", "coordinates sheet values"),
    ("intake", "intake.shared", "columns context given mismatch"),
    ("intake", "intake.points", "deliveries"),
    ("intake", "intake.raster", "cells classes"),
    ("intake", "intake.places", "sites"),
    ("intake", "intake.travel", "distance_table"),
    ("files", "files.read", "centers crs frames ogr raster vector"),
    ("model", "solvers", "feasibility"),
    ("model.feasibility", "solvers.feasibility", "counts loads packing spread words"),
    ("swarm", "solvers.swarm", "encodings groups objective optimizers scope solver terrain"),
    ("swarm.optimizers", "solvers.swarm.optimizers", "adaptation bees de draws ldes pso search"),
)
MOVED = {
    **{f"{old}.{n}": f"{new}.{n}" for old, new, names in _INTO_FOLDERS for n in names.split()},
    "bound": "",
    "bound.lbfgs": "solvers.shared.lbfgs",
    "bound.market": "solvers.lagrangian.dual released.bound",
    "bound.proof": "solvers.lagrangian.proof released.bound",
    "demo.geotiff": "files.write.geotiff",
    "files.delimited": "files.archive files.read.delimited",
    "files.shapefile": "files.write.vector released.files",
    "files.text_formats": "files.write.delimited files.write.vector released.files",
    "intake.exclusions": "intake.places.exclusions geodata.polygons",
    "intake.placement": "intake.points.placement",
    "intake.road_tags": "released.roads",
    "intake.roads": "intake.travel.roads released.roads",
    "intake.wording": "wording",
    "model.feasibility.exact": "solvers.exact.program solvers.feasibility",
    "model.feasibility.reach": "solvers.shared.reach",
    "report.comparison": "study.comparison_report",
    "report.comparison_charts": "study.comparison_charts",
    "report.sweep": "study.sweep_report",
    "search": "",
    "search.atlas": "solvers.shared.pyramid released.search",
    "search.auto": "solvers.lns.multistart solvers.auto",
    "search.axis_cost": "released.search",
    "search.catalog": "released.search",
    "search.cluster": "solvers.shared.partition released.search",
    "search.free_siting": "released.search",
    "search.level": "released.search",
    "search.merge": "solvers.shared.aggregation",
    "search.objective": "solvers.shared.objective released.search",
    "search.pinning": "released.search",
    "search.plans": "released.search",
    "swarm": "solvers.swarm",
}
"""Each old name inside `core`, and the modules that now hold what it held. The last prevails."""

REPLACED = {
    "bound.ascent": "solvers.lagrangian.generation",
    "bound.blocks": "solvers.lagrangian.blocks",
    "bound.master": "solvers.lagrangian.master",
    "bound.pricing": "solvers.lagrangian.pricing",
    "bound.profit": "solvers.lagrangian.knapsack",
    "bound.schedule": "solvers.lagrangian.schedule",
    "files.geopackage_schema": "files.geopackage",
    "search.allocation": "solvers.lns.allocation",
    "search.batch": "solvers.lns.batch",
    "search.campaign": "solvers.lns.multistart",
    "search.changes": "solvers.lns.acceptance",
    "search.descent": "solvers.lns.descent",
    "search.moves": "solvers.lns.moves",
    "search.regional": "solvers.lns.search",
    "search.regions": "solvers.lns.regions",
    "search.seed": "solvers.lns.construction",
    "search.siting": "solvers.lns.location",
    "search.trials": "solvers.lns.trials",
}
"""Each module that is gone, and the one that does its job in another way."""

_SETTINGS_BY_POSITION = """
    raster band points demand_field id_field x_field y_field points_crs text_encoding
    keep_far_points transport_weight transport_basis metric setup_weight setup_base efficient_size
    unit_cost small_surcharge operating_weight operating_curve solver time_limit gap evaluations
    seed pso_particles pso_inertia_start pso_inertia_end pso_cognitive pso_social pso_max_speed
    de_members de_scale de_crossover abc_sources abc_limit ldes_size_factor ldes_final_members
    ldes_memory ldes_best_share ldes_archive ldes_eigen_chance ldes_eigen_share
    ldes_learning_period encoding tes_penalty merge_above polish min_centers max_centers
    exact_centers min_load max_load max_distance unserved_cost exclude cost_classes class_field
    class_cost_field sites site_id_field site_cost_field site_capacity_field site_required_field
    existing existing_id_field existing_capacity_field roads oneway_field speed_field transport_per
    default_speed road_tolerance min_road_piece follow_roads distance_table table_site_field
    table_point_field table_distance_field table_unit service_areas within_distance
""".split()  # noqa: SIM905

Class = TypeVar("Class", bound=type)


def keeps_positions(cls: Class) -> Class:
    """A dataclass of settings takes the released ones first, wherever newer ones are declared."""
    by_keyword = vars(cls)["__init__"]
    own, *given = inspect.signature(by_keyword).parameters.values()
    place = {name: at for at, name in enumerate(_SETTINGS_BY_POSITION)}
    given.sort(key=lambda each: place.get(each.name, len(place)))
    signature = inspect.Signature([own, *given])

    @wraps(by_keyword)
    def by_position(*values: Any, **named: Any) -> None:
        by_keyword(**signature.bind(*values, **named).arguments)

    by_position.__signature__ = signature  # type: ignore[attr-defined]
    cls.__init__ = by_position  # type: ignore[misc]
    return cls


def also_takes(
    released: Callable[..., dict[str, Any]], unless: tuple[str, type]
) -> Callable[[Class], Class]:
    """A class also takes the arguments of `released`, which returns today's keywords.

    `unless` is the name and the type of today's first argument, by which the calls are told apart.
    """

    def decorate(cls: Class) -> Class:
        today, (first, kind) = vars(cls)["__init__"], unless

        @wraps(today)
        def either(self: Any, *values: Any, **named: Any) -> None:
            if isinstance(values[0] if values else named.get(first), kind):
                today(self, *values, **named)
            else:
                today(self, **released(*values, **named))

        cls.__init__ = either  # type: ignore[misc]
        return cls

    return decorate


class _Forwarder:
    """A finder and loader that Python asks last, so only for a module that is not there."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        old = name[len(_PACKAGE) + 1 :] if name.startswith(f"{_PACKAGE}.") else ""
        is_known = old in MOVED or old in REPLACED
        return ModuleSpec(name, self, is_package=True) if is_known else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__[len(_PACKAGE) + 1 :]
        if old in REPLACED:
            # Not a ModuleNotFoundError, whose message `from package import module` would drop.
            raise ImportError(
                f"{module.__name__} of DepotSiter 0.1.0 is gone. {_PACKAGE}.{REPLACED[old]} does "
                "its job, with other names and arguments.",
                name=module.__name__,
            )
        for home in MOVED[old].split():
            held = vars(import_module(f"{_PACKAGE}.{home}"))
            vars(module).update({k: v for k, v in held.items() if not k.startswith("__")})


def forward_moved_modules() -> None:
    """QGIS may load the plugin again, so an earlier load's forwarder makes way."""
    others = [each for each in sys.meta_path if type(each).__module__ != __name__]
    sys.meta_path[:] = [*others, _Forwarder()]
