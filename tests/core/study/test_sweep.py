"""A sweep's scenarios, their saved plans, and the sites that recur."""

import json
from dataclasses import replace
from types import SimpleNamespace

import geopandas
import numpy as np
import pytest
from sketch import write_lines, write_points
from studies import Page, csv_rows, paper_case

from depotsiter.core.errors import InputError, NoPlanError
from depotsiter.core.files.read import read_inputs
from depotsiter.core.files.saved import read_saved
from depotsiter.core.model import Hubs, Plan
from depotsiter.core.settings import SPECS, Settings, Spec
from depotsiter.core.settings.study import OF_THE_VAN, VARIED, SweepSettings
from depotsiter.core.study import pipeline
from depotsiter.core.study.pipeline import run_sweep
from depotsiter.core.study.recurring import recurring_sites
from depotsiter.core.study.sweep import sweep_jobs


@pytest.fixture
def sweep(tmp_path):
    def run(vary, values, **changes):
        case = paper_case(tmp_path, **{"time_limit": 0.2, **changes})
        return run_sweep(*case, SweepSettings(vary=vary, values=values), tmp_path / "sweep")

    return run


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(pipeline, "sweep_report", lambda sweep: "")


def test_each_count_gets_a_row_and_a_plan_and_one_that_cannot_work_says_why(sweep):
    saved = sweep("centers", "2,8,9", max_load=30, max_centers=3)
    rows, folder = csv_rows(saved.destination.table), saved.destination.folder
    assert [(row["value"], row["n_centers"], row["plan"]) for row in rows] == [
        ("2", "", ""),
        ("8", "8", "centers_8.gpkg"),
        ("9", "9", "centers_9.gpkg"),
    ]
    assert rows[0]["failure"] in saved.warnings[0]
    assert "Scenario 1 (centers at 2) has no plan" in saved.warnings[0]
    for row in rows[1:]:
        centers = geopandas.read_file(folder / row["plan"], layer="centers")
        assert centers["total"].sum() == pytest.approx(float(row["total_cost"]))
        assert read_saved(folder / row["plan"]).settings.exact_centers == len(centers)
    sites = geopandas.read_file(folder / "recurring_sites.gpkg", layer="recurring_sites")
    assert sites["n_plans"].sum() == 8 + 9
    assert sites["share"].tolist() == (sites["n_plans"] / 2).tolist()
    assert sites.crs == centers.crs
    assert sites.distance(centers.geometry[0]).min() <= 1000 * saved.study.same_site_km
    page = Page(saved.report.read_text("utf-8"))
    assert page.row("2", "8")[-2] == f"{float(rows[1]['total_cost']):.1f}"
    assert len(page.pictures) == 2


def test_growth_scales_the_demand_in_the_saved_plan(sweep, quick):
    saved = sweep("demand-growth", "0,50")
    today, grown = (saved.study.plan(scenario) for scenario in (1, 2))
    load = sum(today.tables["centers"].column("load"))
    assert sum(grown.tables["centers"].column("load")) == pytest.approx(1.5 * load)
    assert sum(grown.tables["assignments"].column("demand")) == pytest.approx(1.5 * load)
    assert "multiplied by 1.5" in read_saved(saved.study.files[1]).summary["warnings"][-1]


@pytest.mark.parametrize("vary", VARIED)
def test_every_choice_changes_the_problem(tmp_path, vary):
    goal = {"goal": "fewest", "max_distance": 3} if vary == "served-share" else {}
    vans = {"van_capacity": 9} if vary in OF_THE_VAN else {}
    inputs, settings = paper_case(tmp_path, within_distance=1, **goal, **vans)
    problem = replace(
        pipeline.prepare(inputs, settings).problem, hubs=Hubs(np.ones((1, 2)), 1, [1])
    )
    values = "0.2,0.3" if vary.endswith("share") else "2,3"
    jobs = sweep_jobs(problem, settings, SweepSettings(vary=vary, values=values))
    variants = [job.variant(problem) for job in jobs]
    posed = {(p.costs, p.rules, p.vans, p.hub_cost, p.points.demand.sum()) for p in variants}
    assert len(posed) == 2


def test_adding_a_value_leaves_the_earlier_plan_untouched(sweep, quick):
    first = sweep("setup-base", "5").study
    written = first.files[0].stat().st_mtime_ns
    second = sweep("setup-base", "0,5").study
    assert second.files[1].stat().st_mtime_ns == written
    assert second.rows()[1]["seconds"] == first.rows()[0]["seconds"]
    assert second.files[0].exists()


def test_a_new_setting_at_its_default_does_not_end_a_study(sweep, quick, monkeypatch):
    seconds = sweep("centers", "5").study.rows()[0]["seconds"]
    monkeypatch.setitem(SPECS, "added", Spec("added", "as before", "text", "Rules", "Added", ""))
    monkeypatch.setattr(Settings, "added", "as before", raising=False)
    assert sweep("centers", "5").study.rows()[0]["seconds"] == seconds
    monkeypatch.setattr(Settings, "added", "changed")
    with pytest.raises(InputError, match="other layers or settings"):
        sweep("centers", "5")


def test_a_kept_run_that_was_costed_otherwise_is_done_again(sweep, quick):
    journal = sweep("centers", "5").destination.journal
    header, record = map(json.loads, journal.read_text().splitlines())
    record["lower_bound"] = record["curve"][-1][2] = 1e9
    journal.write_text(f"{json.dumps(header)}\n{json.dumps(record)}\n")
    (row,) = sweep("centers", "5").study.rows()
    assert (row["lower_bound"] or 0) <= row["total_cost"]


def test_growth_into_a_negative_curve_and_a_sweep_without_any_plan_are_refused(sweep):
    raw = {"efficient_size": None, "unit_cost": 0, "small_surcharge": 0}
    with pytest.raises(InputError, match=r"demand-growth at 100 .*goes negative"):
        sweep("demand-growth", "0,100", operating_curve=(0, -0.005, 1), **raw)
    with pytest.raises(NoPlanError, match="No scenario has a plan"):
        sweep("centers", "1,2", max_load=30)


def scenario(xs, site=None):
    plan = Plan(np.array([[x, 0.0] for x in xs]), np.zeros(0), site and np.array(site))
    return SimpleNamespace(plan=plan, costing=SimpleNamespace(load=np.array(xs) + 1.0))


def test_a_site_takes_one_center_of_each_scenario_and_lies_in_their_midst():
    results = {1: scenario([0, 9]), 2: scenario([0.8, 1.0]), 4: scenario([1.5, 9.5])}
    sites = recurring_sites(results, 1.0, np.zeros(0, dtype=bool))
    assert [(site.xy[0], site.scenarios) for site in sites] == [
        (0.8, [1, 2, 4]),
        (9, [1, 4]),
        (1.0, [2]),
    ]
    assert sites[1].mean_load == 10.25


def test_listed_sites_are_not_merged_with_their_neighbours():
    results = {1: scenario([0], [0]), 2: scenario([0], [1]), 3: scenario([0], [0])}
    sites = recurring_sites(results, 1.0, np.ones(2, dtype=bool))
    assert [(site.site, site.scenarios) for site in sites] == [(0, [1, 3]), (1, [2])]


def test_a_sweep_of_the_reach_in_minutes_follows_the_goal_and_resumes(tmp_path):
    homes = write_points(tmp_path / "homes.gpkg", [(1, 1), (1.4, 1), (2, 1)], demand=[5, 3, 2])
    given = {
        "points": homes,
        "demand_field": "demand",
        "sites": write_points(tmp_path / "shops.gpkg", [(1, 1)]),
        "roads": write_lines(tmp_path / "roads.gpkg", [[(0, 1), (3, 1)]]),
        "goal": "coverage",
    }

    def run(values, **more):
        settings = Settings(**given, **more)
        study = SweepSettings(vary="max-minutes", values=values)
        return run_sweep(read_inputs(settings), settings, study, tmp_path / "sweep")

    with pytest.raises(InputError, match=r"max-minutes at 1 .* needs a count"):
        run("1")
    first = run("0.5,1", exact_centers=1).study.rows()
    saved = run("0.5,1,3", exact_centers=1)
    rows = saved.study.rows()
    assert rows[:2] == first
    assert [(row["served_share"], row["goal_gap"]) for row in rows] == [(0.5, 0), (0.8, 0), (1, 0)]
    assert saved.summary()["best"] == 3
    page = Page(saved.report.read_text("utf-8"))
    assert page.row("Scenario")[1:4] == ["Maximum time (min)", "Centers", "Served (%)"]
    assert page.row("2")[1:4] == ["1", "1", "80"]
