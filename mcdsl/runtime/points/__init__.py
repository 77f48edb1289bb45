"""Sources of points in the unit cube: random, stratified, Sobol and lattice."""
