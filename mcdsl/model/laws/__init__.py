"""The distributions of the language, one entry each in `table`."""
