# Geometric probability.

# The mean distance between two points in the unit square.
problem distance_in_square
integrate norm(a - b)
over a[1..2] in [0, 1], b[1..2] in [0, 1]
tolerance abs 1e-5
expect (2 + sqrt(2) + 5 * asinh(1)) / 15
expect error <= 1e-5

# The mean area of the triangle on three points in the unit square.
problem triangle_in_square
integrate abs((x[2] - x[1]) * (y[3] - y[1]) - (x[3] - x[1]) * (y[2] - y[1])) / 2
over x[1..3] in [0, 1], y[1..3] in [0, 1]
method qmc
samples 2^16
expect 11/144

# The chance that a stick, broken at two random places, makes a triangle.
problem broken_stick
integrate 2 * (max(x, y - x, 1 - y) < 1/2)
over x in [0, 1], y in [x, 1]
samples 1e5
expect 1/4
