# Weights and envelopes that would bias the answer. Each must be refused.

# Past pi / 2 this is no density.
problem negative_weight
integrate x
over x in [0, 3]
weight cos(x)
expect failure bad-weight

# No point would ever be drawn for x < 0, where half of the integral lies.
problem blind_weight
integrate x^2
over x in [-1, 1]
weight max(x, 0)
expect failure bad-weight

# Near 0 the cosine rises above 0.9, and that sliver would go uncounted.
problem low_envelope
integrate cos(x)
over x in [0, 1]
method hit_or_miss
envelope 0.9
expect failure bad-envelope
