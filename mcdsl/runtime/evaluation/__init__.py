"""Points, through maps, into a kernel, and the values into a tally."""
