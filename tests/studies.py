"""Small inputs for the tests of studies and reports, and a reader for the pages."""

import csv
from dataclasses import replace
from html.parser import HTMLParser

from depotsiter.core.demo.paper_map import write_paper_map
from depotsiter.core.files.read import read_inputs


def paper_case(folder, **changes):
    """(inputs, settings) of the generated 10 x 10 map."""
    settings = replace(write_paper_map(folder / "map"), **changes)
    return read_inputs(settings), settings


def csv_rows(path, without=()):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return [{k: v for k, v in row.items() if k not in without} for row in csv.DictReader(file)]


class Page(HTMLParser):
    """`tags` holds (name, attributes), `rows` the cells of every table row, `text` all words."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self.text, self._in_cell = [], [], "", False
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.text += data + " "
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, *start):
        return next(row for row in self.rows if tuple(row[: len(start)]) == start)

    @property
    def pictures(self):
        return [attributes["alt"] for tag, attributes in self.tags if tag == "img"]
