# A rewrite must be right at every scale, offset and value of the parameters.

# The integrand is radial only in the branch that is not taken.
problem symmetry_in_one_branch
param k = 2
integrate exp(-x^2 - if(k > 1, 4, 1)*y^2)
over x, y in [-inf, inf]
expect pi / 2
samples 5e4

# The density is almost radial at points of size 1, and not at all where its mass is.
problem symmetry_at_one_scale
integrate sum(z^2)
over z[1..2] ~ normal(0, [3e6, 1e6])
expect 1e13
samples 5e4

# A slope that is tiny beside another still fixes a direction.
problem faint_direction
integrate abs(1e-15 * z[2])^3 * 1e45 + cos(z[1] + 1e-15 * z[2]) + (1e15 * z[2] + z[3] > 0)
over z[1..6] ~ normal(0, 1)
expect sqrt(8 / pi) + 0.5 + exp(-1/2)
samples 5e4

# The centre is far from the origin, and the radius is small beside it.
problem radial_about_a_far_centre
let c = [1e6 + 0.1, -2e6, 3e6 + 0.7]
integrate exp(-norm(x - c)) / norm(x - c)
over x[1..3] in [-inf, inf]
expect 4 * pi
expect error <= 1e-6
samples 5e4

# The cross term is tiny beside one square and huge beside the other.
problem ellipse_in_mixed_units
integrate 1
over x in [-1e-7, 1e-7], p in [-1e8, 1e8]
where 1e15*x^2 + 1e-15*p^2 + x*p < 1
expect pi / sqrt(3/4)
expect error <= 1e-12
samples 5e4

# Multiplying the squares out would cost the radius its digits.
problem disc_in_map_coordinates
integrate 1
over x in [451000, 452000], y in [5411000, 5412000]
where (x - 451500.3)^2 + (y - 5411500.7)^2 < 2.3^2
expect pi * 2.3^2
expect error <= 1e-12
samples 5e4

# The same, for a tilted ellipse whose centre and shape are parameters.
problem ellipse_with_a_far_parameter
param a = 451500.3
param b = 5411500.7
param rho = 0.6
integrate 1
over x in [451000, 452000], y in [5411000, 5412000]
where (x - a)^2 - 2*rho*(x - a)*(y - b) + (y - b)^2 < 1
expect pi / 0.8
expect error <= 1e-6
samples 5e4

# Two squares with different centres, whose terms cancel once the square is completed.
problem squares_about_two_parameters
param a = 5411500.25
param b = 5411501.25
integrate 1
over x in [5411000, 5412000], y in [-9, 9]
where (x - a)^2 + (x - b)^2 + y^2 < 1.5
expect pi / sqrt(2)
expect error <= 1e-4
samples 5e4

# The usual formula for the root subtracts two numbers of size 5e11.
problem nearly_linear_condition
integrate 1
over x in [0, 2]
where 1.1e-12*x^2 + x < 0.7
expect 0.7 - 1.1e-12 * 0.49
samples 5e4

# The limits are far larger than the distance between them.
problem narrow_window
param c = 1000000.1
param w = 0.001
integrate 1
over x in [0, 2e6]
where abs(x - c) < w
expect 0.002
samples 5e4

# The same, about another variable.
problem narrow_band
integrate 1
over x, y in [1000, 1001]
where abs(y - x) < 1e-9
expect 2e-9 - 1e-18
samples 5e4

# A bound matters however near it is to a limit.
problem tiny_bound
integrate 1e170
over x in [0, 1e-160]
where x > 4e-161
expect 6e9
samples 5e4

# The coefficient of y is zero over part of the range, where the condition always holds.
problem coefficient_vanishes
integrate 1
over x in [-1, 0.01], y in [0, 1]
where y * min(x, 0) < 1
expect 1.01
samples 5e4

# The integrand is even in the difference, and a later limit is not.
problem difference_in_a_limit
integrate abs(a - b)
over a, b in [0, 1], t in [0, 1 + (a - b)]
expect 1/3
samples 5e4

# The volume of the unit ball underflows, and the power of the radius overflows.
problem large_ball
integrate 1 + x[1]^2
over x[1..500] in [-6, 6]
where sum(x^2) < 30
expect exp(250 * log(30 * pi) - loggamma(251)) * (1 + 30 / 502)
samples 2e4

# The small constant keeps the singularity outside the range.
problem regularised_end
integrate (1 - x + 1e-20)^(-0.9)
over x in [0, 1]
expect 9.9
samples 5e4

# A kink is as well worth a split in large units as in small.
problem kink_in_large_units
integrate abs(x / 1e6 - 1) * exp(-x / 1e6) / 1e6
over x in [0, inf)
expect 2 / e
expect error <= 1e-8
samples 5e4

# The integrand is radial once each axis is measured in its own units.
problem radial_in_mixed_units
param k = 3
integrate exp(-norm([k * x, y / 7e-9, (z - 40) * 2e-12, w / 6e8]))
over x, y, z, w in [-inf, inf]
expect 12 * pi^2 / k * 7e-9 / 2e-12 * 6e8
samples 5e4
