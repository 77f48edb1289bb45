# Integrals with several modes or failure regions, where one climb finds only a part.
# Expected values are closed forms or independent quadrature.

# Two equal modes, at x = 3 and at x = -3 in every variable.
problem mirror_modes
integrate exp(-(x[1]^2 - 9)^2 - 50*sum([1..4]*(x - x[1])^2))
over x[1..4] in [-inf, inf]
expect 0.0019038639679630459
samples 2e4
expect error <= 1.9e-05

# The narrow well holds half of the mass.
problem two_wells
integrate exp(-min((x + 3)^2 + 2*(y + 3)^2, 100*((x - 3)^2 + 2*(y - 3)^2) - log(100)))
over x, y in [-inf, inf]
expect 4.442882938158366
samples 2e4
expect error <= 4.4e-02

# The lobe in the third quadrant holds a seventh of the probability.
problem rare_two_lobes
integrate x*y > 20
over x, y ~ normal(0.1, 1)
expect 2.572665949467556e-10
samples 2e4
expect error <= 2.6e-12

# RP110 of the TNO reliability set. The margin falls fastest towards the rarer way to fail.
problem two_failure_modes
over a, b ~ normal(0, 1)
integrate min(if(a <= 3.5, 0.85 - 0.1*a, 4 - a), if(b <= 2, 2.3 - b, 0.5 - 0.1*b)) < 0
expect 3.19578843263879e-05
samples 2e4
expect error <= 3.2e-07

# UltraNest's eggbox has 108 modes, most of them on the faces.
problem eggbox
integrate exp((2 + prod(cos(x / 2)))^5)
over x[1..3] ~ uniform(0, 10*pi)
expect 1.074205346403e+101 +- 2e+89
samples 5e4
expect error <= 1.1e+99

# Strong correlations in 100 dimensions.
problem correlated_normal
let n = 100
let rho = 0.4
let q = (sum(x^2) - rho / (1 + (n - 1) * rho) * sum(x)^2) / (1 - rho)
integrate exp(-q / 2) / sqrt((2*pi)^n * (1 - rho)^(n - 1) * (1 + (n - 1) * rho))
over x[1..n] ~ normal(0, 1)
expect 1.50494550904619e-51
samples 2e4
expect error <= 1.5e-53
