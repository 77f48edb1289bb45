# Weights that do not fit under an easy box.

# The range is infinite.
problem planck
integrate x^4 / (exp(x) - 1)
over x in [0, inf)
weight x^3 / (exp(x) - 1)
expect 24.8862661234409

# The weight is infinite at 0.
problem unbounded_weight
integrate cos(x) / sqrt(x)
over x in [0, 1]
weight exp(-x^3) / (sqrt(x) * (1 + x))
expect 1.80904847580054

# The maximum is a spike 1e-4 wide, which falls between the points of a grid.
problem spike_in_weight
let w = exp(sin(x)) + 1000 * exp(-1e8 * (x - 0.61803)^2)
integrate x * w
over x in [0, 1]
weight w
sampler rejection
expect 1.03869973831165
