# Which sampler a weight gets is decided by counted steps, so these hold on a slow or busy machine too.

method importance
samples 2e4

problem inverse_root
integrate (1 + x) / sqrt(x)
over x in [0, 1]
weight x^(-1/2)
expect 8 / 3
expect sampler inverse

# Each variable is a question of its own, and they share one budget.
problem chain_of_conditionals
integrate x * y * (x + y)
over x in [0, 1], y in [0, 1]
weight x + y
expect 1 / 3
expect sampler inverse

# sympy's general integrator looks for an antiderivative, and gives up.
problem no_antiderivative
integrate cos(x) * exp(sin(x))
over x in [0, 1]
weight exp(sin(x))
expect exp(sin(1)) - 1
expect sampler rejection
