# Oscillators, and the fields that are made of them.

# The mean square position in the oscillator's level n.
problem oscillator_spread
param n = 4
integrate x^2 * hermite(n, x)^2 * exp(-x^2) / (2^n * factorial(n) * sqrt(pi))
over x in (-inf, inf)
samples 2^15
expect n + 1/2

# The electron's anomalous magnetic moment at one loop, as an integral over Feynman parameters.
problem anomalous_moment
let alpha = 1 / 137.036
integrate alpha / pi * z / (1 - z)
over z in [0, 1], y in [0, 1 - z]
samples 2^14
expect alpha / (2 * pi)

# An oscillator's partition function as a path integral over a ring of n time slices.
problem path_integral
param n = 6
param beta = 3
let dt = beta / n
let kinetic = (sum((x[i + 1] - x[i])^2 for i in 1..n - 1) + (x[1] - x[n])^2) / (2 * dt)
integrate exp(-kinetic - dt * dot(x, x) / 2) / (2 * pi * dt)^(n / 2)
over x[1..n] in (-inf, inf)
samples 2e5
expect 1 / (2 * sinh(n * asinh(dt / 2)))
