"""Reads a workbook as the standard says, with no help from the code that wrote it."""

import re
import zipfile
from xml.etree import ElementTree


def read_workbook(path):
    """By sheet, each column's values by its heading. A formula fails the test."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    texts = [
        re.sub("_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), each.text or "")
        for each in parts["xl/sharedStrings.xml"].findall(".//{*}t")
    ]
    files = {each.get("Id"): each.get("Target") for each in parts["xl/_rels/workbook.xml.rels"]}
    read = {"s": lambda text: texts[int(text)], "b": lambda text: text == "1", None: float}
    sheets = {}
    for sheet in parts["xl/workbook.xml"].findall(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        page = parts["xl/" + files[link]]
        assert not page.findall(".//{*}f")
        head, *rows = (
            {c.get("r").rstrip("0123456789"): read[c.get("t")](c.findtext("{*}v")) for c in row}
            for row in page.findall(".//{*}row")
        )
        sheets[sheet.get("name")] = {name: [r.get(at) for r in rows] for at, name in head.items()}
    return sheets


def figures_in(sheets):
    """The summary's values by key, and its texts by their label."""
    summary = sheets["summary"]
    return {k or i: v for k, i, v in zip(summary["key"], summary["item"], summary["value"])}
