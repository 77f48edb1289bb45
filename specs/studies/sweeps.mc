# One result for each value of a parameter. An `expect` is checked at every one.

# A classical oscillator holds kT / 2 in each of its two quadratic terms.
problem oscillator_energy
param T = 1
let energy = (p^2 + q^2) / 2
integrate Z = exp(-energy / T)
integrate H = energy * exp(-energy / T)
over p in (-inf, inf), q in (-inf, inf)
derive E = H / Z
sweep T from 0.5 to 5 points 4 log
samples 2^15
expect Z = 2 * pi * T
expect E = T

# A dipole's mean alignment follows Langevin's function. Two sweeps make a grid.
problem dipole_alignment
param field = 1
param T = 1
integrate Z = exp(field * c / T)
integrate M = c * exp(field * c / T)
over c in [-1, 1]
derive alignment = M / Z
sweep field in [1, 3]
sweep T in [0.5, 1, 2]
method qmc
samples 2^13
expect alignment = 1 / tanh(field / T) - T / field
