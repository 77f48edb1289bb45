"""From a tally to estimates, their errors, and the reasons not to trust them."""
