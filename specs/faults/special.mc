# Special functions where a library's plain call falls short. Expected values are closed forms or
# independent quadrature.

problem laguerre_norm
# At a high degree, the terms of a polynomial's series cancel. Its recurrence keeps the digits.
integrate laguerre(40, x)^2 * exp(-x)
over x in [0, inf)
expect 1
expect error <= 1e-4

problem complex_legendre
# The same, with a complex argument.
integrate abs(legendre(40, x + 0i))^2
over x in [-1, 1]
expect 2 / 81
samples 5e4

problem complex_log1p
# Forming 1 + z would lose the real part.
integrate re(log1p(1e-17 * x * (1 + 1i))) * 1e17
over x in [0, 1]
expect 0.5
samples 5e4

problem bessel_far_left
# I overflows on both sides of 0, though the product never exceeds 1.
integrate besseli(0, x) * exp(-abs(x)) / (1 + x^2)
over x in (-inf, inf)
expect 1.532166515259782
samples 5e4

problem elliptic_large_m
# With m > 1, F is real while m sin(x)^2 < 1.
integrate ellipf(x, 2)
over x in [0, 0.5]
expect 0.1309553117469555
samples 5e4

problem elliptic_up_to_its_turning_point
# At the upper limit, m sin(x)^2 rounds to either side of 1.
integrate ellipeinc(x, 4) * cos(x)
over x in [0, pi/6]
expect 0.11512905148052124
samples 5e4

problem bessel_of_large_order
# K overflows and I underflows, and their Wronskian is 1/x.
integrate besseli(300, x) * besselk(301, x) + besseli(301, x) * besselk(300, x)
over x in [1, 2]
expect log(2)
samples 1e4

problem hermite_beyond_floats
# The polynomial and its norm both overflow.
integrate hermite(200, x)^2 * exp(-x^2 - 200 * log(2) - loggamma(201))
over x in [-25, 25]
expect sqrt(pi)
samples 2e4

problem spherical_harmonic_of_high_order
integrate (assoc_legendre(120, 100, x) * exp((loggamma(21) - loggamma(221)) / 2))^2
over x in [-1, 1]
expect 2 / 241
samples 2e4

problem zeta_along_a_line
# Each term n^(-2 - it) of the series integrates to a Gaussian in log(n).
integrate re(zeta(2 + 1i * t)) * exp(-t^2)
over t in [-30, 30]
expect sqrt(pi) * sum(exp(-log(n)^2 / 4) / n^2 for n in 1..20000)
samples 2e4

problem zeta_beyond_reach
# One value would take minutes.
integrate abs(zeta(0.5 + 1i * t))^2
over t in [1e9, 1e9 + 1]
expect failure not-a-number

problem logarithm_of_a_tiny_quantile
# One draw in 1,200 is below the smallest float.
integrate log(x)
over x ~ gamma(0.01, 1)
expect digamma(0.01)
samples 5e4

problem logarithm_of_a_tiny_beta_quantile
integrate log(x)
over x ~ beta(0.005, 2)
expect digamma(0.005) - digamma(2.005)
samples 5e4

problem small_power_of_a_tiny_quantile
integrate x^0.001
over x ~ gamma(0.01, 2)
expect gamma(0.011) / gamma(0.01) / 2^0.001
samples 5e4

problem logarithms_of_a_vector_of_tiny_quantiles
param a = 0.02
integrate sum(log(x))
over x[1..3] ~ gamma(a, 1e6)
expect 3 * (digamma(a) - log(1e6))
samples 5e4

problem logarithm_at_the_upper_end_of_a_beta
integrate log(1 - x)
over x ~ beta(2, 0.01)
expect digamma(0.01) - digamma(2.01)
samples 5e4

problem airy_far_left
integrate airyai(-x)^2 * exp(-x)
over x in [0, inf)
expect 0.18906493509281758
samples 5e4

problem gegenbauer_of_complex_argument
# The mean over a circle is the value at its centre.
integrate re(gegenbauer(30, 1.5, 1 + 0.01 * exp(1i * t))) / (2 * pi)
over t in [0, 2 * pi]
expect 31 * 32 / 2
samples 2e4
