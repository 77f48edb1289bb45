"""The pipeline from a checked problem to a script, and its explanation."""
