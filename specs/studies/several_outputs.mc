# Several outputs on the same points, and quantities derived from them.

# Each output keeps its own digits and its own error, whatever the size of the others.
problem far_apart_scales
integrate ordinary = exp(-x)
integrate huge = 1e60 * x^2
integrate tiny = 1e-60 * sin(pi * x)
over x in [0, 1]
derive product = huge * tiny
method mean
samples 1e5
expect ordinary = 1 - exp(-1)
expect huge = 1e60 / 3
expect tiny = 2e-60 / pi
expect product = 2 / (3 * pi)

# The centre of mass of a half ball.
problem centre_of_mass
integrate mass = 1
integrate moment = x[3]
over x[1..3] in [-1, 1]
where norm(x) <= 1 and x[3] >= 0
derive height = moment / mass
samples 1e5
expect mass = 2 * pi / 3
expect height = 3/8

# The two outputs rise and fall together, so their ratio is far more precise than either.
# Errors added as if they were independent would give 2e-3.
problem correlated_ratio
integrate plain = exp(x)
integrate tilted = exp(1.01 * x)
over x in [0, 1]
derive ratio = tilted / plain
method mean
samples 4e4
expect ratio = expm1(1.01) / (1.01 * expm1(1))
expect error ratio <= 2e-5

# The tolerance has to hold for the harder output too.
problem tolerance_for_all
integrate smooth = x + y
integrate sharp = x^2 + y^2 < 1/4
over x in [0, 1], y in [0, 1]
tolerance 1e-3
expect smooth = 1
expect sharp = pi / 16
expect error sharp <= 2e-4
