"""The plan's page: its figures, its safety, and its map."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from studies import Page, paper_case

import depotsiter
from depotsiter.core.errors import MissingPackageError, OutputError
from depotsiter.core.evaluation import with_saving
from depotsiter.core.intake.prepare import prepare
from depotsiter.core.pipeline import make_plan
from depotsiter.core.report.html import number
from depotsiter.core.report.maps import Map
from depotsiter.core.report.parts import bound_text, proven_gap
from depotsiter.core.report.plan import plan_report, save_report
from depotsiter.core.settings.study import CompareSettings
from depotsiter.core.study.pipeline import run_comparison

MARKUP = '<b onclick="x">R&D $\\frac$ 大阪</b>'


@pytest.fixture
def plan(tmp_path):
    return make_plan(*paper_case(tmp_path, solver="de", evaluations=500, max_centers=9))


def test_the_page_holds_the_plans_own_figures_and_nothing_from_outside(plan):
    result = replace(plan.result, lower_bound=plan.result.total_cost * 0.9)
    page = Page(plan_report(replace(plan, result=result)))
    summary, centers = plan.summary, plan.tables["centers"]
    assert page.row("Total")[1:3] == [f"{summary['total_cost']:.1f}", "100.0 %"]
    assert page.row("Setup")[1] == f"{summary['setup_cost']:.1f}"
    assert page.row("1")[3:5] == [f"{centers.column(name)[0]:.0f}" for name in ("n_points", "load")]
    assert f"Longest {summary['max_km']:.{1 if summary['max_km'] >= 10 else 2}f} km" in page.text
    assert "this one is within 10.00 %" in page.text
    assert page.row("Efficient size") == ["Efficient size", "20 units", "--efficient-size"]
    assert "--de-scale" in page.text
    assert "--pso-social" not in page.text
    assert len(page.pictures) == 3
    links = [
        value for _, each in page.tags for key, value in each.items() if key in ("src", "href")
    ]
    assert [link[:11] for link in links] == ["data:image/"] * 3


@pytest.mark.parametrize(("factor", "words"), [(2, "Saves"), (0.5, "more (100.00 %)")])
def test_an_evaluated_plan_shows_its_saving_or_its_loss(plan, factor, words):
    assert words in Page(plan_report(with_saving(plan, factor * plan.result.total_cost))).text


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
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    prepared = prepare(*paper_case(tmp_path))
    prepared.context.frame = replace(prepared.context.frame, axes=1000.0 * np.array(axes))
    sheet = Map(prepared, prepared.problem.points.xy)
    mountain, cheap = sheet.turn(np.array([[4.5, 6.5], [9.5, 4.5]]))
    assert mountain == pytest.approx(np.array(axes) @ [4.5, 6.5])
    canvas = FigureCanvasAgg(sheet.panels[0].figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    columns, rows = sheet.panels[0].transData.transform([mountain, cheap]).astype(int).T
    assert pixels[rows, columns, 0].tolist() == pytest.approx([0x96, 0xFB], abs=1)


def test_numbers_keep_their_digits_and_proofs_are_rounded_the_safe_way():
    shown = [number(value) for value in (1234567.8, 12.3456, 0.00012345, 20.0, None)]
    assert shown == ["1,234,568", "12.35", "0.0001234", "20", "–"]
    assert (bound_text(12.349), proven_gap(0.00001)) == ("12.34", "0.01 %")
    assert proven_gap(1e-8) == "0.00 %"
