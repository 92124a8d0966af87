"""An analyst's tasks on the demo's layers, loaded as one's own, by clicks and keys alone."""

import zipfile

import pytest
from qgis.core import QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QToolButton
from window import choose, click, enter, fill_in, finish, press, refusal, rows

from depotsiter.core.demo import demo_sources, write_demo


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    write_demo(folder)
    return demo_sources(folder)


@pytest.fixture
def dock(plugin, project, sources):
    """With every tenth address, and a short search."""
    for name, source in sources.items():
        kind = QgsRasterLayer if name == "raster" else QgsVectorLayer
        layer = kind(source, source.rpartition("=")[2] if "=" in source else "cost")
        if name == "points":
            layer.setSubsetString("address_id % 10 = 0")
        project.addMapLayer(layer)
    plugin.dock.form.boxes["Search"].setCollapsed(False)
    enter(plugin.dock, "time_limit", "1")
    return plugin.dock


def open_tab(dock, page):
    bar = dock.tabs.tabBar()
    spot = bar.tabRect(dock.tabs.indexOf(page)).center()
    QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=spot)


def test_lockers_among_the_shops_are_planned_reopened_and_handed_over(
    dock, plugin, project, tmp_path
):
    choose(dock, "question", "The most demand within reach")
    assert refusal(dock) == "This question still needs: 'Number of centers', 'Reach'."
    enter(dock, "exact_centers", "20")
    enter(dock, "max_distance", "500")
    choose(dock, "travel_mode", "On foot")
    said = dock.setup.sentence.text()
    assert said == (
        "Place exactly 20 centers among 'shops', to bring the most of 'addresses' (by 'parcels') "
        "within 500 m on foot along 'streets'."
    )
    entry = press(dock)
    assert not dock.bar.notice.isVisible()
    assert len(set(rows(entry.layer("centers"), "shop_id"))) == 20
    assert 0.4 < max(rows(entry.layer("assignments"), "dist_km"))[0] <= 0.5
    fill_in("Lockers")
    click(dock, "rename")
    headline = dock.results.headline.text()

    assert project.write(str(tmp_path / "town.qgz"))
    project.clear()
    assert project.read(str(tmp_path / "town.qgz"))
    assert (finish(dock).title, dock.results.headline.text()) == ("Lockers", headline)
    assert dock.setup.sentence.text() == said

    for name, typed in (("workbook", "a"), ("export", "boss.xlsx"), ("pdf", "map.pdf")):
        fill_in(tmp_path / typed)
        press(dock, name)
    assert {each.name for each in tmp_path.iterdir()} == {
        "town.qgz",
        "a.xlsx",
        "boss.xlsx",
        "map.pdf",
    }
    for name in ("a.xlsx", "boss.xlsx"):
        with zipfile.ZipFile(tmp_path / name) as book:
            assert any(headline.encode() in book.read(part) for part in book.namelist())
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")
    click(dock, "print_layout")
    assert plugin.iface.designed is project.layoutManager().layoutByName("Lockers")
    fill_in(tmp_path / "boss.docx")
    assert "boss.docx'" in refusal(dock, "export")


def test_the_fewest_depots_for_a_time(dock):
    choose(dock, "question", "The most demand within reach")
    choose(dock, "travel_mode", "On foot")
    choose(dock, "question", "The fewest centers")
    enter(dock, "max_minutes", "15")
    entry = press(dock)
    assert (entry.settings.sites, entry.settings.travel_mode) == (None, "drive")
    assert entry.summary["served_share"] == 1 and entry.summary["max_minutes"] <= 15
    assert entry.summary["n_centers"] <= 2


def test_depots_and_vans_beside_todays_are_compared_with_those(dock):
    choose(dock, "question", "Depots and van tours")
    enter(dock, "van_capacity", "60")
    enter(dock, "tour_cost", "5")
    choose(dock, "sites", "shops")
    plan = press(dock)
    existing = [each for (each,) in rows(plan.layer("centers"), "existing")]
    assert sum(existing) == 2 and len(existing) <= 12
    assert max(rows(plan.layer("tours"), "load"))[0] <= 60
    assert "setup_base" in plan.summary["assumed"]
    assert not dock.results.warnings.isVisible()
    QTest.mouseClick(dock.results.warning_box.findChild(QToolButton), Qt.MouseButton.LeftButton)
    assert dock.results.warnings.isVisible() and "--" not in dock.results.warnings.text()

    open_tab(dock, dock.setup)
    choose(dock, "question", "How good today's network is")
    assert press(dock).summary["n_centers"] == 2
    choose(dock, "plan", plan.title)
    choose(dock, "rival", "Cost of depots")
    assert "Van capacity" in dock.results.saving.text()
    press(dock, "same_basis")
    assert dock.results.rival_entry.summary["n_tours"] > 0
    assert dock.results.saving.text().startswith(("Saves", "Costs"))
