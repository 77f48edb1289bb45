# Problems on tables. The data are synthetic, and the expected values come from independent quadrature
# or importance sampling.

problem logistic_regression
data d = "patients.csv"
over b[1..6] ~ normal(0, 2.5)
let eta = b[1] + b[2]*d.age + b[3]*d.dose + b[4]*d.mass + b[5]*d.pulse + b[6]*d.sugar
let L = prod(pdf(bernoulli(1 / (1 + exp(-eta))), d.recovered))
integrate Z = L
integrate M = b * L
derive logZ = log(Z)
derive average = M / Z
samples 5e4
expect logZ = -2725.86335 +- 5e-05
expect average[2] = 0.998491 +- 4e-06
expect error logZ <= 2e-3

problem folded_flux
data table = "flux.txt"
integrate interp_loglog(E, table.energy, table.flux) * 6e-29 / (1 + E / 8.2e-14) * (1 + c^2)
over E in [1e-13, 1e-9], c in [-1, 1], phi in [0, 2*pi]
expect 2.655038753187e-25 +- 3e-36
expect error <= 3e-31
