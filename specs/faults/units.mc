# The verdict and the relative error do not depend on units or origins.
# Expected values are closed forms or independent quadrature.

samples 5e4

problem solar_masses
# It grows over thirty decades before it falls.
integrate m*exp(-m/2e30)
over m in [0, inf]
expect 4e+60
expect error <= 1e50

problem wide_exponential
integrate exp(-x/1e18)
over x in [0, inf]
expect 1e+18

problem narrow_line_by_plain_sampling
integrate exp(-(x*1e30 - 40)^2)
over x in [-inf, inf]
method mean
expect sqrt(pi) * 1e-30
expect error <= 2e-32

problem shifted_without_losing_digits
integrate 1 / (1 + (x - 1e6)^2)
over x in [-inf, inf]
expect pi
expect error <= 1e-12

problem shifted_ridge
# No slice along an axis shows where it lies.
integrate exp(-(x - y)^2 - (y - 1e6)^2/100)
over x, y in [-inf, inf]
method qmc
expect 10 * pi

problem vector_in_mixed_units
integrate exp(-norm(x / [1e-9, 1, 1e30]))
over x[1..3] in [-inf, inf]
method mean
expect 8 * pi * 1e21
expect error <= 3e20

problem two_scales
integrate exp(-x^2) + exp(-(x/1e30 - 3)^2) / 1e30
over x in [-inf, inf]
expect 2 * sqrt(pi)

problem weight_without_an_inverse
integrate x^2 * exp(-x/1e20)
over x in [0, inf]
weight exp(-x/3e20) * (2 + sin(x/1e20))
method importance
sampler rejection
expect 2e60

problem range_far_wider_than_the_mass
integrate exp(-x)
over x in [0, 1e30]
expect 1

problem both_limits_far_from_the_mass
integrate 1 / (1 + x^2)
over x in [-1e30, 1e30]
expect pi
expect error <= 1e-4

problem nearly_divergent
# Most of its mass lies below the smallest float.
integrate x^(-0.9999)
over x in [0, 1]
expect 10000.0000000011

problem nearly_divergent_at_an_upper_limit
param a = 0.999999999
integrate y / (2 - x)^a
over x in [0, 2], y in [0, 1]
expect 2^(1 - a) / (1 - a) / 2

problem nearly_divergent_tail
# No chart reaches its mass, but it is not divergent.
integrate x^(-1.000001)
over x in [1, inf]
expect warning infinite-variance

problem cut_off_corner
# The mass past the last point of a chart belongs in the error.
integrate (x + y)^(-2 + 0.1)
over x, y in [0, 1]
samples 1e6
expect 10.31362819404119

problem peak_beside_a_singularity
# The integral is 2.335, of which the ball holds a seventh.
integrate 1/sqrt(x[1]) + 1e10 * (norm(x - 0.4) < 0.0002)
over x[1..3] in [0, 1]
expect warning few-hits

problem exponential_growth_in_large_units
integrate exp(x / 1e30)
over x in [0, inf]
expect failure divergent
