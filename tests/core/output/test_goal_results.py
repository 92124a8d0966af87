"""What is said and drawn of a plan under each goal. The plans are given, so all is known."""

from dataclasses import replace

import numpy as np
import pytest
from readers import Reader
from sketch import in_km, write_lines, write_points, write_text
from studies import Page
from workbooks import figures_in, read_workbook

from depotsiter.core import evaluate, read_saved
from depotsiter.core.feedback import Feedback
from depotsiter.core.files.export import save_plan
from depotsiter.core.files.saved import read_plan
from depotsiter.core.geodata import wkb
from depotsiter.core.model import Plan, Result, cost_plan
from depotsiter.core.output.phrases import Verdict, progress_words
from depotsiter.core.output.styles import styles_for
from depotsiter.core.pipeline import present
from depotsiter.core.report.plan import plan_report
from depotsiter.core.watch import Watch
from depotsiter.ui.cli.deliver import describe

COVERAGE = {"goal": "coverage", "max_distance": 0.5}
FEWEST = {"goal": "fewest", "max_distance": 0.5, "served_share": 0.3}
WORST = {"goal": "worst-trip", "served_share": 0.3}


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """Homes 0.2, 0.4, 0.45 and 2 km east of the first shop. The road runs east only."""
    folder = tmp_path_factory.mktemp("street")
    homes = [(1.2, 1), (1.4, 1), (1.45, 1), (3, 1)]
    lines = [[(0, 1), (1.3, 1), (4, 1)], [(1.3, 1), (1.3, 1.1), (1.3, 2)], [(4, 1), (4, 3), (0, 3)]]
    lines.append([(0, 3), (0, 1)])
    shops = {"name": ["Corner", "Mall"], "capacity": [70, 80], "floor": [1, 2]}
    return {
        "points": write_points(folder / "homes.gpkg", homes, demand=[1, 2, 3, 4]),
        "demand_field": "demand",
        "sites": write_points(folder / "shops.gpkg", [(1, 1), (3, 1)], **shops),
        "roads": write_lines(
            folder / "roads.gpkg", lines, oneway=["yes", "no", "no", "no"], kmh=[30, 60, 30, 30]
        ),
    }


@pytest.fixture
def planned(street):
    def plan(bound=None, owners=(0, 0, -1, -1), roads=False, **settings):
        on_roads = {"oneway_field": "oneway", "speed_field": "kmh"} if roads else {"roads": None}
        prepared = Reader(**street).prepared(**on_roads, **settings)
        problem, sites = prepared.problem, np.arange(max(owners) + 1)
        given = Plan(problem.sites.xy[sites], np.array(owners), sites)
        run = (0.1, 1, "converged", "auto", 0, (), ())
        return present(
            prepared, Result(problem, given, cost_plan(problem, given), None, *run, bound)
        )

    return plan


@pytest.mark.parametrize(
    ("settings", "bound", "words"),
    [
        (COVERAGE, 6.001, " within 0.5 km. No plan serves more than 60.1 %."),
        (COVERAGE, 10, " within 0.5 km. No bound below 100 % was proven."),
        (WORST, 0, ", with a longest trip of 0.400 km. No bound was proven"),
        (COVERAGE, 3, " within 0.5 km. This is proven optimal: no plan serves more."),
        (COVERAGE, None, " within 0.5 km. No bound was proven, so the gap to the best plan is"),
        (FEWEST, 1, " within 0.5 km. This is proven optimal: no plan does it with fewer centers."),
        (WORST, 0.3999, ", with a longest trip of 0.400 km. No plan's longest trip is under 0.399"),
        (WORST, 0.4, ", with a longest trip of 0.400 km. This is proven optimal"),
        (
            {**WORST, "roads": True, "transport_per": "minute"},
            0.5,
            ", with a longest trip of 0.800 min",
        ),
    ],
)
def test_the_headline_is_the_goals_own_figure_with_its_proof(planned, settings, bound, words):
    plan = planned(bound, **settings)
    assert plan.headline.startswith(f"1 center serves 30.0 % of the demand{words}")
    assert bound is None or describe(plan.summary, plan.settings).startswith(plan.headline)


@pytest.mark.parametrize(
    ("bound", "reason", "seconds", "because"),
    [
        (3, "proven", 2.4, "the plan was proven optimal"),
        (3, "converged", 2.4, "the plan was proven optimal"),
        (3, "time_limit", 2.4, "the plan was proven optimal"),  # as earlier releases saved it
        (3, "cancelled", 2.4, "it was cancelled"),
        (6, "converged", 2.4, "it no longer improved"),
        (6, "time_limit", 2.4, "it had to keep to the time limit"),
        (None, "time_limit", 2.98, "the time limit was reached"),
    ],
)
def test_the_ending_agrees_with_the_proof_and_the_clock(planned, bound, reason, seconds, because):
    plan = planned(bound, **COVERAGE, time_limit=3)
    said = describe({**plan.summary, "stop_reason": reason, "seconds": seconds}, plan.settings)
    assert said.endswith(f"The search stopped after {seconds:.1f} s, because {because}.")


def test_the_command_lists_costs_only_if_one_was_given(planned):
    plain, priced = planned(**COVERAGE), planned(**COVERAGE, setup_base=7)
    for term in ("Transport", "Setup", "Operating", "Total"):
        assert term not in describe(plain.summary, plain.settings)
        assert (term in describe(priced.summary, priced.settings)) == (term != "Operating")
    assert (plain.summary["setup_cost"], plain.summary["total_cost"]) == (0, pytest.approx(1))
    compared = describe({**plain.summary, "baseline_cost": 2, "saving": 1}, plain.settings)
    assert "Total" in compared and "Setup" not in compared


def test_the_gap_and_the_setup_weight_say_what_they_are_of(planned):
    brief = planned(6, **COVERAGE, site_cost_field="floor").brief()
    assert brief.key_figures[-1].label == "Proven gap in demand served"
    assert "Setup weight 1 × site cost" in brief.caveat


@pytest.mark.parametrize(("given", "kmh"), [({}, 5), ({"default_speed": 4}, 4)])
def test_the_speed_that_is_listed_for_walkers_is_the_one_they_go_at(street, given, kmh):
    plan = Reader(**street).plan(travel_mode="walk", exact_centers=1, **COVERAGE, **given)
    assert 60 * plan.summary["max_km"] / plan.summary["max_minutes"] == pytest.approx(kmh)
    assert Page(plan_report(plan)).row("Default speed")[1] == f"{kmh} km/h"


def test_a_bound_on_the_count_is_whole_and_only_everybody_is_100_per_cent(planned):
    plan = planned(0.2, (0, 0, 0, 1), **FEWEST)
    assert plan.headline == (
        "2 centers serve 100 % of the demand within 0.5 km. No plan does it with fewer than 1."
    )
    nearly = Verdict({**plan.summary, "served_share": 0.99999}, plan.settings)
    assert "99.9 %" in nearly.headline


def test_a_comparison_leads_with_the_goal(planned):
    def verdict(*given, **settings):
        plan = planned(None, *given, **settings)
        return Verdict(plan.summary, plan.settings)

    more, less = verdict((0, 0, 0, -1), **COVERAGE), verdict(**COVERAGE)
    assert more.against(less) == (
        "Serves 60.0 % of the demand, against 30.0 %. Costs 1.3500 more (135.00 %)."
    )
    assert more.against(verdict(**WORST)).startswith("That plan answers another question: 1 center")


@pytest.mark.parametrize(
    ("settings", "value", "bound", "words"),
    [
        (COVERAGE, 9, 10, "Demand served so far 90.0 %, gap 10.00 %"),
        (COVERAGE, 9.9999, None, "Demand served so far 99.9 %"),
        (FEWEST, 2, 1, "Centers so far 2, gap 50.00 %"),
        (WORST, 0.4, 0, "Longest trip so far 0.400 km"),
        ({**WORST, "transport_per": "minute"}, 12.34, None, "Longest trip so far 12.3 min"),
    ],
)
def test_progress_is_in_the_headlines_units(street, settings, value, bound, words):
    prepared, seen = Reader(**street).prepared(exact_centers=1, **settings), []
    watch = Watch.over(prepared.problem, prepared.context.settings, Feedback(seen.append))
    watch.record(value, bound=bound)
    assert progress_words(seen[0]) == words


@pytest.mark.parametrize(
    ("settings", "third"),
    [
        (COVERAGE, "too_costly"),
        (WORST, "too_far"),
        ({**WORST, "roads": True, "transport_per": "minute"}, "too_far"),
        ({"goal": "coverage", "roads": True, "max_minutes": 0.85}, "too_far"),
        ({"goal": "coverage", "roads": True, "max_minutes": 0.95, "max_load": 5}, "no_capacity"),
    ],
)
def test_a_point_left_out_says_why_and_no_warning_is_about_cost(planned, settings, third):
    plan = planned(max_centers=1, min_centers=1, setup_base=1e6, **settings)
    assert plan.tables["delivery_points"].column("status") == ["served", "served", third, "too_far"]
    assert plan.summary["warnings"] == []


def test_minutes_are_in_the_summary_the_layers_the_legend_and_the_report(planned):
    plan = planned(3, goal="coverage", roads=True, max_minutes=1, within_minutes=0.5)
    wanted = {"mean_minutes": 2 / 3, "p95_minutes": 0.8, "max_minutes": 0.8, "max_km": 0.4}
    wanted.update(within_minutes=0.5, within_share=0.1, within_km=None)
    assert {key: plan.summary[key] for key in wanted} == pytest.approx(wanted)
    assert plan.tables["assignments"].column("minutes") == pytest.approx([0.4, 0.8])
    assert plan.tables["delivery_points"].column("minutes") == pytest.approx([0.4, 0.8, None, None])
    styles = styles_for(plan.tables, plan.settings)
    assert "Center 1, up to 0.8 min" in styles["assignments"]
    assert "Not served within 1 min" in styles["delivery_points"]
    assert "cross2" not in styles["delivery_points"]
    page = Page(plan_report(plan))
    assert "1 center serves 30.0 % of the demand within 1 min." in page.text
    assert "Demand within 0.5 min 10.0 %" in page.text
    assert "Gray dots are not served" in page.pictures[0]
    assert page.row("1")[2] == "Corner"


@pytest.mark.parametrize(("metric", "area"), [("manhattan", 0.5), ("euclidean", np.pi / 4)])
def test_under_a_metric_the_reach_is_a_diamond_or_a_circle(planned, metric, area):
    reach = planned(center_reach=True, metric=metric, **COVERAGE).tables["center_reach"]
    shape = wkb.shape(reach.wkb[0])
    assert shape.area / 1e6 == pytest.approx(area, rel=0.002)
    assert in_km(shape.centroid.coords[0]) == pytest.approx([1, 1])
    assert list(reach.rows()) == [(1, 0.5, None, 0)]


@pytest.mark.parametrize(
    ("settings", "east", "south"),
    [
        (COVERAGE, 0.5, 0.2),
        ({**COVERAGE, "transport_per": "minute"}, 0.5, 0.2),
        ({"goal": "coverage", "max_minutes": 1}, 0.5, 0.4),
        (WORST, 0.4, 0.1),
        ({**COVERAGE, "max_distance": 0.25}, 0.25, 0),
    ],
)
def test_the_reach_follows_one_way_roads_and_their_speeds(planned, settings, east, south):
    shape = wkb.shape(
        planned(center_reach=True, roads=True, **settings).tables["center_reach"].wkb[0]
    )
    assert shape.length / 1000 == pytest.approx(east + south)
    corners = in_km(np.reshape(shape.bounds, (2, 2)))
    assert corners == pytest.approx(np.array([(1, 1 + south), (1 + east, 1)]))


def test_a_table_has_no_reach_to_draw(planned, tmp_path):
    rows = "".join(f"{site},{point},0.4\n" for site in (1, 2) for point in range(1, 5))
    table = write_text(tmp_path / "km.csv", "site_id,point_id,distance\n" + rows)
    plan = planned(center_reach=True, distance_table=table, **COVERAGE)
    assert "center_reach" not in plan.tables
    assert "--center-reach" in plan.summary["warnings"][-1]


def test_centers_carry_the_fields_of_their_sites_and_depots(planned, tmp_path):
    depot = write_points(tmp_path / "old.gpkg", [(1, 1.1)], Name=["Yard"], floor=["attic"], age=[9])
    centers = planned(owners=(0, 1, 1, 2), existing=depot).tables["centers"]
    assert {field.name: field.values for field in centers.fields[11:]} == {
        "Name": ["Yard", "Corner", "Mall"],
        "floor": ["attic", "1", "2"],
        "age": [9, None, None],
        "in_capacity": [None, 70, 80],
    }


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "csv"])
def test_a_goals_plan_reopens_whole_and_an_edit_voids_its_figures(planned, tmp_path, suffix):
    plan = planned(4, goal="coverage", roads=True, max_minutes=1, center_reach=True)
    save_plan(plan, path := tmp_path / f"plan.{suffix}", warn=lambda text: None)
    saved, tables = read_plan(path)
    assert (saved.summary, saved.edited) == (plan.summary, ())
    assert tables["delivery_points"].column("minutes")[:2] == pytest.approx([0.4, 0.8])
    assert tables["center_reach"].column("reach_min") == [1]
    if suffix == "csv":
        (tmp_path / "plan_center_reach.csv").unlink()
        voided = read_saved(path).summary
        assert voided["goal"] == "coverage"
        assert {voided[key] for key in ("goal_value", "served_share", "max_minutes")} == {None}


def test_a_table_of_times_is_never_shown_in_km(planned, tmp_path):
    rows = "".join(f"{site},{point},{60 * point}\n" for site in (1, 2) for point in range(1, 5))
    table = write_text(tmp_path / "times.csv", "site_id,point_id,distance\n" + rows)
    plan = planned(1.5, distance_table=table, table_unit="s", **WORST)
    assert plan.headline.endswith("of 2 min. No plan's longest trip is under 1.50 min.")
    assert (plan.summary["max_km"], plan.summary["max_minutes"]) == (None, 2)
    assert plan.tables["assignments"].column("dist_km") == [None, None]
    page = Page(plan_report(plan))
    assert page.row("Transport cost")[1] == "1 per unit and min"
    legend = styles_for(plan.tables, plan.settings)["assignments"]
    assert " km" not in page.text + describe(plan.summary, plan.settings) + legend


@pytest.mark.parametrize("follow_roads", [False, True])
def test_trips_to_the_center_are_drawn_and_reached_that_way(planned, follow_roads):
    given = {"trips": "to-center", "follow_roads": follow_roads, "center_reach": True}
    tables = planned(roads=True, **given, **COVERAGE).tables
    line = in_km(wkb.shape(tables["assignments"].wkb[0]).coords)
    assert line[[0, -1]] == pytest.approx(np.array([(1.2, 1), (1, 1)]))
    assert (len(line) > 2) == follow_roads
    reach = in_km(np.reshape(wkb.shape(tables["center_reach"].wkb[0]).bounds, (2, 2)))
    assert reach == pytest.approx(np.array([(0.5, 1), (1, 1)]))


@pytest.mark.filterwarnings("ignore:The field 'capacity'")
def test_a_baseline_is_held_against_the_goal(street, tmp_path):
    mall, corner = (write_points(tmp_path / f"{x}.gpkg", [(x, 1)]) for x in (3, 1))
    given = {**street, "roads": None, **COVERAGE}
    plan = evaluate(centers=corner, baseline=mall, **given)
    assert (plan.goal_value, plan.summary["baseline_goal_value"]) == (6, 4)
    assert "0.5 km. Serves 60.0 % of the demand, against 40.0 %. Costs 2.35" in plan.headline


@pytest.mark.parametrize(("mode", "words"), [("walk", " on foot"), ("bike", " by bicycle")])
def test_the_headline_says_if_the_trip_is_not_driven(planned, mode, words):
    for settings in (COVERAGE, WORST):
        plan = planned(**settings)
        verdict = Verdict(plan.summary, replace(plan.settings, travel_mode=mode))
        assert verdict.headline.endswith(f" km{words}")


@pytest.mark.parametrize("costs", [{}, {"setup_base": 2}])
def test_the_workbook_and_the_report_list_costs_only_if_some_were_given(planned, tmp_path, costs):
    plan = planned(**COVERAGE, **costs)
    sheets = read_workbook(save_plan(plan, tmp_path / "plan.xlsx")[0])
    figures, page = figures_in(sheets), Page(plan_report(plan))
    shown = [key in figures for key in ("transport_cost", "setup_cost", "total_cost", "Assumed")]
    shown += ["Cost split" in page.text, "were assumed" in page.text, "Total" in page.row("Center")]
    assert shown == [bool(costs)] * len(shown)
    assert ("Setup" in page.row("Center")) == bool(costs) and "Operating" not in page.row("Center")
    assert sum(sheets["centers"]["total"]) == pytest.approx(plan.summary["total_cost"])
