"""Holding problems to their `expect` statements, for `mcdsl test` and for pytest."""
