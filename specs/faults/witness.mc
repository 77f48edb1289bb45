# A candidate of `auto` that overflows is dropped, and a costly formula is prepared in bounded time.

problem factors_overflow
# The integrand never exceeds 1, but its factor in x reaches e^1000.
param T = 0.001
integrate exp(-(x^2 + y^4 - 2*x + 1)/T)
over x, y in [-2, 2]
expect 0.018068662909301925
samples 5e4

problem factors_overflow_and_underflow
# One factor is beyond the largest float, and the other below the smallest.
integrate exp(x - y)
over x in [1000, 1001], y in [1000, 1002]
expect (exp(1) - 1) * (1 - exp(-2))
samples 5e4

problem product_of_factors_overflows
# Each factor is a float, but the product of the first two is not.
integrate exp(x + y - z - w)
over x, y, z, w in [600, 601]
expect ((exp(1) - 1) * (1 - exp(-1)))^2
samples 5e4

problem thousand_terms
# A ridge of a thousand normal peaks.
integrate (100/pi)^2 * mean(exp(-100 * sum((x - 0.4 - 0.2 * k / 999)^2)) for k in 0..999)
over x[1..4] in [0, 1]
expect 9.99999996328441e-01
samples 1e5
