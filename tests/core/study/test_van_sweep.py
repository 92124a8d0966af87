"""Sweeps over the van, and what cannot be studied with one."""

import geopandas
import pytest
from studies import Page, csv_rows, paper_case

from depotsiter.core.errors import InputError
from depotsiter.core.settings.study import CompareSettings, SweepSettings
from depotsiter.core.study.pipeline import run_comparison, run_sweep


def test_a_larger_van_drives_fewer_tours_and_the_study_keeps_them(tmp_path):
    case = paper_case(
        tmp_path, time_limit=0.3, exact_centers=2, router="built-in", within_distance=2
    )
    study, folder = SweepSettings(vary="van-capacity", values="6,40"), tmp_path / "sweep"
    saved = run_sweep(*case, study, folder)
    rows, page = csv_rows(saved.destination.table), Page(saved.report.read_text("utf-8"))
    assert int(rows[0]["n_tours"]) > 2 * int(rows[1]["n_tours"])
    for row in rows:
        tours = geopandas.read_file(folder / row["plan"], layer="tours")
        assert tours["load"].max() <= float(row["value"])
        assert tours["length_km"].sum() == pytest.approx(float(row["tour_km"]))
        shown = dict(zip(page.row("Scenario"), page.row(row["scenario"])))
        assert "Within 2 km by direct trip (%)" in shown
        assert int(shown["Tours"]) == len(tours)
        assert float(shown["Driven (km)"]) == pytest.approx(float(row["tour_km"]), abs=0.06)
    again = run_sweep(*case, study, folder)
    assert csv_rows(again.destination.table) == rows
    assert again.study.plan(1).summary["router"] == "built-in"


@pytest.mark.parametrize(
    ("vary", "capacity", "way_out"),
    [("km-cost", None, "Give a van capacity"), ("transport-weight", 9, "Vary 'km-cost'")],
)
def test_a_sweep_over_a_price_that_nobody_pays_is_refused(tmp_path, vary, capacity, way_out):
    case = paper_case(tmp_path, van_capacity=capacity)
    with pytest.raises(InputError, match=way_out):
        run_sweep(*case, SweepSettings(vary=vary, values="1,2"), tmp_path / "sweep")


def test_the_published_optimizers_refuse_vans(tmp_path):
    with pytest.raises(InputError, match=r"cannot plan with vans \(--van-capacity\)"):
        run_comparison(*paper_case(tmp_path, van_capacity=9), CompareSettings(), tmp_path / "study")
