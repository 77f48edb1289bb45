# Importance sampling, with weights whose CDF can be inverted in closed form.
# A closing comment gives the true standard error of that method at that sample count.

# The weight takes over the singularity, and leaves a bounded ratio.
problem fermi
integrate x^(-1/2) / (exp(x) + 1)
over x in [0, 1]
weight x^(-1/2)
samples 1e6
expect 0.838932960013381
expect sampler inverse
# sigma 0.0001409

# Even a straight line with about the right slope helps.
problem arctan_linear_weight
integrate 1 / (1 + x^2)
over x in [0, 1]
weight 4/3 - 2/3 * x
samples 1e5
expect 0.785398163397448
expect sampler inverse
# sigma 6.326e-5

# An exponential stands in for a Gaussian.
problem gaussian_0_1
integrate exp(-x^2)
over x in [0, 1]
weight exp(-x)
samples 1e5
expect 0.746824132812427
expect sampler inverse
# sigma 0.000174

# Try `--set k=1.5` to see the error change with the slope.
problem gaussian_0_2
param k = 1
integrate exp(-x^2)
over x in [0, 2]
weight exp(-k * x)
samples 20_000
expect 0.882081390762422
expect sampler inverse
# sigma 0.001881

# A weight needs no normalising by hand.
problem cosine_exponential_weight
param lambda = 1.5
integrate cos(x)
over x in [0.2 * pi, 0.5 * pi]
weight exp(-lambda * x)
samples 1e4
expect 0.412214747707527
expect sampler inverse
# sigma 0.0009441

# A product is split into one weight for each variable.
problem product_weight
integrate prod(exp(-x[i]) * cos(x[i] / 2) for i in 1..6)
over x[1..6] in [0, 3]
weight exp(-sum(x))
samples 1e5
expect 0.297497855601323
expect sampler inverse
# sigma 0.0005619

# A ratio of two sums, in which the weight's normaliser cancels.
problem gaussian_self_normalised
integrate exp(-x^2)
over x in [0, 2]
weight 7 * exp(-x)
method self_normalised
samples 1e5
expect 0.882081390762422
# sigma 0.002516

# This weight leaves the singularity in place, so the error bar cannot be trusted.
problem singular_with_poor_weight
integrate 1 / sqrt(x)
over x in [0, 1]
weight exp(-x)
samples 1e6
expect 2.0
expect warning infinite-variance
