"""Charts whose points follow a weight, and their derivations."""
