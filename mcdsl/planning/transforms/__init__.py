"""Changes of variable, each from a form to another of the same value."""
