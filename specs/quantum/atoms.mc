# Atoms and molecules, in atomic units.

# The mean radius of the hydrogen orbital (n, l).
problem hydrogen_radius
param n = 3
param l = 1
let rho = 2 * r / n
let scale = (2 / n)^3 * factorial(n - l - 1) / (2 * n * factorial(n + l))
integrate scale * r^3 * exp(-rho) * rho^(2 * l) * assoc_laguerre(n - l - 1, 2 * l + 1, rho)^2
over r in [0, inf)
samples 2^15
expect (3 * n^2 - l * (l + 1)) / 2

# The overlap of two 1s orbitals a distance R apart.
problem orbital_overlap
param R = 2
let nucleus = [0, 0, R]
integrate exp(-norm(x) - norm(x - nucleus)) / pi
over x[1..3] in (-inf, inf)
samples 2e5
expect exp(-R) * (1 + R + R^2 / 3)

# The repulsion of helium's electrons. In a 1s orbital the radius has a gamma distribution,
# and two shells of charge repel as 1 over the larger radius.
problem helium_repulsion
param Z = 27/16
integrate 1 / max(r)
over r[1..2] ~ gamma(3, 2 * Z)
method qmc
samples 2^16
expect 5 * Z / 8
