"""Forms on the unit cube, ready to be printed as kernels."""
