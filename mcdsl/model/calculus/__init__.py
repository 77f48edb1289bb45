"""Derivatives of expressions, forwards and in reverse, and of whole integrals by a parameter."""
