# Importance sampling where the CDF cannot be inverted, so points are drawn by rejection.
# A closing comment gives the true standard error of that method at that sample count.

# The CDF is a quintic.
problem no_inverse
integrate exp(x^4)
over x in [0, 1]
weight 1 + x^4
samples 1e5
expect 1.27128710490415
expect sampler rejection
# sigma 0.000352

# The CDF has no closed form at all.
problem no_antiderivative
integrate x * exp(sin(x))
over x in [0, 6]
weight exp(sin(x))
samples 1e5
expect 16.4637411950961
expect sampler rejection
# sigma 0.03433

# The weight does not split by variable.
problem joint_weight
integrate (x + y) * exp(-x^2 * y^2 - sin(x * y))
over x in [0, 2], y in [0, 2]
weight exp(-x^2 * y^2 - sin(x * y))
samples 1e5
expect 2.03190794976389
expect sampler rejection
