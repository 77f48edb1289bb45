"""Drawing from a weight: verified inverses, numerical inversion and acceptance-rejection."""
