"""Closed forms from sympy, found under a time limit."""
