"""The tables that the GeoPackage standard (1.2) requires, and QGIS's table of styles."""

from __future__ import annotations

WGS84_WKT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)

HEADER = "PRAGMA application_id = 1196444487; PRAGMA user_version = 10200;"

_SRS = "gpkg_spatial_ref_sys (srs_name, srs_id, organization, organization_coordsys_id, definition"

CORE = (
    """CREATE TABLE IF NOT EXISTS gpkg_spatial_ref_sys (
        srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
        organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT)""",
    """CREATE TABLE IF NOT EXISTS gpkg_contents (
        table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
        description TEXT DEFAULT '',
        last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
        min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER,
        CONSTRAINT fk_gc_r_srs_id FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys(srs_id))""",
    """CREATE TABLE IF NOT EXISTS gpkg_geometry_columns (
        table_name TEXT NOT NULL, column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
        srs_id INTEGER NOT NULL, z TINYINT NOT NULL, m TINYINT NOT NULL,
        CONSTRAINT pk_geom_cols PRIMARY KEY (table_name, column_name),
        CONSTRAINT uk_gc_table_name UNIQUE (table_name),
        CONSTRAINT fk_gc_tn FOREIGN KEY (table_name) REFERENCES gpkg_contents(table_name),
        CONSTRAINT fk_gc_srs FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys (srs_id))""",
    f"""INSERT OR IGNORE INTO {_SRS}) VALUES
        ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined'),
        ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined'),
        ('WGS 84 geodetic', 4326, 'EPSG', 4326, '{WGS84_WKT}')""",  # nosec B608
)

REGISTER = """INSERT INTO gpkg_contents
    (table_name, data_type, min_x, min_y, max_x, max_y, srs_id)
    VALUES (?, ?, ?, ?, ?, ?, ?)"""

REGISTER_GEOMETRY = "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, ?, ?)"

REGISTER_SRS = {
    False: f"INSERT INTO {_SRS}) VALUES (?, ?, ?, ?, ?)",  # nosec B608
    True: f"INSERT INTO {_SRS}, definition_12_063) VALUES (?, ?, ?, ?, ?, 'undefined')",  # nosec B608
}
"""By whether the file has the extension for WKT 2, whose column may not be NULL."""

STYLES = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')))"""

REGISTER_STYLE = """INSERT INTO layer_styles
    (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML,
    styleSLD, useAsDefault, description, owner)
    VALUES ('', '', ?, 'geom', ?, ?, '', 1, 'Made by DepotSiter', '')"""

REGISTRIES = (
    ("gpkg_geometry_columns", "table_name"),
    ("gpkg_extensions", "table_name"),
    ("gpkg_data_columns", "table_name"),
    ("gpkg_metadata_reference", "table_name"),
    ("gpkg_ogr_contents", "table_name"),
    ("gpkg_contents", "table_name"),
    ("layer_styles", "f_table_name"),
)
"""Each table that may mention a layer, with the column that does."""
