"""The panel. Views only show and signal; `actions` decides, and core does the work."""
