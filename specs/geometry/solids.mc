# Solids, each given by the conditions that its points meet.

# The moment of inertia of a torus of unit density about its axis.
problem torus_inertia
param R = 3
param r = 1
integrate x^2 + y^2
over x in [-R - r, R + r], y in [-R - r, R + r], z in [-r, r]
where (sqrt(x^2 + y^2) - R)^2 + z^2 <= r^2
samples 2e5
expect 2 * pi^2 * R * r^2 * (R^2 + 3/4 * r^2)

# Viviani's solid: the part of the unit ball inside a cylinder that touches its axis and its surface.
problem viviani
integrate 2 * sqrt(1 - x^2 - y^2)
over x in [0, 1], y in [-1/2, 1/2]
where x^2 + y^2 <= x
method qmc
samples 2^16
expect 2 * pi / 3 - 8/9

# Dirichlet's integral over a simplex, which fills 1 / d! of its cube.
problem simplex_moment
param d = 6
integrate prod(x)
over x[1..d] in [0, 1]
where sum(x) <= 1
samples 2e5
expect 1 / factorial(2 * d)

problem reuleaux_tetrahedron
# Four balls. Each must become limits, since one left as a cut would cost a factor of ten in the error.
let near(a, b, c) = (x - a/2)^2 + (y - b/2)^2 + (z - c/2)^2 <= 2
integrate 1
over x, y, z in [-1, 1]
where near(1, 1, 1) and near(1, -1, -1) and near(-1, 1, -1) and near(-1, -1, 1)
samples 6e4
expect sqrt(8) * (3 * sqrt(2) - 49 * pi + 162 * atan(sqrt(2))) / 12
expect error <= 2e-4
