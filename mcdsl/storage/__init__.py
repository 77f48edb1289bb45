"""What is kept on disk: the cache, and files written whole or not at all."""
