"""The demo town can be asked every question."""

import geopandas
import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from depotsiter.core import read_saved
from depotsiter.core.demo import demo_sources, write_demo
from depotsiter.core.demo.files import BUSINESS_FILE, TOWN_FILE
from depotsiter.core.demo.town import make_town
from depotsiter.ui.cli.main import main


def test_one_way_streets_trap_nobody():
    town = make_town()
    nodes, ends = np.unique(town.streets.reshape(-1, 2), axis=0, return_inverse=True)
    ends = ends.reshape(-1, 2)
    ways = np.vstack([ends[town.one_way >= 0], ends[town.one_way <= 0, ::-1]])
    links = coo_matrix((np.ones(len(ways)), tuple(ways.T)), (len(nodes),) * 2)
    assert set(town.one_way) == {-1, 0, 1}
    assert connected_components(links, connection="strong")[0] == 1


def test_a_kept_town_gains_its_shops_depots_and_hub(tmp_path):
    (tmp_path / TOWN_FILE).write_bytes(b"edited")
    write_demo(tmp_path)
    assert (tmp_path / TOWN_FILE).read_bytes() == b"edited"
    for setting, count in {"sites": 150, "existing": 2, "hubs": 1}.items():
        layer = demo_sources(tmp_path)[setting].partition("layername=")[2]
        assert geopandas.read_file(tmp_path / BUSINESS_FILE, layer=layer)["name"].nunique() == count


@pytest.mark.parametrize(("question", "count"), [("coverage", 20), ("evaluate", 2)])
def test_the_command_puts_a_question(tmp_path, capsys, question, count):
    assert main(["demo", str(tmp_path), "--question", question, "--time-limit", "1"]) == 0
    assert read_saved(tmp_path / f"{question}.gpkg").summary["n_centers"] == count
    assert "Warning" not in capsys.readouterr().err
