# The mean energy of a classical oscillator against temperature: a ratio of two integrals.
# `mcdsl run physics.mc --csv` gives a table to plot.

param T = 1
let energy = (p^2 + q^2) / 2

# Named outputs share their points, so much of their noise cancels in the ratio.
integrate Z = exp(-energy / T)
integrate H = energy * exp(-energy / T)
over q in [-inf, inf], p in [-inf, inf]
derive E = H / Z

sweep T in [0.5, 1, 2, 4]

samples 1e5
expect Z = 2 * pi * T
expect E = T          # equipartition
