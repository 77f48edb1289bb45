# Rutherford's foil: how often an alpha particle of 7.7 MeV is turned back by a gold nucleus.
# A closing comment gives the true standard error of that method at that sample count.

param Z = 79
let e = 1.602e-19
let E = 7.7e6 * e
let sigma = 5.292e-11 / 100
let b_max = Z * e^2 / (2 * pi * 8.854e-12 * E)

# It turns back when its impact parameter is under b_max. The beam's profile is Gaussian.
problem rutherford
integrate r / sigma^2 * exp(-r^2 / (2 * sigma^2))
over r in [0, b_max]
method mean
samples 1e6
expect 0.00155722350581366
# sigma 8.985e-7

# The same by firing particles and counting: simpler, and 44 times noisier.
problem rutherford_beam
integrate sqrt(x^2 + y^2) < b_max
over x ~ normal(0, sigma), y ~ normal(0, sigma)
method mean
samples 1e6
expect 0.00155722350581366
# sigma 3.943e-5
