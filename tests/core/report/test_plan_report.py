"""The plan's page: its figures, its safety, and its map."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from readers import Reader
from sketch import write_lines
from studies import Page, paper_case
from town import XY, moved, write_layer

import depotsiter
from depotsiter.core import PlanWarning, evaluate
from depotsiter.core.errors import MissingPackageError, OutputError
from depotsiter.core.evaluation import with_saving
from depotsiter.core.intake.prepare import prepare
from depotsiter.core.output.voice import ENGLISH
from depotsiter.core.pipeline import make_plan
from depotsiter.core.report.html import number
from depotsiter.core.report.maps import Map
from depotsiter.core.report.parts import bound_text, proven_gap
from depotsiter.core.report.plan import plan_report, save_report
from depotsiter.core.settings.study import CompareSettings
from depotsiter.core.study.pipeline import run_comparison

MARKUP = '<b onclick="x">R&D $\\frac$ 大阪</b>'
SUGGESTED = {"assumed": ["setup_base"]}


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    return make_plan(*paper_case(folder, solver="de", evaluations=500, max_centers=9))


def test_the_page_holds_the_plans_own_figures_and_nothing_from_outside(plan):
    result = replace(plan.result, lower_bound=plan.result.total_cost * 0.9)
    page = Page(plan_report(replace(plan, result=result)))
    summary, centers = plan.summary, plan.tables["centers"]
    assert page.row("Total")[1:3] == [f"{summary['total_cost']:.1f}", "100.0 %"]
    assert page.row("Setup")[1] == f"{summary['setup_cost']:.1f}"
    assert page.row("1")[3:5] == [f"{centers.column(name)[0]:.0f}" for name in ("n_points", "load")]
    assert f"Longest {summary['max_km']:.{1 if summary['max_km'] >= 10 else 2}f} km" in page.text
    assert "this one is within 10.00 %" in page.text
    assert page.row("Efficient size") == ["Efficient size", "20 units", "given"]
    assert page.row("DE scale")[2] == "assumed: the default"
    assert "PSO" not in page.text
    assert len(page.pictures) == 3
    links = [
        value for _, each in page.tags for key, value in each.items() if key in ("src", "href")
    ]
    assert [link[:11] for link in links] == ["data:image/"] * 3


@pytest.mark.parametrize(("factor", "words"), [(2, "Saves"), (0.5, "more (100.00 %)")])
def test_an_evaluated_plan_shows_its_saving_or_its_loss(plan, factor, words):
    assert words in Page(plan_report(with_saving(plan, factor * plan.result.total_cost))).text


def test_the_page_opens_with_the_answer_the_comparison_and_what_was_assumed(town, tmp_path):
    stores = write_layer(tmp_path / "new.gpkg", XY[:2], name=["Harbour", None])
    given = {"centers": stores, "baseline": write_layer(tmp_path / "today.gpkg", XY[2:3])}
    layers = {**town, "raster": None}
    with pytest.warns(PlanWarning, match="--transport-weight"):
        plan = evaluate(**layers, **given, setup_base=0.001)
    page = Page(plan_report(replace(plan, more_summary={**plan.more_summary, **SUGGESTED})))
    opening = page.text.partition("Squares are centers")[0]
    cost = ENGLISH.number(plan.total_cost, 5)
    said = [
        "A plan with 2 centers",
        f"2 centers serve 100 % of the demand, at a total cost of {cost}.",
        f"Compared with 'today.gpkg': {plan.brief().verdict.against_baseline}",
        "Suggested from the layers: Base setup cost 0.001 per center.",
        "Left at their defaults: Transport cost 1 per unit and km;",
    ]
    assert sorted(said, key=opening.index) == said
    assert page.row("Centers") == ["Centers", "2", "1"]
    assert page.row("1")[:5] == ["1", "1", "Harbour", *(f"{d:.5f}" for d in moved(XY[:1], 4326)[0])]
    assert "('Transport cost')" in page.text
    assert "--" not in page.text


def colors_at(sheet, km):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    canvas = FigureCanvasAgg(sheet.panels[0].figure)
    canvas.draw()
    columns, rows = sheet.panels[0].transData.transform(sheet.turn(np.array(km))).astype(int).T
    return np.asarray(canvas.buffer_rgba())[::-1][rows, columns, :3].astype(int)


def test_barred_land_is_blank_and_roads_are_drawn(town, tmp_path):
    roads = write_lines(tmp_path / "roads.gpkg", [[(0.1, 1.3), (3.9, 1.3)]])
    prepared = Reader(**town).prepared(roads=roads)
    across = [(1.6, 1.3 + step) for step in np.linspace(-0.02, 0.02, 9)]
    barred, *road = colors_at(Map(prepared, prepared.problem.points.xy), [(1.6, 1.6), *across])
    assert barred.tolist() == [255] * 3
    assert np.min(road) < 250


def test_a_users_text_stays_text_and_a_layers_source_stays_private(tmp_path):
    inputs, settings = paper_case(tmp_path, solver="de", evaluations=50)
    layers = {name: replace(layer, name=MARKUP) for name, layer in inputs.layers.items()}
    plan = make_plan(replace(inputs, layers=layers), replace(settings, points="password='hush'"))
    page = Page(plan_report(replace(plan, result=replace(plan.result, warnings=(MARKUP,))), MARKUP))
    assert page.text.count(MARKUP) == 5, "the title, the heading, the warning and two layers"
    assert not any("onclick" in attributes for _, attributes in page.tags)
    assert "hush" not in page.text


def test_a_plan_that_leaves_points_out_shows_them(tmp_path):
    free = {"setup_weight": 0, "unserved_cost": 0, "time_limit": 0.2}
    page = Page(plan_report(make_plan(*paper_case(tmp_path, **free))))
    assert float(page.row("Unserved demand")[1]) == 0
    assert "Crosses are not served" in page.pictures[0]
    assert "nan" not in page.text.lower().split()


def test_a_report_replaces_no_file_unasked(plan, tmp_path):
    (tmp_path / "old.html").write_text("old")
    with pytest.raises(OutputError, match="already exists"):
        save_report(plan, tmp_path / "old.html")
    assert (tmp_path / "old.html").read_text() == "old"


def test_without_matplotlib_only_the_report_is_missing(plan, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(MissingPackageError, match="pip install matplotlib"):
        save_report(plan, tmp_path / "plan.html")
    study = CompareSettings(solvers="de", runs=1, reference_time=0)
    saved = run_comparison(plan.prepared.context.inputs, plan.settings, study, tmp_path / "study")
    assert [file.name for file in saved.files] == ["runs.csv"]
    assert "matplotlib" in saved.warnings[-1]


def test_drawing_loads_neither_pyplot_nor_qt(tmp_path):
    (tmp_path / "depotsiter").symlink_to(Path(depotsiter.__file__).parent)
    script = (
        "import sys; from depotsiter.core.report.figures import charts, picture\n"
        "picture(charts()[0], '', 'png'); picture(charts()[0], '')\n"
        "print([name for name in sys.modules if 'pyplot' in name or 'Qt' in name])"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.strip() == "[]"


@pytest.mark.parametrize(
    "axes", [[[1, 0], [0, -1]], [[1, 0], [0, 1]], [[0.6, 0.8], [0.8, -0.6]], [[0, -1], [1, 0]]]
)
def test_the_map_is_north_up_with_each_cell_under_its_own_position(tmp_path, axes):
    prepared = prepare(*paper_case(tmp_path))
    prepared.context.frame = replace(prepared.context.frame, axes=1000.0 * np.array(axes))
    sheet = Map(prepared, prepared.problem.points.xy)
    mountain, cheap = [4.5, 6.5], [9.5, 4.5]
    assert sheet.turn(np.array([mountain]))[0] == pytest.approx(np.array(axes) @ [4.5, 6.5])
    assert colors_at(sheet, [mountain, cheap])[:, 0].tolist() == pytest.approx([0x96, 0xF3], abs=1)


def test_numbers_keep_their_digits_and_proofs_are_rounded_the_safe_way():
    shown = [number(value) for value in (1234567.8, 12.3456, 0.00012345, 20.0, None)]
    assert shown == ["1,234,568", "12.35", "0.0001234", "20", "–"]
    assert (bound_text(12.349), proven_gap(0.00001)) == ("12.34", "0.01 %")
    assert proven_gap(1e-8) == "0.00 %"
