"""A syntax tree to an expression graph."""
