"""Rules from layers to the plan, or to the reason why there is none."""

import pytest
from sketch import write_lines, write_points

from depotsiter.core.errors import InfeasibleError, InputError
from depotsiter.core.settings import SPECS, Settings

QUICK = {"evaluations": 50, "time_limit": 1}


def test_a_required_site_with_id_0_is_opened(reader, tmp_path):
    sites = write_points(tmp_path / "s.gpkg", [(2.6, 1.5), (30, 0)], no=[5, 0], must=[0, 1])
    plan = reader.plan(
        raster=None, sites=sites, site_id_field="no", site_required_field="must", **QUICK
    )
    assert sorted(plan.tables["centers"].column("site_id")) == [0, 5]


def test_an_existing_depot_on_a_nodata_cell_stays_open(reader, tmp_path):
    depot = write_points(tmp_path / "d.gpkg", [(1.5, 1.3)])
    centers = reader.plan(existing=depot, exact_centers=2, **QUICK).tables["centers"]
    setup = dict(zip(centers.column("existing"), centers.column("setup")))
    assert setup[1] == 0 < setup[0]


def test_a_point_on_its_center_and_two_road_islands(reader, tmp_path):
    plan = reader.plan(
        points=write_points(tmp_path / "p.gpkg", [(0.2, 0.15), (0.9, 0.4)], demand=[1, 1]),
        sites=write_points(tmp_path / "s.gpkg", [(0.2, 0.15), (0.2, 0.4)]),
        roads=write_lines(tmp_path / "r.gpkg", [[(0, 0.1), (1, 0.1)], [(0, 0.4), (1, 0.4)]]),
        setup_base=1000,
        **QUICK,
    )
    assert plan.summary["n_centers"] == 2
    assert plan.tables["assignments"].column("dist_km") == pytest.approx([0, 0.7])


@pytest.mark.parametrize(
    ("demand", "rules", "phrases"),
    [
        (10, {"max_centers": 2, "max_load": 10}, ["is 30", "capacity of 20", "3 or more centers"]),
        (6, {"max_centers": 2, "max_load": 10}, ["6, 6, 6", "capacity 10", "--max-centers"]),
        (1, {"max_distance": 2}, ["(id c)", "(--max-distance) to 2.21 km"]),
    ],
)
def test_an_impossible_plan_is_told_with_numbers_and_the_way_out(
    reader, tmp_path, demand, rules, phrases
):
    spots = [(1, 1), (2, 1), (6.2, 1)]
    points = write_points(tmp_path / "p.gpkg", spots, demand=[demand] * 3, no=list("abc"))
    with pytest.raises(InfeasibleError, match="No plan is possible") as caught:
        reader.plan(points=points, id_field="no", **rules)
    assert [phrase for phrase in phrases if phrase not in str(caught.value)] == []


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"setup_base": 1e5}, "Setup cost is 100.0 %"), ({"max_centers": 2}, "upper limit of 2")],
)
def test_a_suspect_plan_is_warned_of(reader, settings, words):
    assert words in reader.quick_plan(**settings).summary["warnings"][0]


@pytest.mark.parametrize("value", [float("nan"), float("inf"), "-inf", 1e300, -1e300])
def test_every_number_that_is_not_finite_or_in_range_is_refused_by_name(value):
    numbers = [spec for spec in SPECS.values() if spec.kind in ("int", "float")]
    assert len(numbers) > 20
    for spec in numbers:
        with pytest.raises(InputError, match=spec.flag):
            Settings.from_dict({spec.name: value})
