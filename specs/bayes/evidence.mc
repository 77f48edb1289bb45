# The evidence for a model: its likelihood, averaged over its prior.

# 14 heads in 20 tosses of a coin that is probably near fair.
problem coin
integrate p^14 * (1 - p)^6
over p ~ beta(5, 5)
samples 2^14
expect beta(19, 11) / beta(5, 5)

# Counts from a source of unknown rate.
problem poisson_counts
let counts = [3, 5, 2, 4]
integrate prod(rate^counts[i] * exp(-rate) / factorial(counts[i]) for i in 1..4)
over rate ~ gamma(2, 0.5)
method mean
samples 1e5
expect 0.5^2 * gamma(16) / 4.5^16 / (6 * 120 * 2 * 24)

# Four precise measurements under a vague prior: the posterior fills a tiny part of it.
problem vague_prior
let y = [1.2, -0.7, 3.1, 0.4]
let noise = 0.1
let spread = 5
let gauss(r, variance) = exp(-dot(r, r) / (2 * variance)) / (2 * pi * variance)^2
integrate gauss(y - mu, noise^2)
over mu[1..4] ~ normal(0, spread)
samples 2e5
expect gauss(y, noise^2 + spread^2)
