# Weights in every position: on vectors, tied to other variables, singular, and unfit.

problem thousand_alike
integrate exp(-sum(x)) * mean(x)
over x[1..1000] in [0, inf)
weight exp(-sum(x))
samples 1e4
expect 1

# The mean of x under exp(sin(x)) is from adaptive quadrature.
problem vector_by_rejection
integrate prod(exp(sin(x))) * mean(x)
over x[1..20] in [0, 2 * pi]
weight prod(exp(sin(x)))
samples 1e4
expect (2 * pi * besseli(0, 1))^20 * 2.2604004445530435

problem a_rate_each
let k = [1, 2, 3]
integrate exp(-dot(k, x)) * x[1]
over x[1..3] in [0, inf)
weight exp(-dot(k, x))
expect 1 / 6
expect sampler inverse

problem conditionals
integrate (x + y) * x
over x in [0, 1], y in [0, 1]
weight x + y
expect 1 / 3 + 1 / 4
expect sampler inverse

problem dependent_limit
integrate exp(-y)
over x in [0, 1], y in [0, x]
weight exp(-y)
expect exp(-1)

problem negative_outside_the_cut
integrate (1 - x^2 - y^2) * x^2
over x in [-1, 1], y in [-1, 1]
where x^2 + y^2 < 1
weight 1 - x^2 - y^2
expect pi / 12

problem in_place_of_a_distribution
integrate z > 4
over z ~ normal(0, 1)
weight exp(-(z - 4)^2 / 2)
expect erfc(4 / sqrt(2)) / 2

problem descending_inverse
integrate x * exp(-x)
over x in [3, 0]
weight exp(-x)
expect 4 * exp(-3) - 1

problem descending_rejection
param b = 0
integrate exp(sin(x)) * cos(x)
over x in [1, b]
weight exp(sin(x))
expect 1 - exp(sin(1))

problem singular_at_one
integrate x * (1 - x)^(-0.9)
over x in [0, 1]
weight (1 - x)^(-0.9)
expect beta(2, 0.1)

problem matched_at_one
integrate x / sqrt(1 - x^2)
over x in [0, 1]
weight (1 - x)^(-0.5)
expect 1

problem not_integrable
integrate exp(-x)
over x in [0, inf)
weight 1 / (1 + x)
expect failure bad-weight

problem thin_tail
integrate 1 / (1 + x^2)
over x in (-inf, inf)
weight exp(-x^2)
expect warning infinite-variance

problem zero_inside
integrate 1
over x in [-1, 1]
weight x^2
expect warning infinite-variance

problem narrow_dip
integrate 1
over x in [0, 1]
weight 1 - 2 * exp(-1e10 * (x - 0.4)^2)
expect failure bad-weight

problem numeric_with_sobol
integrate x^4 / (exp(x) - 1)
over x in [0, inf)
weight x^3 / (exp(x) - 1)
sampler numeric
method qmc
expect 24 * zeta(5)
expect sampler numeric

problem offered_to_auto
integrate x^4 / (exp(x) - 1)
over x in [0, inf)
weight x^3 / (exp(x) - 1)
method auto
expect 24 * zeta(5)

problem under_vegas
integrate x^(-0.5) * exp(-x) * y
over x in [0, inf), y in [0, 1]
weight exp(-x)
method vegas
expect sqrt(pi) / 2

problem own_envelope
integrate x * exp(sin(x))
over x in [0, 6]
weight exp(sin(x))
envelope 3
expect 16.4637411950961

problem own_envelope_too_low
integrate x * exp(sin(x))
over x in [0, 6]
weight exp(sin(x))
envelope 2.7
expect failure bad-envelope
