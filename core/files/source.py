"""A layer's source as users write it: FILE, or FILE|layername=NAME."""

from __future__ import annotations

import os


def split_source(source: str) -> tuple[str, dict[str, str]]:
    """The path, and the options that follow it as QGIS writes them."""
    if os.path.exists(source):
        return source, {}
    path, *options = source.split("|")
    pairs = (option.partition("=") for option in options)
    return os.path.expanduser(path), {key.strip().lower(): value for key, _, value in pairs}


def absolute_source(source: str) -> str:
    """The source with the full path of its file. What is no file stays as it is."""
    path = split_source(source)[0]
    if not os.path.exists(path):
        return source
    options = "" if path == source else "".join(source.partition("|")[1:])
    return os.path.abspath(path) + options
