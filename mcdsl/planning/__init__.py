"""From a problem to a plan for sampling it."""
