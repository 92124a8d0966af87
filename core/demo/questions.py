"""Settings that put each kind of question to the demo town."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..settings import Settings

DEMO_VANS: dict[str, Any] = {
    "van_capacity": 200,
    "km_cost": 1.2,
    "tour_cost": 60,
    "max_tour_minutes": 300,
    "stop_minutes": 3,
}


def asked(question: str, town: Settings, sources: Mapping[str, str]) -> Settings:
    """The settings for one of the `QUESTIONS`. The centers to evaluate are the town's depots.

    `town` is what `write_demo` returns, and `sources` are the `demo_sources`.
    """
    roads = {"roads": sources["roads"]}
    lockers = {
        "raster": None,
        "sites": sources["sites"],
        "site_id_field": "shop_id",
        "site_cost_field": "rent",
        "roads": sources["roads"],
        "travel_mode": "walk",
        "trips": "to-center",
        "max_distance": 0.5,
        "exact_centers": 20,
    }
    network = {
        "existing": sources["existing"],
        "existing_id_field": "depot_id",
        "hubs": sources["hubs"],
        "hub_id_field": "hub_id",
        "hub_cost": 0.02,
    }
    changes: dict[str, dict[str, Any]] = {
        "cheapest": {},
        "coverage": {"goal": "coverage", **lockers},
        "fewest": {"goal": "fewest", **roads, "max_minutes": 5},
        "worst-trip": {"goal": "worst-trip", **roads, "exact_centers": 4},
        "vans": {**roads, **network, **DEMO_VANS, "transport_weight": Settings.transport_weight},
        "evaluate": {},
    }
    return replace(town, **changes[question])
