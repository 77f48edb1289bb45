"""The sympy side of inversion. It runs only in the worker, and imports nothing from the rest of mcdsl."""
