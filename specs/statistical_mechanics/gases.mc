# Classical gases.

# The mean speed of a nitrogen molecule, in m/s. Each component of its velocity is Gaussian.
problem mean_speed
param T = 300
let kT = 1.380649e-23 * T
let m = 4.65e-26
integrate norm(v)
over v[1..3] ~ normal(0, sqrt(kT / m))
method qmc
samples 2^16
expect sqrt(8 * kT / (pi * m))

# The second virial coefficient of the Lennard-Jones gas, in reduced units.
problem lennard_jones_virial
param T = 1
let U(r) = 4 * r^(-6) * (r^(-6) - 1)
integrate -2 * pi * r^2 * expm1(-U(r) / T)
over r in [0, inf)
samples 1e5
expect -5.315745120262776  # by quadrature

# The third virial coefficient of hard spheres of diameter 1: three of them overlap in pairs.
problem hard_sphere_virial
integrate 1 / 3
over a[1..3] in [-1, 1], b[1..3] in [-1, 1]
where norm(a) < 1 and norm(b) < 1
where norm(a - b) < 1
samples 2e5
expect 5 * pi^2 / 18

# The configurations of n rods of length 1, in order and not overlapping, on a line of length L.
problem hard_rods
param n = 4
param L = 10
integrate 1
over x[1..n] in [0, L - 1]
where min([x[i + 1] - x[i] for i in 1..n - 1]) >= 1
samples 2e5
expect (L - n)^n / factorial(n)
