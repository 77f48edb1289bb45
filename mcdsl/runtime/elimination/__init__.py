"""Proposal densities by variable elimination on adapted grids."""
