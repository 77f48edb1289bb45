# Questions put to a posterior.

# Is B better than A, after 12 successes in 40 against 8 in 40, from flat priors?
problem better_variant
integrate b > a
over a ~ beta(9, 33), b ~ beta(13, 29)
method qmc
samples 2^16
expect sum(beta(9 + i, 62) / ((29 + i) * beta(1 + i, 29)) for i in 0..12) / beta(9, 33)

# The posterior mean of a lighthouse's place along a shore 1 km away, from where its flashes were seen.
problem lighthouse
let flashes = [-0.8, 0.3, 0.9, 1.4, 4.2]
let likelihood = prod(1 / (1 + (flashes - x)^2))
integrate evidence = likelihood
integrate moment = x * likelihood
over x ~ uniform(-5, 5)
derive place = moment / evidence
samples 2^14
expect place = 0.7668852446323192  # by quadrature
