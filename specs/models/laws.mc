# Distributions of engineering, and sums over whole numbers.
# Every value is a closed form, or comes from quadrature in one dimension.

# Merton's call: a Poisson mixture of Black-Scholes prices.
problem jump_diffusion
over jumps ~ poisson(1.5), z ~ normal(0, 1)
integrate max(100 * exp(-0.1 * jumps + sqrt(0.04 + 0.0225 * jumps) * z) - 95, 0)
expect 7.9233856052471
expect error <= 1e-4

problem stress_and_strength
over stress ~ gumbel(200, 15), strength ~ weibull(12, 500)
integrate strength < stress
expect 5.94728289095e-05 +- 6e-15
expect error <= 6e-08

# The transfer matrix has the eigenvalues 2 cosh(J) and 2 sinh(J).
problem short_ising_ring
over up[1..10] in 0..1
let s = 2 * up - 1
integrate exp(0.7 * (sum(s[1..9] * s[2..10]) + s[10] * s[1]))
samples 2e4
expect (2 * cosh(0.7))^10 + (2 * sinh(0.7))^10
expect error <= 1e-8

# A Poisson number of events, each detected by chance, is again a Poisson number.
problem nothing_detected
over events ~ poisson(4), seen ~ binomial(events, 0.3)
integrate seen == 0
samples 1e5
expect exp(-1.2)
expect error <= 1e-12

# Too many states to list, so they are drawn by variable elimination. The value is from the transfer matrix.
problem ising_ring
over up[1..30] in 0..1
let s = 2 * up - 1
integrate exp(0.7 * (sum(s[1..29] * s[2..30]) + s[30] * s[1]))
samples 1e4
expect 9.81671504335470e+11
expect error <= 1e+10
