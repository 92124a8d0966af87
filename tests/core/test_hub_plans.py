"""Plans with hubs: where their centers go, and how they are saved and swept."""

import geopandas
import pytest
from sketch import write_points
from studies import csv_rows

from depotsiter.core import InputError, PlanWarning, evaluate, read_saved, solve, suggest
from depotsiter.core.files.read import read_inputs
from depotsiter.core.report.parts import centers_rows
from depotsiter.core.settings import Settings
from depotsiter.core.settings.study import SweepSettings
from depotsiter.core.study import pipeline
from depotsiter.ui.cli.main import main

QUICK = {"exact_centers": 2, "evaluations": 40}


@pytest.fixture(scope="module")
def supplied(town, tmp_path_factory):
    path = tmp_path_factory.mktemp("hubs") / "hubs.gpkg"
    hubs = write_points(path, [(-1, 0.5), (3.9, 2.9)], code=["007", "8"])
    return {**town, **QUICK, "hubs": hubs, "hub_id_field": "code"}


@pytest.fixture(scope="module")
def plan(supplied):
    return solve(**supplied, hub_cost=0.2)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "csv"])
def test_the_inbound_lines_are_saved_and_their_loss_is_noticed(plan, tmp_path, suffix):
    path = tmp_path / f"plan.{suffix}"
    plan.save(path)
    saved = read_saved(path)
    assert "inbound" in saved.layers and saved.edited == ()
    assert saved.summary["inbound_cost"] == plan.summary["inbound_cost"] > 0
    if suffix == "csv":
        file = tmp_path / "plan_inbound.csv"
        file.write_text("".join(file.read_text("utf-8").splitlines(True)[:-1]), "utf-8")
    else:
        where = {"layer": "inbound"} if suffix == "gpkg" else {}
        file = path if where else path.with_stem("plan_inbound")
        lines = geopandas.read_file(file, **where)
        lines.assign(cost=lines["cost"] + 1).to_file(file, **where)
    assert read_saved(path).edited == ("inbound",)


def test_a_sweep_varies_the_hub_cost_and_knows_its_hubs(supplied, tmp_path, monkeypatch):
    monkeypatch.setattr(pipeline, "sweep_report", lambda sweep: "")

    def sweep(**changes):
        settings = Settings.from_dict({**supplied, **changes})
        study = SweepSettings(vary="hub-cost", values="0,0.1,0.9")
        return pipeline.run_sweep(read_inputs(settings), settings, study, tmp_path / "sweep")

    free, cheap, dear = (float(row["inbound_cost"]) for row in csv_rows(sweep().destination.table))
    assert free == 0
    assert 0 < dear / 0.9 < 0.8 * cheap / 0.1, "the centers move towards the hubs"
    other = write_points(tmp_path / "other.gpkg", [(-1, 0.5), (3, 2.9)], code=["007", "8"])
    with pytest.raises(InputError, match="of other layers"):
        sweep(hubs=other)
    with pytest.raises(InputError, match="choose the hubs"):
        sweep(hubs=None, hub_id_field=None)


@pytest.mark.filterwarnings("ignore:The field .* has no effect")
def test_without_hubs_a_site_s_own_fields_keep_the_names_that_hubs_use(town, plan, tmp_path):
    own = {"inbound": ["by rail"], "hub_id": ["007"], "n_tours": ["two"]}
    sites = write_points(tmp_path / "sites.gpkg", [(1, 1)], **own)
    first = solve(points=town["points"], sites=sites, evaluations=10)
    for each in (first, evaluate(points=town["points"], centers=first.centers)):
        assert each.centers[list(own)].to_dict("list") == own
        assert "Inbound" not in str(centers_rows(each.tables["centers"], each.brief().verdict))
    first.save(tmp_path / "plan.csv")
    assert read_saved(tmp_path / "plan.csv").edited == ()

    assert "Inbound" in str(centers_rows(plan.tables["centers"], plan.brief().verdict))
    unsupplied = evaluate(points=town["points"], centers=plan.centers).centers
    assert not {"inbound", "hub_id"} & set(unsupplied), "an earlier plan's figures are dropped"


def test_a_typed_hub_cost_needs_hubs_even_at_its_default(plan, town, tmp_path, capsys):
    saved, typed = str(tmp_path / "plan.gpkg"), ["--hub-cost", str(Settings.hub_cost)]
    plan.save(saved)
    no_hubs = ["--hubs", "", "--hub-id-field", ""]
    for words in (
        ["solve", "--points", town["points"]],
        ["evaluate", "--centers", saved, *no_hubs],
    ):
        assert main([*words, *typed]) == 2
        assert "(--hub-cost) needs hubs (--hubs)" in capsys.readouterr().err
    assert main(["evaluate", "--centers", saved, *typed]) == 0
    assert main(["evaluate", "--centers", saved, *no_hubs, "--hub-cost", ""]) == 0


def test_a_suggestion_says_that_it_leaves_the_hubs_out(supplied, capsys):
    layers = {name: supplied[name] for name in ("points", "hubs")}
    with pytest.warns(PlanWarning, match="leave out the way from the hubs") as caught:
        suggest(**layers, rough_centers=3)
    assert caught[0].filename == __file__
    words = ["suggest", "--rough-centers", "3", *(f"--{k}={v}" for k, v in layers.items())]
    for cost, is_said in (("0.2", True), ("0", False)):
        assert main([*words, "--hub-cost", cost]) == 0
        assert ("from the hubs" in capsys.readouterr().err) == is_said
