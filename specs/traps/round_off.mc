# Easy integrals that floating-point arithmetic spoils.

# f / w is constant. The variance must not come out negative, nor the error below round-off.
problem zero_variance
integrate exp(-x)
over x in [0, 3]
weight exp(-x)
expect 0.950212931632136

# The mean of f^2 less the squared mean has no digits left. The true error is 2.887e-4.
problem large_offset
integrate 1e9 + x
over x in [0, 1]
method mean
samples 1e6
expect 1000000000.5
expect error <= 3e-4

# The square of the integrand is below the least float.
problem tiny_scale
integrate 1e-200 * x
over x in [0, 1]
method mean
expect 5.0e-201

# Far out, numerator and denominator both overflow, though their ratio is nearly 0.
problem overflow_in_tail
integrate x^2 * exp(x) / (exp(x) + 1)^2
over x in (-inf, inf)
expect 3.28986813369645
