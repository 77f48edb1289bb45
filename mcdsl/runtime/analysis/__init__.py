"""What the formula shows before sampling: singularities, round-off, steps and modes."""
