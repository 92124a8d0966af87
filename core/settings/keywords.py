"""The settings as typed keywords. `make settings` writes this file from their declarations."""

# fmt: off
# ruff: noqa: E501
from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypedDict, Union

File = Union[str, "os.PathLike[str]"]


class Frame(Protocol):
    """A GeoDataFrame or a DataFrame."""

    @property
    def iloc(self) -> Any: ...


class Keywords(TypedDict, total=False):
    raster: File | None
    band: int
    points: File | Frame | None
    demand_field: str | None
    id_field: str | None
    x_field: str | None
    y_field: str | None
    demand_raster: File | None
    demand_band: int
    demand_block: int | None
    points_crs: str | None
    text_encoding: str | None
    keep_far_points: bool
    goal: Literal["cost", "coverage", "fewest", "worst-trip"]
    transport_weight: float
    transport_basis: Literal["demand", "point"]
    metric: Literal["manhattan", "euclidean"]
    setup_weight: float
    setup_base: float
    efficient_size: float | None
    unit_cost: float
    small_surcharge: float
    operating_weight: float
    operating_curve: str | Sequence[float | str] | None
    solver: Literal["auto", "pso", "de", "abc", "ldes"]
    time_limit: float
    gap: float | None
    evaluations: int | None
    seed: int
    encoding: Literal["rpk", "tes"]
    min_centers: int
    max_centers: int | None
    exact_centers: int | None
    min_load: float | None
    max_load: float | None
    max_distance: float | None
    unserved_cost: float | None
    max_minutes: float | None
    budget: float | None
    served_share: float | None
    min_within_share: float | None
    exclude: File | Frame | None
    cost_classes: File | Frame | None
    class_field: str | None
    class_cost_field: str | None
    sites: File | Frame | None
    site_id_field: str | None
    site_cost_field: str | None
    site_capacity_field: str | None
    site_required_field: str | None
    existing: File | Frame | None
    existing_id_field: str | None
    existing_capacity_field: str | None
    roads: File | Frame | None
    oneway_field: str | None
    speed_field: str | None
    travel_mode: Literal["drive", "bike", "walk", "any"]
    trips: Literal["from-center", "to-center"]
    transport_per: Literal["km", "minute"]
    default_speed: float
    road_tolerance: float
    min_road_piece: float | None
    follow_roads: bool
    distance_table: File | Frame | None
    table_site_field: str | None
    table_point_field: str | None
    table_distance_field: str | None
    table_unit: Literal["km", "m", "mi", "ft", "min", "s"]
    van_capacity: float | None
    km_cost: float
    tour_cost: float
    max_tour_minutes: float | None
    stop_minutes: float
    router: Literal["auto", "built-in"]
    hubs: File | Frame | None
    hub_id_field: str | None
    hub_cost: float
    service_areas: bool
    center_reach: bool
    within_distance: float | None
    within_minutes: float | None
    pso_particles: int
    pso_inertia_start: float
    pso_inertia_end: float
    pso_cognitive: float
    pso_social: float
    pso_max_speed: float
    de_members: int
    de_scale: float
    de_crossover: float
    abc_sources: int
    abc_limit: int | None
    ldes_size_factor: float
    ldes_final_members: int
    ldes_memory: int
    ldes_best_share: float
    ldes_archive: float
    ldes_eigen_chance: float
    ldes_eigen_share: float
    ldes_learning_period: int
    tes_penalty: float | None
    merge_above: int
    polish: bool


class SweepKeywords(Keywords, total=False):
    vary: Literal["centers", "demand-growth", "transport-weight", "setup-weight", "setup-base", "operating-weight", "efficient-size", "unit-cost", "small-surcharge", "min-load", "max-load", "max-distance", "unserved-cost", "max-minutes", "budget", "served-share", "min-within-share", "hub-cost", "van-capacity", "km-cost", "tour-cost", "max-tour-minutes", "stop-minutes"]
    values: str | Sequence[float | str] | None
    same_site_km: float | None
    overwrite: bool


class CompareKeywords(Keywords, total=False):
    solvers: str | Sequence[float | str]
    encodings: str | Sequence[float | str]
    runs: int
    point_counts: str | Sequence[float | str] | None
    center_counts: str | Sequence[float | str] | None
    reference_time: float
    overwrite: bool
