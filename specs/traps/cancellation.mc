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
