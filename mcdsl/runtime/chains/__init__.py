"""Markov moves and tempering, on densities over all of space. Points run along the last axis."""
