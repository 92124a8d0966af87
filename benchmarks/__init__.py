"""Measurements of cost, proven gap, time and memory. Run them with `make bench`."""
