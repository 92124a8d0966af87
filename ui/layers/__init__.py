"""QGIS layers in, as records for intake; output tables out, as styled layers."""
