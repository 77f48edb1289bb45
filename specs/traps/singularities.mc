# Integrable singularities: at both ends, inside, along a diagonal, and hidden by rounding.

# A fortieth of the mass lies within one float of an end.
problem both_ends_strong
integrate x^(-0.9) * (1 - x)^(-0.8)
over x in [0, 1]
expect beta(0.1, 0.2)

problem arcsine
integrate 1 / sqrt(1 - x^2)
over x in [-1, 1]
expect pi

# The cosine of pi/2 is not quite 0 in floats; the error bar must allow for it.
problem root_of_cosine
integrate 1 / sqrt(cos(x))
over x in [0, pi / 2]
expect beta(0.25, 0.5) / 2

problem inside_the_range
integrate abs(x - 0.3)^(-0.5)
over x in [0, 1]
expect 2 * sqrt(0.3) + 2 * sqrt(0.7)

problem along_the_diagonal
integrate abs(x - y)^(-0.5)
over x in [0, 1], y in [0, 1]
expect 8 / 3

problem at_the_centre
integrate 1 / norm(x)^2
over x[1..3] in [-1, 1]
where norm(x) < 1
expect 4 * pi

# In three dimensions 1/r has a finite variance.
problem mild_point
integrate 1 / norm(x)
over x[1..3] in [-1, 1]
where norm(x) < 1
method mean
expect 2 * pi

# 1/r^2 does not.
problem strong_point
integrate 1 / norm(x)^2
over x[1..3] in [-1, 1]
method mean
expect warning infinite-variance

problem in_a_corner
integrate 1 / (1 - x * y)
over x in [0, 1], y in [0, 1]
expect pi^2 / 6

problem slow_tail
integrate x^(-1.1)
over x in [1, inf)
expect 10

# So close to divergence that the formula cannot tell.
problem slower_tail
integrate 1 / (x * log(x)^2)
over x in [2, inf)
expect 1 / log(2)
expect warning infinite-variance

problem singular_density
integrate log(1 - x)
over x ~ beta(0.5, 0.5)
expect -2 * log(2)

problem bessel_logarithm
integrate besselk(0, x) * x
over x in [0, inf)
expect 1

problem heavy_tail
integrate x^2
over x ~ student(3)
expect 3

problem heavy_tail_sampled_plainly
integrate x^2
over x ~ student(3)
method mean
expect warning infinite-variance

problem skewed_but_finite
integrate x
over x ~ lognormal(0, 1)
method mean
expect exp(0.5)

# The period of a pendulum. Round-off at the turning point must not swamp the error bar.
problem turning_point
param a = 2
integrate 4 / sqrt(2 * (cos(t) - cos(a)))
over t in [0, a]
expect 4 * ellipk(sin(a / 2)^2)
expect error <= 2e-6

# An integrable pole is a top without mass.
problem bose_box
integrate 1 / (exp(x^2 + y^2 + z^2) - 1)
over x, y, z in [-6, 6]
samples 1e6
expect pi^1.5 * zeta(1.5)

problem watson
integrate 1 / (3 - cos(x) - cos(y) - cos(z))
over x, y, z in [-pi, pi]
samples 1e5
expect 0.505462019717326 * (2 * pi)^3

problem root_pole_near_an_end
integrate 1 / sqrt(abs(x - 1))
over x in [0, 1000]
method mean
samples 1e5
expect warning infinite-variance

problem qmc_corner
integrate 1 / sqrt(x + y)
over x, y in [0, 1]
method qmc
samples 1e4
expect 8/3 * (sqrt(2) - 1)
