"""Expressions as a graph: building, evaluating and showing them."""
