# Light that passes between surfaces.

# The share of the light from a unit square that reaches another, facing it at distance 1.
problem form_factor
integrate 1 / (pi * (1 + dot(a - b, a - b))^2)
over a[1..2] in [0, 1], b[1..2] in [0, 1]
method qmc
samples 2^16
expect 2 / pi * (log(4/3) / 2 + 2 * sqrt(2) * atan(1 / sqrt(2)) - pi / 2)

# The irradiance at a height h below the centre of a disc lamp of unit radiance.
problem disc_lamp
param radius = 2
param h = 1
integrate h^2 / (h^2 + x^2 + y^2)^2
over x in [-radius, radius], y in [-sqrt(radius^2 - x^2), sqrt(radius^2 - x^2)]
samples 2^16
expect pi * radius^2 / (radius^2 + h^2)
