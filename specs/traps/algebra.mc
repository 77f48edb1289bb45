# Weights on which computer algebra gives a wrong answer, a useless one, or none.

# An antiderivative that jumps at the kinks gives 2.16 for a normaliser of 6.16.
problem wrong_normaliser
integrate x * abs(sin(x))
over x in [0, 10]
weight abs(sin(x))
expect 29.8524176632024

# The principal inverses of the CDF lie in another period of the sine.
problem wrong_period
integrate x * sin(x)
over x in [2*pi, 3*pi]
weight sin(x)
expect 15.707963267949

# The inverse needs the lower branch of Lambert's W.
problem wrong_branch
integrate x^2 * exp(-x)
over x in [0, inf)
weight x * exp(-x)
expect 2.0

# The principal cube root of a negative number is complex; the real one is wanted.
problem cube_root
integrate x^2 * exp(x)
over x in [-1, 1]
weight x^2
expect 0.878884622601834
expect sampler inverse

# The search for an antiderivative has to be cut short.
problem slow_algebra
integrate x * exp(-sqrt(x)) / (1 + x^3)
over x in [0, 5]
weight exp(-sqrt(x)) / (1 + x^3)
expect 0.334655322915501

# The inverse for general k is 0 / 0 at the value that is run.
problem parameter_at_zero
param k = 0
integrate x
over x in [0, 1]
weight exp(-k * x)
expect 0.5
