"""Polynomials fitted to a function on the cube, whose integrals are known exactly."""
