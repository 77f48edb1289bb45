# Partition functions of small lattice models.

# An open chain of n plane rotors, each coupled to the next.
problem rotor_chain
param n = 6
param K = 0.8
integrate exp(K * sum(cos(theta[i + 1] - theta[i]) for i in 1..n - 1))
over theta[1..n] ~ uniform(-pi, pi)
method qmc
samples 2^16
expect besseli(0, K)^(n - 1)

# Free classical spins in a field h. The integrand is a product, which suits a map learnt for each axis.
problem paramagnet
param n = 8
param h = 3
integrate exp(h * sum(c)) / 2^n
over c[1..n] in [-1, 1]
method vegas
samples 2e5
expect (sinh(h) / h)^n

# One site of a quartic field theory. Its Boltzmann factor is inverted numerically.
problem quartic_site
integrate phi^2 * exp(-phi^4)
over phi in (-inf, inf)
weight exp(-phi^4)
sampler numeric
samples 1e5
expect gamma(3/4) / 2
expect sampler numeric
