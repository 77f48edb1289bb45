"""Each kind of statement, read into its part of a problem."""
