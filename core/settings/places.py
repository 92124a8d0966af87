"""Settings for where centers may stand."""

from __future__ import annotations

from dataclasses import dataclass

from .spec import setting


@dataclass(frozen=True)
class PlaceSettings:
    exclude: str | None = setting(
        None,
        "polygons",
        "Rules",
        "Exclusion areas",
        "No new center stands in these polygons, nor in a cell that they partly cover.",
    )
    cost_classes: str | None = setting(
        None,
        "table",
        "Rules",
        "Cost classes",
        "Turns a land-use raster into costs: one row per class, with columns 'class' and 'cost'. "
        "An empty cost, or the word 'barred', bars the class.",
    )
    class_field: str | None = setting(
        None,
        "field",
        "Rules",
        "Class column",
        "The column that holds the raster's values, if it is not called 'class'.",
        parent="cost_classes",
        advanced=True,
    )
    class_cost_field: str | None = setting(
        None,
        "field",
        "Rules",
        "Class cost column",
        "The column that holds each class's cost, if it is not called 'cost'.",
        parent="cost_classes",
        advanced=True,
    )
    sites: str | None = setting(
        None,
        "points",
        "Sites",
        "Candidate sites",
        "Points or parcels. New centers stand only on these, and the raster is optional.",
    )
    site_id_field: str | None = setting(
        None,
        "field",
        "Sites",
        "Site id",
        "Names each site in results, messages and the distance table.",
        parent="sites",
    )
    site_cost_field: str | None = setting(
        None,
        "field",
        "Sites",
        "Site cost",
        "Takes the place of the raster's value under the site.",
        parent="sites",
    )
    site_capacity_field: str | None = setting(
        None,
        "field",
        "Sites",
        "Site capacity",
        "The most demand that a center on the site may serve. Empty means no limit.",
        parent="sites",
    )
    site_required_field: str | None = setting(
        None,
        "field",
        "Sites",
        "Site required",
        "Yes, true or 1 where a site must get a center.",
        parent="sites",
    )
    existing: str | None = setting(
        None,
        "points",
        "Sites",
        "Existing depots",
        "Depots that stay open and cost nothing to set up. New centers are planned around them.",
    )
    existing_id_field: str | None = setting(
        None,
        "field",
        "Sites",
        "Depot id",
        "Names each depot. Without it, a field named like the site id field is used.",
        parent="existing",
    )
    existing_capacity_field: str | None = setting(
        None,
        "field",
        "Sites",
        "Depot capacity",
        "The most demand that a depot may serve. Without it, a field named like the site "
        "capacity field is used. Empty means no limit.",
        parent="existing",
    )
