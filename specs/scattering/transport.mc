# Where particles and light end up.

# Muon decay over its Dalitz triangle. x and y are two of the energies, as shares of their maximum.
problem muon_decay
integrate x * (1 - x)
over x in [0, 1], y in [1 - x, 1]
method vegas
samples 1e5
expect 1/12

# Neutrons that cross a slab with no collision, from a source with a cosine law. Lengths are in free paths.
problem slab_transmission
param thickness = 1
integrate path * mu > thickness
over path ~ exponential(1), mu ~ beta(2, 1)
method qmc
samples 2^16
expect 0.2193839343955203  # twice the exponential integral E3(1)

# The share of a star's light within a radius R of the centre of its Airy pattern.
problem encircled_energy
param R = 10
integrate 2 * besselj(1, x)^2 / x
over x in [0, R]
samples 2^14
expect 1 - besselj(0, R)^2 - besselj(1, R)^2
