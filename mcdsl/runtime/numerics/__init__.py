"""Arithmetic that knows nothing of integrals: special functions, quantiles, intervals, wide numbers."""
