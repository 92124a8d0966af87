"""Scripts that work the dock as release 0.1.0 let them."""

import pytest
from qgis.core import QgsVectorLayer
from window import finish, press, rows

from depotsiter.core import Feedback, InputError, read_saved
from depotsiter.core.files.export import save_plan
from depotsiter.ui.dock.files import Files
from depotsiter.ui.dock.plans import Entry
from depotsiter.ui.layers.group import draw
from depotsiter.ui.layers.saved import SavedLayer
from depotsiter.ui.layers.sheet import is_plain_sheet


def test_a_script_saves_a_plan_and_puts_it_on_the_map_again(dock, tmp_path):
    first = press(dock)
    (path,) = save_plan(first.solved, tmp_path / "plan.gpkg")
    saved = read_saved(path)
    tables = {name: SavedLayer(path, name).read(Feedback()) for name in saved.layers}
    entry = Entry(tables, saved.summary, saved.curve, saved.settings, None, draw(tables.values()))
    dock.planning.accept(entry, "again")
    dock.plans.verify(entry)
    assert (entry.title, entry.solved, entry.is_edited) == ("again", None, False)
    assert rows(entry.layer("centers"), "load") == rows(first.layer("centers"), "load")
    with pytest.raises(InputError, match="has lost its layer 'tours'"):
        SavedLayer(path, "tours")

    Files(dock).open_plan(path)
    finish(dock)
    assert (dock.results.entry.title, dock.results.entry.summary) == ("plan", first.summary)


def test_a_sheet_is_plain_until_it_is_filtered(qgis_app, tmp_path):
    path = tmp_path / "homes.csv"
    path.write_text("x,y\n1,2\n3,4\n")
    layer = QgsVectorLayer(str(path))
    assert is_plain_sheet(layer, str(path))
    layer.setSubsetString("x = '1'")
    assert not is_plain_sheet(layer, str(path))
