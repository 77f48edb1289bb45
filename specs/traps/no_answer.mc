# Problems that have no value. Each must stop with its reason.

# The antiderivative, taken across the pole, gives -2 for a positive integrand.
problem pole
integrate x^(-2)
over x in [-1, 1]
expect failure divergent

# It grows only as a logarithm, so any finite sample looks convergent.
problem harmonic_tail
integrate 1 / x
over x in [1, inf)
expect failure divergent

# Without a `where`, the root is of a negative number in one corner.
problem not_real
integrate sqrt(4 - x^2 - y^2)
over x in [0, 1], y in [0, 2]
expect failure not-a-number
