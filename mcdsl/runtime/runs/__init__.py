"""A run from its first chunk to its last, on threads or a cluster, with its checkpoint."""
