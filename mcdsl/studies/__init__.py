"""Comparisons of methods, and reports."""
