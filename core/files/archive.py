"""Data inside ZIP and gzip files, under the paths by which GDAL reaches it."""

from __future__ import annotations

import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import InputError

DELIMITED = (".csv", ".tsv", ".txt")
SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")
_DATA = (
    *(".shp", ".gpkg", ".gdb", ".geojson", ".gml", ".kml", ".gpx", ".fgb", ".tab", ".mif"),
    *(".sqlite", ".osm", ".pbf", ".csv", ".tsv", *SPREADSHEETS),
)
_MAYBE_DATA = (".json", ".txt", ".dbf")
"""Beside other data these are a description, a licence or a part of a Shapefile."""

_RASTERS = (".tif", ".tiff", ".asc", ".xyz", ".img", ".bil", ".flt", ".vrt", ".gpkg", ".nc")

_ZIPPED = (".xlsx", ".xlsm", ".ods")
_NESTED = "/vsisubfile/0,"
"""GDAL would take the outer archive for the workbook, which is one too. This hides it."""

_IN_ZIP = re.compile(rf"(?:{_NESTED})?/vsizip/(.+?\.zip)(?:[/\\](.+))?", re.IGNORECASE)
_GZIP = "/vsigzip/"


def datasets(path: str, rasters: bool = False) -> list[str]:
    """The vector files and tables in an archive, or its `rasters`. Any other path stands alone."""
    if path.lower().endswith(".gz") and not path.startswith("/vsi"):
        return [_GZIP + path]
    archive, member = _split(path)
    if member or not archive.lower().endswith(".zip") or not os.path.isfile(archive):
        return [path]
    with _explained(archive), zipfile.ZipFile(archive) as opened:
        names = [name for name in _members(opened) if not re.search(r"(^|/)(\._|__MACOSX)", name)]
    # A file geodatabase is a folder.
    names = sorted({re.sub(r"(?i)(?<=\.gdb)/.*", "", name) for name in names})
    for suffixes in [_RASTERS] if rasters else [_DATA, _MAYBE_DATA]:
        if found := [name for name in names if suffix_of(name) in suffixes]:
            return [_NESTED * (suffix_of(n) in _ZIPPED) + f"/vsizip/{archive}/{n}" for n in found]
    return [f"/vsizip/{archive}"]


def suffix_of(path: str) -> str:
    """In lower case, and of what is inside for a gzipped file."""
    return os.path.splitext(path.lower().removesuffix(".gz"))[1]


def file_behind(path: str) -> str:
    """The file on disk that holds a dataset."""
    return _split(path.removeprefix(_GZIP))[0]


@contextmanager
def opened_binary(path: str) -> Iterator[Any]:
    """The bytes of a dataset as a stream. Any failure to read them raises InputError."""
    archive, member = _split(path)
    with _explained(file_behind(path)):
        if member:
            with (
                zipfile.ZipFile(archive) as opened,
                opened.open(_members(opened)[member]) as stream,
            ):
                yield stream
        else:
            with (gzip.open if path.startswith(_GZIP) else open)(file_behind(path), "rb") as file:
                yield file


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    """By the names that GDAL gives them. Some Windows tools write backslashes."""
    return {name.replace("\\", "/"): name for name in archive.namelist()}


def _split(path: str) -> tuple[str, str | None]:
    match = _IN_ZIP.fullmatch(path)
    return (match[1], match[2]) if match else (path, None)


@contextmanager
def _explained(path: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"'{path}' cannot be read: {cause}. Check that it is whole.") from error
