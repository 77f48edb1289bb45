"""The checked problem and the expressions in it."""
