"""What the names in a problem refer to."""
