"""The Excel workbook: its totals, its texts, and Excel's limits."""

import shutil
import subprocess
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from readers import Reader
from studies import csv_rows
from town import DEMAND, XY, moved, write_layer
from workbooks import figures_in, read_workbook

from depotsiter.core.errors import CancelledError, OutputError
from depotsiter.core.feedback import Feedback
from depotsiter.core.files.export import save_plan, save_tables
from depotsiter.core.files.workbook import save_sheets, save_workbook
from depotsiter.core.files.write import xlsx
from depotsiter.core.geodata.records import Field
from depotsiter.core.output.brief import Brief
from depotsiter.core.output.table import Table

TEXTS = [
    *("007", "=1+1", "+34 928", "@SUM(A1)", "1e5", "2024-01-02", "TRUE", "12345678901234567890"),
    *(" padded ", "tab\tand\nline", "bell\x07 \x1f", "_x0041_", "<R&D> \"'", "大阪 🚚"),
]


def table_of(*fields):
    return Table("rows", "None", None, None, tuple(Field(*each) for each in fields))


def written(tmp_path, *fields):
    notes = []
    save_tables([table_of(*fields)], tmp_path / "t.xlsx", warn=notes.append)
    return read_workbook(tmp_path / "t.xlsx"), " ".join(notes)


@pytest.fixture(scope="module")
def plan(town, tmp_path_factory):
    folder, notes = tmp_path_factory.mktemp("named"), (TEXTS * 2)[: len(XY)]
    ids = [f"{at:05}" for at in range(len(XY))]
    return Reader(**town).plan(
        points=write_layer(folder / "p.gpkg", demand=DEMAND, code=ids, note=notes),
        id_field="code",
        raster=None,
        sites=write_layer(
            folder / "s.gpkg", XY[:3], NAME=["=North", None, "007"], longitude=[1] * 3
        ),
        exact_centers=3,
        max_distance=1.5,
        unserved_cost=50,
        setup_base=7,
    )


def test_the_sheets_add_up_to_the_summary(plan, tmp_path):
    assert save_plan(plan, tmp_path / "boss.XLSX", title="Spring") == list(tmp_path.iterdir())
    sheets, summary = read_workbook(tmp_path / "boss.XLSX"), plan.summary
    assert list(sheets) == ["summary", "centers", "assignments", "delivery_points", "assumptions"]
    figures, centers, trips = figures_in(sheets), sheets["centers"], sheets["assignments"]
    assert (figures["Plan"], figures["total_cost"]) == ("Spring", summary["total_cost"])
    assert figures["unserved_cost"] > 0
    assert sum(centers["total"]) + figures["unserved_cost"] == pytest.approx(figures["total_cost"])
    assert sum(trips["transport"]) == pytest.approx(figures["transport_cost"])
    assert sum(trips["demand"]) + figures["unserved_demand"] == sum(DEMAND)
    assert trips["point_id"] == plan.tables["assignments"].column("point_id")
    assert sheets["delivery_points"]["center_name"].count(None) == summary["n_unserved"]


def test_centers_have_names_and_degrees_through_either_reader(reader, plan, tmp_path):
    again = reader.plan(**plan.settings.to_dict())
    centers = read_workbook(save_workbook(again.brief(), tmp_path / "b.xlsx"))["centers"]
    found = dict(zip(centers["name"], zip(centers["longitude"], centers["latitude"])))
    for name, degrees in zip(("=North", "Site 2", "007"), moved(XY[:3], "EPSG:4326")):
        assert found[name] == pytest.approx(degrees, abs=1e-7)
    assert centers["in_longitude"] == [1, 1, 1]


def test_without_a_crs_positions_are_not_called_degrees(plan, tmp_path):
    bare = replace(plan, tables={name: replace(t, crs=None) for name, t in plan.tables.items()})
    centers = read_workbook(save_workbook(bare.brief(), tmp_path / "b.xlsx"))["centers"]
    assert sorted(centers["x"]) == pytest.approx(sorted(XY[:3, 0]))


def test_assumed_costs_are_told_from_given_ones(plan, tmp_path):
    brief = replace(plan, more_summary={"assumed": ["setup_base"]}).brief()
    sheets = read_workbook(save_workbook(brief, tmp_path / "b.xlsx"))
    origin = dict(zip(sheets["assumptions"]["setting"], sheets["assumptions"]["origin"]))
    assert origin["Base setup cost"] == "assumed: suggested from the layers"
    assert (origin["Transport cost"], origin["Unserved cost"]) == ("assumed: the default", "given")
    assert "Cost per km" not in origin
    assert "layers: Base setup cost 7 per center." in figures_in(sheets)["Assumed"]


def test_text_stays_text_and_numbers_are_numbers(tmp_path):
    texts = [*TEXTS, "cr\r\n", "nul\0", "\ud800", "", None]
    numbers = [0.1 + 0.2, -1e-300, float("inf"), float("nan"), *range(len(texts) - 4)]
    sheets, notes = written(tmp_path, ("=t", "text", texts), ("n", "float", numbers))
    assert sheets["rows"] == {"=t": texts, "n": [*numbers[:2], "inf", None, *numbers[4:]]}
    assert not notes


def test_what_excel_would_change_is_text_and_says_so(tmp_path):
    sheets, notes = written(
        tmp_path,
        ("id", "int", [2**63 - 1, 5]),
        ("short", "int", [10**15 - 1, None]),
        ("day", "date", ["2024-01-02", None]),
        ("old", "date", ["1850-01-02", "2024-01-02"]),
        ("flag", "bool", [True, False]),
    )
    assert list(sheets["rows"].values()) == [
        [str(2**63 - 1), "5"],
        [10**15 - 1, None],
        [45293, None],
        ["1850-01-02", "2024-01-02"],
        [True, False],
    ]
    assert notes.count("saved as text") == 2


def test_long_text_goes_on_in_the_next_column(tmp_path):
    texts = ["a" * 32_767, "b" * 70_000, "🚚" * 20_000, None]
    sheets, notes = written(tmp_path, ("note", "text", texts))
    assert list(sheets["rows"]) == ["note", "note (2)", "note (3)"]
    rows = [list(filter(None, row)) for row in zip(*sheets["rows"].values())]
    assert ["".join(row) or None for row in rows] == texts
    assert max(len(cell.encode("utf-16-le")) for row in rows for cell in row) == 2 * 32_767
    assert "too long for a cell" in notes


@pytest.mark.parametrize(("count", "parts"), [(0, 1), (4, 1), (5, 2), (9, 3)])
def test_rows_go_on_in_the_next_sheet(tmp_path, monkeypatch, count, parts):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 5)
    sheets, notes = written(tmp_path, ("n", "int", list(range(count))))
    assert list(sheets) == ["rows", "rows 2", "rows 3"][:parts]
    assert [n for sheet in sheets.values() for n in sheet["n"]] == list(range(count))
    assert bool(notes) == (parts > 1)


def test_the_last_column_is_usable_and_one_more_is_refused(tmp_path):
    fields = [(f"f{at}", "int", [at]) for at in range(16_385)]
    with pytest.raises(OutputError, match="16,385 columns"):
        written(tmp_path, *fields)
    assert len(written(tmp_path, *fields[:-1])[0]["rows"]) == 16_384


def test_an_earlier_workbook_survives_a_refusal_and_a_cancel(plan, tmp_path):
    (old := tmp_path / "b.xlsx").write_text("old")
    with pytest.raises(OutputError, match="already exists"):
        save_workbook(plan.brief(), old)
    with pytest.raises(OutputError, match="is an input"):
        save_workbook(plan.brief(), old, True, inputs=[old])
    with pytest.raises(OutputError, match=r"must end in \.xlsx"):
        save_workbook(plan.brief(), tmp_path / "b.xls")
    with pytest.raises(CancelledError):
        save_workbook(plan.brief(), old, True, Feedback(None, lambda: True))
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(old, "old")]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_reads_the_same_totals_and_texts(plan, tmp_path):
    save_workbook(plan.brief(), tmp_path / "b.xlsx")
    every_sheet = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,-1"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", every_sheet, "b.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    figures = {row["key"]: row["value"] for row in csv_rows(tmp_path / "b-summary.csv")}
    total = sum(float(row["total"]) for row in csv_rows(tmp_path / "b-centers.csv"))
    assert total + float(figures["unserved_cost"]) == pytest.approx(float(figures["total_cost"]))
    notes = [row["note"] for row in csv_rows(tmp_path / "b-delivery_points.csv")]
    assert notes[: len(TEXTS)] == TEXTS


def test_a_small_rate_keeps_its_digits_and_the_mode_has_the_docks_name(plan, tmp_path):
    warning = "With the travel mode (--travel-mode) 'any' they would not be."
    summary = {**plan.summary, "cost_per_unit": 0.0728, "warnings": [warning]}
    brief = Brief(summary, plan.settings, {"roads": "roads"}, plan.tables)
    sheets = read_workbook(save_workbook(brief, tmp_path / "w.xlsx"))
    assert "the travel mode 'Every line' they" in figures_in(sheets)["Warning"]
    assert "Van or car ('drive')" in sheets["assumptions"]["value"]
    with zipfile.ZipFile(tmp_path / "w.xlsx") as archive:
        page, looks = (
            ElementTree.fromstring(archive.read(f"xl/{name}.xml"))
            for name in ("worksheets/sheet1", "styles")
        )
    cell = next(c for c in page.findall(".//{*}c") if c.findtext("{*}v") == "0.0728")
    number = looks.find("{*}cellXfs")[int(cell.get("s"))].get("numFmtId")
    assert looks.find(f".//{{*}}numFmt[@numFmtId='{number}']").get("formatCode") == "#,##0.00##"


def test_a_heading_stands_on_the_side_of_its_values(tmp_path):
    path, fields = tmp_path / "a.xlsx", [Field("load", "float", [1.5]), Field("id", "text", ["a"])]
    save_sheets([xlsx.Sheet("centers", fields)], path, None, pytest.fail)
    with zipfile.ZipFile(path) as archive:
        styles, sheet = (
            ElementTree.fromstring(archive.read(f"xl/{name}.xml"))
            for name in ("styles", "worksheets/sheet1")
        )
    sides = [each.get("horizontal") for each in styles.findall("{*}cellXfs/{*}xf/{*}alignment")]
    assert [sides[int(cell.get("s"))] for cell in sheet.find(".//{*}row")] == ["right", None]
