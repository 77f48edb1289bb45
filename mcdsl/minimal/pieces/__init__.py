"""The plain Python that minimal scripts are assembled from, definition by definition.

The rules of the runtime hold here too: top-level names are unique, and modules import each other only by
relative imports at the top. Every line may end up in front of a reader, so each piece is short.
"""
