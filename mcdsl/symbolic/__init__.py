"""Closed forms from sympy, found within a budget of counted steps."""
