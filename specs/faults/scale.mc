# Answers beyond the range of floats. Expected values are closed forms.

# Both integrals are subnormal, and their ratio is ordinary.
problem near_underflow
let L = p^530 * (1 - p)^530
integrate part = L * (0.495 < p < 0.505)
integrate whole = L
over p in [0, 1]
derive P = part / whole
samples 5e4
expect P = 0.255435561526182

# The integral is e^1194.
problem beyond_overflow
integrate Z = exp(400 * (3 - (m - 0.3)^2 / (2 * 0.02^2)))
over m in [0, 1]
derive logZ = log(Z)
samples 5e4
expect logZ = 1194.01118325422

# A product of 2,000 factors, of which 500 are p.
problem long_product
let y = [mod(i, 4) == 0 for i in 1..2000]
let L = prod(if(y, p, 1 - p))
integrate Z = L
integrate M = p * L
over p in [0, 1]
derive logZ = log(Z)
derive average = M / Z
samples 4e3
expect logZ = loggamma(501) + loggamma(1501) - loggamma(2002)
expect average = 501 / 2002
expect error logZ <= 1e-4

# Two terms of opposite sign, and a choice between two likelihoods.
problem signs_and_branches
let A = p^1000 * (1 - p)^1000
integrate D = A - 3 * p * A
integrate C = if(p < 0.5, A, -2 * A)
integrate Z = A
over p in [0, 1]
derive d = D / Z
derive c = C / Z
samples 5e4
expect d = -0.5
expect c = -0.5

# The outputs are e^3000 apart, and a cut halves both.
problem outputs_far_apart
integrate small = exp(-1500 - x^2)
integrate large = exp(1500 - x^2)
integrate usual = exp(-x^2)
over x in [-10, 10]
where x > 0
derive product = small * large
derive gap = log(large / small)
samples 2e4
expect product = pi / 4
expect gap = 3000 +- 1e-11
expect usual = sqrt(pi) / 2

# The answer is ordinary, but one factor underflows and the other overflows.
problem steps_beyond_floats
param n = 900
integrate p^n * (1 - p)^n * exp(loggamma(2*n + 2) - 2 * loggamma(n + 1))
over p in [0, 1]
samples 2e4
expect 1 +- 1e-11

# Each of many factors is averaged on its own.
problem many_factors
over x[1..400] in [0, 1]
integrate Z = prod(x^9 / 3)
derive logZ = log(Z)
samples 2e4
expect logZ = -400 * log(30)

# A complex value, whose parts share a unit.
problem complex_value
integrate Z = exp(-2000 - x^2 + 1i * (x + 1))
over x in [-inf, inf]
derive phase = atan2(im(Z) / abs(Z), re(Z) / abs(Z))
derive size = log(abs(Z))
samples 2e4
expect phase = 1
expect size = -2000.25 + log(pi) / 2

# No scattered point lands inside the cut, so only the samples can show the size.
problem size_from_samples
integrate Z = exp(-3000 + x)
over x in [0, 1]
where 0.5 < x < 0.5002
method mean
derive logZ = log(Z)
samples 1e6
expect logZ = -2999.5 + log(expm1(0.0002))

problem by_hit_or_miss
integrate Z = p^700 * (1 - p)^700
over p in [0, 1]
method hit_or_miss
derive logZ = log(Z)
samples 2e4
expect logZ = 2 * loggamma(701) - loggamma(1402)
expect error logZ <= 0.01

# A normalising constant that floats cannot hold, and an expected value that they cannot either.
problem constant_beyond_floats
let n = 1000
let y = [mod(i, 2) for i in 1..n]
integrate (2 * pi)^(-n / 2) * exp(-sum((y - m)^2) / 2)
over m in [-inf, inf]
samples 4e3
expect (2 * pi)^(-n / 2) * exp(-n / 8) * sqrt(2 * pi / n)
expect error <= 1e-458

problem written_out
integrate exp(-2770) * x
over x in [0, 1]
samples 1e4
expect 5.0495785495553e-1204

# The volume alone overflows.
problem huge_volume
integrate mean(x)
over x[1..400] in [0, 10]
samples 1e4
expect 5e400

problem binomial_law
integrate binomial(2000, 900) * p^900 * (1 - p)^1100
over p in [0, 1]
samples 2e4
expect 1 / 2001

# Each factor overflows, though the integrand never exceeds 1.
problem factors_in_units
param T = 0.001
integrate exp(-(x^2 + y^4 - 2*x + 1) / T)
over x, y in [-2, 2]
samples 5e4
expect 0.018068662909301925
