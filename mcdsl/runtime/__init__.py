"""What compiled scripts run. Imports numpy, never the compiler.

A script holds the definitions that it needs, copied into one namespace. So top-level names are unique
across this package, and its modules import each other only as `from .module import name`.
"""
