# Bosons in equilibrium, with x = energy / kT.

# The energy of black-body radiation, which fixes the Stefan-Boltzmann constant.
problem stefan_boltzmann
integrate x^3 / expm1(x)
over x in [0, inf)
tolerance 1e-5
expect pi^4 / 15
expect error <= 1e-5 * 6.5

# Debye's heat capacity for each atom, in units of k. T is in units of the Debye temperature.
problem debye_heat_capacity
param T = 0.25
integrate 9 * T^3 * x^4 * exp(x) / expm1(x)^2
over x in [0, 1 / T]
method qmc
samples 2^14
expect 1.509177992765431  # by quadrature
