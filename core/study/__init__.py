"""Studies: many runs on one set of layers. `compare` varies the solver, `sweep` the problem."""
