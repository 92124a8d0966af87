"""The default solver, `auto`."""
