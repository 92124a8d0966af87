import numpy as np
import pytest
from rasterio.transform import Affine
from readers import Reader
from sketch import in_km, write_text
from town import NORTH, WEST, moved, write_raster

from depotsiter.core import evaluate, read_saved, solve, sweep
from depotsiter.core.errors import CancelledError, InputError
from depotsiter.core.feedback import Feedback
from depotsiter.core.files.read import read_inputs
from depotsiter.core.intake.points import demand_raster
from depotsiter.core.intake.prepare import prepare

PEOPLE = np.array([[1, 3, 0, 0, 2], [0, 0, 0, np.nan, 0], [0, 0, 0.5, 0, 0]])
MIDDLES = np.array([(0.5, 0.5), (1.5, 0.5), (4.5, 0.5), (2.5, 2.5)])


@pytest.fixture
def given(tmp_path):
    def settings(cells=PEOPLE, **profile):
        path = write_raster(tmp_path / "people.tif", cells, **profile)
        return {"points": None, "demand_field": None, "demand_raster": path}

    return settings


def test_each_cell_above_zero_is_a_point_at_its_middle(reader, given):
    problem = reader.problem(**given([PEOPLE * 0, PEOPLE]), demand_band=2)
    np.testing.assert_allclose(problem.points.xy, MIDDLES / 4)
    assert problem.points.demand.tolist() == [1, 3, 2, 0.5]
    assert (list(problem.points.ids), problem.warnings) == ([1, 2, 5, 13], ())


def test_the_cost_raster_may_have_another_crs_and_grid_or_be_left_out(reader, given):
    ((lon, lat),) = moved([(WEST + 500, NORTH - 2500)], "EPSG:4326")
    turned = Affine(0.004, 0.001, lon, -0.0005, 0.003, lat)
    settings = given(transform=turned, crs="EPSG:4326")
    km = in_km(moved([turned * each for each in MIDDLES], "EPSG:32633", "EPSG:4326"))
    np.testing.assert_allclose(reader.problem(**settings).points.xy, km, atol=1e-6)
    alone = reader.problem(**settings, raster=None).points.xy
    np.testing.assert_allclose(alone - alone[0], km - km[0], atol=0.002)


def test_blocks_keep_the_demand_at_its_weighted_middle(reader, given):
    problem = reader.problem(**given(), demand_block=2)
    np.testing.assert_allclose(problem.points.xy * 4, [(1.25, 0.5), (4.5, 0.5), (2.5, 2.5)])
    assert (problem.points.demand.tolist(), problem.warnings) == ([4, 2, 0.5], ())


def test_too_many_cells_are_summed_across_windows_with_a_warning(given):
    cells = np.random.default_rng(0).integers(1, 9, (70, 16_500), dtype=np.uint8)
    reader = Reader(**given(cells, transform=Affine(1, 0, WEST, 0, -1, NORTH)))
    settings = reader.settings()
    inputs = read_inputs(settings)
    points = demand_raster.read_demand_raster(inputs, settings, Feedback())
    sums = np.pad(cells, ((0, 2), (0, 0))).reshape(18, 4, -1, 4).sum(axis=(1, 3))
    np.testing.assert_array_equal(points.demand, sums.ravel())
    row, column = np.indices(cells.shape) + 0.5
    middle = [np.average(each, weights=cells) for each in (WEST + column, NORTH - row)]
    np.testing.assert_allclose(np.average(points.xy, 0, points.demand), middle, atol=1e-5, rtol=0)
    assert "blocks of 4 x 4 cells, to 74,250 points" in points.layer.notes[0]
    with pytest.raises(CancelledError):
        prepare(inputs, settings, Feedback(lambda progress: None, lambda: True))


def test_a_grid_in_a_csv_file_is_left_to_the_reader_of_points(tmp_path):
    table = write_text(tmp_path / "grid.csv", "x,y,z\n0,9,1\n9,9,2\n0,0,n/a\n9,0,4\n")
    assert "Give it as delivery points" in Reader(demand_raster=table).refusal()


def test_a_far_off_island_counts(given):
    cells = np.zeros((3, 2000))
    cells[:, :9] = cells[0, -1] = 1
    assert Reader(**given(cells)).problem().points.demand.sum() == 28


@pytest.mark.parametrize(
    ("cells", "profile", "words"),
    [
        ([[1, -9999]], {"dtype": "int16"}, "holds -9999, which no demand can be"),
        ([[1, 3.4e38]], {"dtype": "float32"}, "holds 3.4e+38, which no demand can be"),
        ([[1, 65535]], {"dtype": "uint16"}, "holds 65535 in 1 of its cells"),
        ([[200, 255, 255]], {"dtype": "uint8"}, "stand-in for no data"),
        ([[0, 255, 255]], {"dtype": "uint8", "nodata": 255}, "has no demand"),
        (np.ones((3, 2, 2)), {"dtype": "uint8", "photometric": "RGB"}, "marked as a picture"),
        ([[1.0, 2]], {"transform": None, "crs": None}, "not georeferenced"),
    ],
)
def test_cells_that_are_no_demand_are_refused(reader, given, cells, profile, words):
    refusal = reader.refusal(**given(cells, **profile))
    assert "'people.tif'" in refusal
    assert words in refusal


def test_settings_that_contradict_a_demand_raster_are_refused(reader, town, given):
    for change, words in (
        ({"points": town["points"]}, "both give the demand"),
        ({"demand_field": "demand"}, "(--demand-field) is for delivery points"),
        ({"demand_band": 2}, "no band 2 (--demand-band)"),
        ({"demand_raster": town["points"]}, "give it as delivery points (--points)"),
        ({"demand_raster": None}, "or a demand raster"),
    ):
        assert words in reader.refusal(**{**given(), **change})
    assert "needs demand raster" in reader.refusal(demand_block=2)


@pytest.mark.filterwarnings("ignore::depotsiter.core.PlanWarning")
def test_plans_are_saved_and_costed_again_and_a_study_knows_other_demand(given, tmp_path):
    settings, file = {**given(), "setup_base": 1, "evaluations": 50}, tmp_path / "plan.gpkg"
    cost = solve(**settings, output=file).summary["total_cost"]
    saved = read_saved(file)
    assert (saved.inputs, saved.edited) == ({"demand_raster": "people.tif"}, ())
    assert evaluate(centers=file).summary["total_cost"] == pytest.approx(cost)
    study = {"vary": "centers", "values": "1", "output": tmp_path / "study", "workers": 1}
    sweep(**settings, **study)
    given(PEOPLE * 2)
    with pytest.raises(InputError, match="other layers"):
        sweep(**settings, **study)
