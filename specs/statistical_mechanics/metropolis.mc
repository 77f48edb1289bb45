# Markov chains on Boltzmann weights and posteriors.
sampler metropolis
samples 6e4

problem oscillators
# Equipartition: each of three quadratic terms holds kT / 2.
param kT = 4.1e-21
let stiffness = 0.05
let energy = stiffness * sum(x^2) / 2
let boltzmann = exp(-energy / kT)
over x[1..3] in [-inf, inf]
weight boltzmann
integrate Z = boltzmann
integrate E = energy * boltzmann
derive mean_energy = E / Z
expect Z = (2 * pi * kT / stiffness)^1.5
expect mean_energy = 1.5 * kT
expect sampler metropolis

problem ising_ring
# The transfer matrix has the eigenvalues 2 cosh K and 2 sinh K.
param K = 0.5
let n = 6
over up[1..n] in 0..1
let s = 2 * up - 1
let bonds = sum(s[i] * s[i + 1] for i in 1..n-1) + s[n] * s[1]
weight exp(K * bonds)
integrate Z = exp(K * bonds)
integrate B = bonds * exp(K * bonds)
derive bond = B / Z / n
expect Z = (2 * cosh(K))^n + (2 * sinh(K))^n
expect bond = (tanh(K) + tanh(K)^(n - 1)) / (1 + tanh(K)^n)

problem posterior
# A normal prior and five readings of unit variance.
let y = [1.2, 0.7, 1.9, 1.4, 0.3]
let likelihood = exp(-sum((y - mu)^2) / 2)
over mu ~ normal(0, 2)
weight likelihood
integrate evidence = likelihood
integrate first = mu * likelihood
derive mean = first / evidence
expect mean = sum(y) / (5 + 1 / 4)
