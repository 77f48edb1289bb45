# A coin with an unknown bias: the evidence, the posterior mean and the posterior's shape.

param heads = 7
param tails = 3
let likelihood = p^heads * (1 - p)^tails

integrate evidence = likelihood
integrate moment = p * likelihood
over p ~ beta(2, 2)   # the prior

derive posterior_mean = moment / evidence
histogram bias = p in [0, 1] bins 10   # the first output, split by the value of p

samples 1e5
expect evidence = beta(heads + 2, tails + 2) / beta(2, 2)
expect posterior_mean = (heads + 2) / (heads + tails + 4)
