"""A small language and compiler for Monte Carlo integration."""
