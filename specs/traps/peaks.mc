# Mass that blind sampling does not find.

problem spike_on_a_plain
integrate 1 + 1e9 * exp(-1e20 * (x - 0.3)^2)
over x in [0, 1]
expect 1 + 0.1 * sqrt(pi)

# No sample hits it, so the formula has to give it away.
problem spike_missed
integrate 1 + 1e9 * exp(-1e20 * (x - 0.3)^2)
over x in [0, 1]
method mean
expect warning few-hits

problem narrow_window
integrate 1 + 1e9 * (abs(x - 0.3) < 1e-10)
over x in [0, 1]
expect 1.2

problem two_distant_peaks
integrate exp(-(x - 1000)^2) + exp(-(x + 3e5)^2 / 1e-4) * 100
over x in (-inf, inf)
expect 2 * sqrt(pi)

problem distant_resonance
integrate 1 / (1e-6 + (x - 77)^2)
over x in (-inf, inf)
expect pi * 1000

problem double_well
integrate exp(-50 * (x^2 - 4)^2) * exp(-y^2)
over x in (-inf, inf), y in (-inf, inf)
expect sqrt(pi) * pi * exp(-400) * (besseli(-0.25, 400) + besseli(0.25, 400))

problem curved_ridge
integrate exp(-x^2 / 2 - 50 * (y - x^2)^2)
over x in (-inf, inf), y in (-inf, inf)
expect sqrt(2 * pi) * sqrt(pi / 50)

problem thin_ring
integrate exp(-1e4 * (sqrt(x^2 + y^2) - 1)^2)
over x in [-2, 2], y in [-2, 2]
expect 2 * pi * sqrt(pi) / 100

problem rare_event
integrate z > 6
over z ~ normal(0, 1)
expect erfc(6 / sqrt(2)) / 2

problem rare_sum
integrate sum(z) > 18
over z[1..9] ~ normal(0, 1)
expect erfc(6 / sqrt(2)) / 2
