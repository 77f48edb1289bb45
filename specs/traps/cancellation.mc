# Formulas that lose their digits somewhere in the domain, and extreme scales.

problem one_minus_cosine
integrate (1 - cos(x)) / x^2
over x in [0, inf)
expect pi / 2

problem series_remainder
integrate (exp(x) - 1 - x) / x^2
over x in [0, 1]
expect 0.5996203229953587

problem two_poles_cancel
integrate 1 / x^2 - 1 / sin(x)^2
over x in [0, 1]
expect 1 / tan(1) - 1

problem zero_over_zero
integrate (sin(x) / x)^2
over x in (-inf, inf)
expect pi

problem overflowing_factors
integrate x^100 * exp(-x)
over x in [0, inf)
expect factorial(100)

problem near_the_largest_float
integrate 1e305 * x
over x in [0, 1]
expect 5e304

problem tiny_units
integrate exp(-x^2 / 2e-40)
over x in (-inf, inf)
expect sqrt(2 * pi) * 1e-20

problem huge_units
integrate x^2 * exp(-x / 1e25)
over x in [0, inf)
expect 2e75

problem odd_integrand
integrate x * exp(-x^2)
over x in (-inf, inf)
expect 0
expect error <= 1e-6

# Every replicate can put the same number of points on each side.
problem step_in_disguise
integrate tanh(1e9 * (x - 0.3))
over x in [0, 1]
expect 0.4

problem thousand_roundings
integrate exp(-pi * sum(x^2))
over x[1..1000] in (-inf, inf)
expect 1

# Pure round-off is no evidence of divergence.
problem nothing_but_round_off
integrate 1 + sqrt(abs(x - x))
over x in [0, 1]
expect 1

# Far along the range, only round-off is left of these.
problem lattice_green_function
integrate exp(-4 * x) * besseli(0, x)^4
over x in [0, inf)
samples 1e5
expect 0.30986678046212035

problem scaled_bessel
integrate exp(-x) * besseli(0, x) / (1 + x)^2
over x in [0, inf)
samples 1e5
expect 0.4916904064563632

problem scaled_erfc
integrate exp(x^2) * erfc(x) * exp(-x)
over x in [0, inf)
samples 1e5
expect 0.5436307758279354
expect error <= 1e-5

problem bogoliubov_depletion
integrate k^2 * ((k^2 + 1) / sqrt(k^4 + 2 * k^2) - 1)
over k in [0, inf)
samples 1e5
expect sqrt(2) / 3

problem subtracted_root
integrate sqrt(1 + x^4) - x^2
over x in [0, inf)
samples 1e5
expect gamma(1/4)^2 / (6 * sqrt(pi))

problem one_minus_tanh
integrate 1 - tanh(x)
over x in [0, inf)
samples 1e5
expect log(2)
expect error <= 1e-6

# 1 - F rounds to zero in the tail.
problem log_survival
integrate log(1 - normcdf(z))
over z ~ normal(0, 1)
samples 1e5
expect -1

problem logistic_loss
integrate log(1 - 1 / (1 + exp(-z)))
over z ~ normal(0, 10)
samples 1e5
expect -4.054313031171149

problem airy_overflow
integrate x / (airyai(x)^2 + airybi(x)^2)
over x in [0, inf)
samples 1e5
expect 1.0424846312822056

# The density's log-gammas cancel.
problem beta_mean
integrate x
over x ~ beta(2000, 1e6)
samples 1e5
expect 2000 / 1002000

problem beta_log
integrate log(1 - x)
over x ~ beta(0.1, 0.1)
samples 1e5
expect digamma(0.1) - digamma(0.2)

# The digits run out by k = 400, so the error bar has to be wide.
problem lee_huang_yang
integrate k^2 * (sqrt(k^4 + 2*k^2) - k^2 - 1 + 1 / (2*k^2))
over k in [0, inf]
samples 65536
expect 8 * sqrt(2) / 15

problem vacuum_energy
integrate k^2 * (sqrt(k^2 + 1) - k - 1 / (2*k)) + 1 / (8 * sqrt(k^2 + 1))
over k in [0, inf]
samples 65536
expect 1 / 32

problem rpa_correlation
integrate (1 - u * atan(1/u))^2
over u in [0, inf]
samples 65536
expect pi / 3 * (1 - log(2))
