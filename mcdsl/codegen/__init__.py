"""From a plan to a standalone numpy script."""
