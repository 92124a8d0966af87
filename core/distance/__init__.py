"""Distances that no metric gives: along roads, or from a table."""
