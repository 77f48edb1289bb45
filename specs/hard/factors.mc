# Integrals whose structure is read from their factors.
# Expected values are transfer matrices or independent quadrature.

# A chain with two vacua.
problem phi4_chain
integrate exp(-5*sum((x^2 - 1)^2) + 4*sum(x[1..19]*x[2..20]))
over x[1..20] in [-inf, inf]
expect 7.742878985264747e+29
samples 1e4
expect error <= 7.7e+27

# UltraNest's Rosenbrock is a chain along a curved ridge.
problem rosenbrock
let a = x[1..9]
let b = x[2..10]
integrate exp(-2 * sum(100 * (b - a^2)^2 + (1 - a)^2))
over x[1..10] ~ uniform(-10, 10)
expect 3.773857804537e-24 +- 7e-36
samples 1e4
expect error <= 3.8e-26

# UltraNest's funnel is Gaussian given its scale.
problem funnel
let y = [-0.208, 0.451, -0.227, 1.818, 0.013, 0.178, 0.393, -0.973, -1.286, -1.432]
let s = 10^l
integrate exp(-sum((x - y)^2) / (2 * s^2)) / (2*pi*s^2)^5
over l ~ uniform(-3, 3), x[1..10] ~ uniform(-10, 10)
expect 6.07881604598315e-14
samples 1e4
expect error <= 6.1e-16

# MultiNest's twin shells.
problem shells
let c = [if(i == 1, 3.5, 0) for i in 1..10]
let ring(r) = exp(-(r - 2)^2 / 0.02) / sqrt(0.02 * pi)
integrate ring(norm(x - c)) + ring(norm(x + c))
over x[1..10] ~ uniform(-6, 6)
expect 4.607127572e-07 +- 6e-16
samples 1e4
expect error <= 4.6e-09
